"""The files of a report: the page, the table of runs, LaTeX tables, and each figure as a PDF."""

import base64
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from moco.archive.dominance import non_dominated
from moco.errors import InputError
from moco.io.files.writing import user_output
from moco.io.tables.spreadsheets import write_csv
from moco.reporting.pages import write_page
from moco.reporting.plots import Style, drawing
from moco.study.report import tables
from moco.study.report.figures import critical_difference, figures_of, missing_figures
from moco.study.report.findings import Findings, columns_of, title_of
from moco.study.report.latex import latex_lines
from moco.study.report.looks import USUAL_STYLE
from moco.study.report.scoring import MOST_RUNS_IN_A_CURVE
from moco.study.report.statistics import ALPHA, least_seeds
from moco.study.store import LATEX, PAGE, RUNS, Store

FIGURES = "figures"
# So that the page of any study opens quickly. The tables of medians, runs.csv and tables.tex have every instance.
MOST_INSTANCES_IN_DETAIL = 30
MOST_FAILURES_SHOWN = 50
INCHES_OF_MARGIN = 0.06

_OUR_FIGURE = re.compile(r"(ranks|instance\d+-(boxes|anytime|fronts|scatter|attainment|difference)(-\d+)?)\.pdf")


def write_outputs(folder: Path, findings: Findings, store: Store, style: Style) -> None:
    columns = columns_of(findings)
    write_csv(folder / RUNS, itertools.chain([columns], (list(map(row.get, columns)) for row in findings.rows)))
    with user_output(folder / LATEX) as file:
        file.writelines(f"{line}\n".encode(errors="backslashreplace") for line in latex_lines(findings))
    _clear_figures(folder / FIGURES)
    failures = Counter((row["instance"], row["algorithm"], row["error"]) for row in findings.failures)
    instances = findings.design.instances
    with drawing(USUAL_STYLE | style):
        write_page(
            folder / PAGE,
            "report.html.j2",
            findings=findings,
            design=findings.design,
            indicator=title_of(findings.design.indicator),
            alpha=ALPHA,
            least_seeds=least_seeds(len(findings.labels)),
            medians=[tables.median_table(findings, each) for each in tables.indicators_shown(findings)],
            wins=tables.wins_table(findings),
            ranks=tables.ranks_table(findings),
            friedman=tables.friedman_finding(findings),
            scales=tables.scales_table(findings),
            diagram=_diagram(folder, findings),
            details=_details(folder, findings, store),
            most_details=MOST_INSTANCES_IN_DETAIL,
            notices=[(each.label, text) for each in instances for text in dict.fromkeys(store.notices(each))],
            failures=failures.most_common(MOST_FAILURES_SHOWN),
            has_more_failures=len(failures) > MOST_FAILURES_SHOWN,
            versions=sorted(set().union(*(scores.versions for scores in findings.scores))),
        )


def _clear_figures(folder: Path) -> None:
    """A figure of an instance that the study no longer has must not pass for a present one."""
    try:
        folder.mkdir(exist_ok=True)
        for file in folder.iterdir():
            if _OUR_FIGURE.fullmatch(file.name):
                file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written ({error.strerror}). Move it away, and run again.") from None


def _diagram(folder: Path, findings: Findings) -> str | None:
    if findings.ranking is None or findings.ranking.instances < 2:
        return None
    return _publish(critical_difference(findings.ranking), folder / FIGURES / "ranks.pdf")


def _details(folder: Path, findings: Findings, store: Store) -> Iterator[dict[str, Any]]:
    design = findings.design
    for index, scores in enumerate(findings.scores[:MOST_INSTANCES_IN_DETAIL]):
        instance = scores.instance
        fronts = {}
        for contender in design.contenders:
            runs = itertools.islice(store.runs(instance, contender, design.seeds), MOST_RUNS_IN_A_CURVE)
            # Another process may have added runs since they were scored.
            scored = itertools.islice(runs, len(scores.rows[contender.label]))
            fronts[contender.label] = [non_dominated(run.front * instance.signs) for run in scored]
        figures = []
        for name, caption, figure in figures_of(scores, design.indicator, fronts) if any(fronts.values()) else ():
            path = folder / FIGURES / f"instance{index + 1}-{name}.pdf"
            figures.append((caption, _publish(figure, path), path.name))
        pairs = tables.pairs_table(instance.label, findings.pairs[index])
        yield {"label": instance.label, "figures": figures, "missing": missing_figures(scores), "pairs": pairs}


def _publish(figure: Figure, path: Path) -> str:
    """Saves it, and gives it as an address that holds the picture."""
    # Measured once, where "tight" would draw the figure again for each format.
    bounds = figure.get_tightbbox().padded(INCHES_OF_MARGIN)
    with user_output(path) as file:
        figure.savefig(file, format="pdf", bbox_inches=bounds, metadata={"CreationDate": None})
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", bbox_inches=bounds, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
