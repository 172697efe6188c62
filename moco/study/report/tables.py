"""A study's tables, which the page and the LaTeX file both show."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

from moco.core.objectives import with_sense
from moco.formatting import format_number
from moco.study.design import INDICATORS
from moco.study.report.findings import Findings, title_of
from moco.study.report.scoring import Scores
from moco.study.report.statistics import ALPHA, Pair, quartiles

BETTER, WORSE, ALIKE = "+", "\N{MINUS SIGN}", "≈"
# With more, the columns of a square table are numbered.
MOST_NAMED_COLUMNS = 6
LEAST_P_SHOWN = 0.0001


@dataclass(frozen=True)
class Cell:
    text: str
    is_bold: bool = False
    is_shaded: bool = False
    mark: str = ""


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold labels, and the rest numbers. `key` explains the marks; `footer` counts them."""

    caption: str
    header: list[str]
    rows: list[list[Cell]]
    text_columns: int = 1
    key: str = ""
    footer: list[Cell] = field(default_factory=list)


def median_table(findings: Findings, indicator: str) -> Table:
    is_tested = indicator == findings.design.indicator and findings.has_tests
    rows = [
        _median_row(scores, indicator, pairs if is_tested else [])
        for scores, pairs in zip(findings.scores, findings.pairs, strict=True)
    ]
    better = "Higher" if findings.scores[0].sign(indicator) < 0 else "Lower"
    caption = f"Median {title_of(indicator)} (interquartile range). {better} is better, and the best is bold."
    table = Table(caption, ["instance", *findings.labels], rows)
    if not is_tested:
        return table
    key = (
        f"{BETTER} and {WORSE} mark what is significantly better and worse than {findings.labels[0]}, and {ALIKE} what "
        f"is neither (Mann-Whitney, with Holm's correction, at {ALPHA})."
    )
    marks = BETTER, WORSE, ALIKE
    counts = [Counter(cell.mark for cell in column) for column in list(zip(*rows, strict=True))[2:]]
    footer = ["/".join(marks), "", *("/".join(str(count[mark]) for mark in marks) for count in counts)]
    return replace(table, key=key, footer=list(map(Cell, footer)))


def _median_row(scores: Scores, indicator: str, pairs: list[Pair]) -> list[Cell]:
    spreads = {label: quartiles(sample) for label, sample in scores.losses(indicator).items() if len(sample)}
    medians = {label: median for label, (_, median, _) in spreads.items()}
    widths = {label: high - low if high < math.inf else math.inf for label, (low, _, high) in spreads.items()}
    decimals = _decimals(list(medians.values()), list(widths.values()), indicator in INDICATORS)
    best = min(medians.values(), default=math.inf)
    tested = [pair for pair in pairs if not math.isnan(pair.p)]
    beaten = {name for pair in tested if pair.winner for name in (pair.first, pair.second) if name != pair.winner}
    first = next(iter(scores.rows))
    marks = {
        pair.second: {first: WORSE, pair.second: BETTER, None: ALIKE}[pair.winner]
        for pair in tested
        if pair.first == first
    }

    def cell(label: str) -> Cell:
        median = medians[label]
        text = f"{_number(median * scores.sign(indicator), decimals)} ({_number(widths[label], decimals)})"
        return Cell(text, median == best < math.inf, bool(pairs) and label not in beaten, marks.get(label, ""))

    return [Cell(scores.instance.label), *(cell(each) if each in spreads else Cell("no runs") for each in scores.rows)]


def wins_table(findings: Findings) -> Table:
    labels = findings.labels
    wins = findings.wins

    def cell(ours: str, theirs: str) -> Cell:
        text = "" if ours == theirs else f"{wins[ours, theirs]} : {wins[theirs, ours]}"
        return Cell(text, wins[ours, theirs] > wins[theirs, ours])

    columns = names = labels
    if len(labels) > MOST_NAMED_COLUMNS:
        columns = [f"({number})" for number in range(1, len(labels) + 1)]
        names = [f"{number} {label}" for number, label in zip(columns, labels, strict=True)]
    rows = [[Cell(name), *(cell(ours, theirs) for theirs in labels)] for name, ours in zip(names, labels, strict=True)]
    caption = (
        "Wins : losses. Each cell counts the instances on which the row's algorithm is significantly better than the "
        "column's, and those on which it is significantly worse (Mann-Whitney on "
        f"{title_of(findings.design.indicator)}, with Holm's correction, at {ALPHA})."
    )
    return Table(caption, ["", *columns], rows)


def pairs_table(label: str, pairs: list[Pair]) -> Table:
    rows = []
    for pair in pairs:
        tests = ["too few runs"] * 2 if math.isnan(pair.p) else [_p_value(pair.p), _p_value(pair.p_holm)]
        names = [Cell(name, name == pair.winner) for name in (pair.first, pair.second)]
        rows.append([*names, Cell(f"{pair.a12:.2f}"), *map(Cell, tests)])
    caption = (
        f"Mann-Whitney tests on {label}. A12 is the chance that a run of the first beats one of the second. "
        "A significant winner is bold."
    )
    return Table(caption, ["first", "second", "A12", "p", "p after Holm"], rows, 2)


def ranks_table(findings: Findings) -> Table:
    ranks = findings.ranking.mean_ranks if findings.ranking else {}
    rows = [[Cell(label), Cell(f"{rank:.2f}")] for label, rank in ranks.items()]
    return Table(
        f"Mean rank by median {title_of(findings.design.indicator)}; 1 is best.", ["algorithm", "mean rank"], rows
    )


def friedman_finding(findings: Findings) -> str:
    ranking = findings.ranking
    if ranking is None:
        return "A ranking needs two algorithms, and an instance with runs of every algorithm."
    if ranking.instances < ranking.least_instances:
        return (
            f"Too few instances for Friedman's test: it needs {ranking.least_instances}, and the study has "
            f"{ranking.instances}."
        )
    is_out_of_reach = ranking.critical_difference > len(findings.labels) - 1
    p = f"< {LEAST_P_SHOWN}" if ranking.p < LEAST_P_SHOWN else f"= {ranking.p:.2g}"
    return (
        f"Friedman's test on the median {title_of(findings.design.indicator)} of {ranking.instances} instances gives "
        f"p {p}: the ranks {'differ' if ranking.p < ALPHA else 'do not differ'} significantly. "
    ) + (
        "For two algorithms it is the sign test."
        if len(findings.labels) == 2
        else f"Nemenyi's critical difference is {ranking.critical_difference:.2f}"
        + (", which no pair can reach with so few instances." if is_out_of_reach else ".")
    )


def contenders_table(findings: Findings) -> Table:
    rows = [[Cell(each.label), Cell(each.description)] for each in findings.design.contenders]
    return Table("The algorithms, with the settings that differ from their defaults.", ["label", "algorithm"], rows, 2)


def scales_table(findings: Findings) -> Table:
    rows = []
    for scores in findings.scores:
        instance = scores.instance
        source = "best of all runs" if instance.reference is None else "the reference"
        bounds = [
            f"{', '.join(map(format_number, bound * instance.signs))} ({source if pinned is None else 'pinned'})"
            for bound, pinned in ((scores.scale.ideal, instance.ideal), (scores.scale.nadir, instance.nadir))
        ]
        objectives = ", ".join(map(with_sense, instance.objectives))
        reference = f"{len(scores.reference):,} ({'best of all runs' if instance.reference is None else 'given'})"
        rows.append(list(map(Cell, [instance.label, instance.budget, objectives, *bounds, reference])))
    caption = "Objectives are scaled from the ideal (0) to the nadir (1). The hypervolume's reference point is 1.1."
    return Table(
        caption, ["instance", "budget", "objectives", "ideal", "nadir", "points of the reference front"], rows, 6
    )


def indicators_shown(findings: Findings) -> list[str]:
    return list(dict.fromkeys([findings.design.indicator, "hypervolume", "igd_plus"]))


def _decimals(medians: list[float], widths: list[float], is_scaled: bool) -> int:
    """One number for a row: about five digits of its largest median, and two of its least."""
    powers = [math.floor(math.log10(abs(median))) for median in medians if 1e-12 < abs(median) < math.inf] or [0]
    if is_scaled:
        return min(7, max(0, 4 - max(0, *powers), 1 - min(powers)))
    most = max(0, 4 - max(powers), 1 - min(powers))
    values = [round(float(value), most) for value in (*medians, *widths)]
    return next(count for count in range(most + 1) if all(round(value, count) == value for value in values))


def _number(value: float, decimals: int) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:z.{decimals}f}" if abs(value) < 1e15 else f"{value:.4e}"


def _p_value(p: float) -> str:
    return f"<{LEAST_P_SHOWN}" if p < LEAST_P_SHOWN else f"{p:.4f}"
