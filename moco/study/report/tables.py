"""A study's tables, which the page and the LaTeX file both show."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moco.core.objectives import with_sense
from moco.formatting import format_number, printable
from moco.study.report.findings import Findings, title_of
from moco.study.report.statistics import ALPHA, Pair, quartiles

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "∞": r"$\infty$"}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"}


@dataclass(frozen=True)
class Cell:
    text: str
    is_bold: bool = False
    is_shaded: bool = False


@dataclass(frozen=True)
class Table:
    """The first `text_columns` hold labels, and the rest numbers."""

    caption: str
    header: list[str]
    rows: list[list[Cell]]
    text_columns: int = 1


def median_table(findings: Findings, indicator: str) -> Table:
    rows = []
    is_tested = indicator == findings.design.indicator and findings.has_tests
    for scores, pairs in zip(findings.scores, findings.pairs, strict=True):
        spreads = {label: quartiles(sample) for label, sample in scores.losses(indicator).items() if len(sample)}
        best = min((median for _, median, _ in spreads.values()), default=math.inf)
        beaten = {name for pair in pairs if pair.winner for name in (pair.first, pair.second) if name != pair.winner}
        cells = [Cell(scores.instance.label)]
        for label in findings.labels:
            if label not in spreads:
                cells.append(Cell("no runs"))
                continue
            low, median, high = spreads[label]
            width = high - low if high < math.inf else math.inf
            text = f"{_number(median * scores.sign(indicator), 5)} ({_number(width, 2)})"
            cells.append(Cell(text, median == best < math.inf, is_tested and label not in beaten))
        rows.append(cells)
    better = "Higher" if findings.scores[0].sign(indicator) < 0 else "Lower"
    caption = f"Median {title_of(indicator)} (interquartile range). {better} is better, and the best is bold."
    return Table(caption, ["instance", *findings.labels], rows)


def wins_table(findings: Findings) -> Table:
    labels = findings.labels
    wins = findings.wins

    def cell(ours: str, theirs: str) -> Cell:
        text = "" if ours == theirs else f"{wins[ours, theirs]} : {wins[theirs, ours]}"
        return Cell(text, wins[ours, theirs] > wins[theirs, ours])

    rows = [[Cell(ours), *(cell(ours, theirs) for theirs in labels)] for ours in labels]
    caption = (
        "On how many instances the row is significantly better than the column, and on how many worse "
        f"(Mann-Whitney on {title_of(findings.design.indicator)}, with Holm's correction, at {ALPHA})."
    )
    return Table(caption, ["", *labels], rows)


def pairs_table(label: str, pairs: list[Pair]) -> Table:
    rows = []
    for pair in pairs:
        tests = ["too few runs"] * 2 if math.isnan(pair.p) else [f"{pair.p:.2g}", f"{pair.p_holm:.2g}"]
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
        reference = f"{len(scores.reference):,} {'best of all runs' if instance.reference is None else 'given'}"
        rows.append(list(map(Cell, [instance.label, instance.budget, objectives, *bounds, reference])))
    caption = "Objectives are scaled from the ideal (0) to the nadir (1). The hypervolume's reference point is 1.1."
    return Table(caption, ["instance", "budget", "objectives", "ideal", "nadir", "reference points"], rows, 6)


def indicators_shown(findings: Findings) -> list[str]:
    return list(dict.fromkeys([findings.design.indicator, "hypervolume", "igd_plus"]))


def latex_lines(findings: Findings) -> Iterator[str]:
    tables = [median_table(findings, indicator) for indicator in indicators_shown(findings)]
    tables += [wins_table(findings)] * findings.has_tests + [ranks_table(findings), scales_table(findings)]
    tables += [
        pairs_table(each.label, pairs) for each, pairs in zip(findings.design.instances, findings.pairs, strict=True)
    ]
    yield r"% Needs \usepackage{booktabs}."
    for number, table in enumerate((table for table in tables if table.rows), 1):
        yield from ("", r"\begin{table}[htbp]", r"\centering\small", rf"\caption{{{_latex(table.caption)}}}")
        yield rf"\begin{{tabular}}{{{('l' * table.text_columns).ljust(len(table.header), 'r')}}}"
        yield from (r"\toprule", " & ".join(map(_latex, table.header)) + r" \\", r"\midrule")
        for row in table.rows:
            yield " & ".join(rf"\textbf{{{_latex(c.text)}}}" if c.is_bold else _latex(c.text) for c in row) + r" \\"
        yield from (r"\bottomrule", r"\end{tabular}", r"\end{table}")
        # LaTeX holds back only so many tables.
        yield from [r"\clearpage"] * (number % 12 == 0)


def _latex(text: str) -> str:
    return re.sub(".", lambda match: _LATEX.get(match[0], match[0]), printable(text))


def _number(value: float, digits: int) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:.0f}"
    return np.format_float_positional(round(value, 7) + 0.0, digits, fractional=False, trim="-")
