"""tables.tex, as a real LaTeX sets it."""

import itertools
import math
import re
import shutil
import subprocess

import numpy as np
import pytest

from moco.study.report.latex import latex_lines
from moco.study.report.latex_text import latex_text
from tests.study.test_study_report import HOSTILE, made_study
from tests.study.test_study_scoring import found, study_of

DOCUMENT = r"\documentclass{article}\usepackage{booktabs}%s\begin{document}\input{tables.tex}\end{document}"
WORD = re.compile(r'<word xMin="([\d.]+)" yMin="[\d.]+" xMax="([\d.]+)" yMax="[\d.]+">([^<]*)<')


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", check=False)


@pytest.fixture
def typeset(tmp_path):
    """Gives the text of the PDF."""
    if not all(map(shutil.which, ("pdflatex", "pdftotext"))) or not run(tmp_path, "kpsewhich", "booktabs.sty").stdout:
        pytest.skip("needs pdflatex with booktabs, and pdftotext")

    def compile_lines(lines, form="-layout", preamble=""):
        (tmp_path / "tables.tex").write_text("\n".join(lines), encoding="utf-8")
        (tmp_path / "paper.tex").write_text(DOCUMENT % preamble)
        done = run(tmp_path, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex")
        assert done.returncode == 0, done.stdout[-1500:]
        log = (tmp_path / "paper.log").read_text(encoding="latin-1")
        assert not re.findall(r"(?:Overfull|Float too large|Missing character|.*multiply defined).*", log)
        return run(tmp_path, "pdftotext", form, "paper.pdf", "-").stdout

    return compile_lines


def test_marks_are_against_the_first_algorithm_and_are_counted(tmp_path):
    middle = np.arange(20.0, 27.0)
    samples = {
        "ours": middle,
        "better": middle - 10,
        "mixed": np.add(middle, [0, 0, 0, 0, 1, 1, -1]),
        "worse": middle + 10,
    }
    outcomes = {label: [found([[value]]) for value in sample] for label, sample in samples.items()}
    latex = "\n".join(latex_lines(study_of(tmp_path, outcomes, objectives=1)._findings))
    _, row, *_, counts = re.findall(r"^.* & .*", latex, re.MULTILINE)[:9]
    assert [re.findall(r"\$\^\{(.*?)\}\$", cell) for cell in row.split(" & ")[1:]] == [[], ["+"], [r"\approx"], ["-"]]
    assert [r"\textbf" in cell for cell in row.split(" & ")[1:]] == [False, True, False, False]
    assert re.findall(r"\d/\d/\d", counts) == ["7/0/0", "1/2/4", "0/7/0"]


@pytest.mark.parametrize(
    ("instances", "words"),
    # All four instances agree, which they do by chance once in 6 ** 3.
    [(4, f"p = {1 / 6**3:.2g}: the ranks differ"), (7, "p < 0.0001"), (1, "Too few instances")],
)
def test_the_ranks_come_with_friedmans_p(instances, words, tmp_path, typeset):
    study = made_study(tmp_path, {"a": 0, "b": 1, "c": 2}, seeds=2, instances=instances, indicator="igd_plus")
    assert words in " ".join(typeset(latex_lines(study._findings)).split())


def test_decimal_points_lie_above_each_other_in_bold_too(tmp_path, typeset):
    findings = made_study(tmp_path, {"a": 0, "b": 1}, seeds=5, instances=3, indicator="$cost$")._findings
    for scores, size in zip(findings.scores, (7000, 0.3, 45), strict=True):
        for label, step in zip("ab", (1, -1) if size > 1 else (-1, 1), strict=True):
            for seed, row in enumerate(scores.rows[label]):
                row["best_$cost$"] = size * (math.e + step + seed / 7)
    first = itertools.takewhile(lambda line: line != r"\end{table}", latex_lines(findings))
    page = typeset([*first, r"\end{table}"], "-bbox")
    words = [(float(left), float(right), text) for left, right, text in WORD.findall(page)]
    medians = [each for each in words if re.fullmatch(r"\d+(\.\d+)?", each[2]) and len(each[2]) > 3]
    assert len(medians) == 6 and len({len(text.partition(".")[2]) for _, _, text in medians}) == 3
    # A point is 5/9 as wide as a digit.
    points = sorted(
        left + (right - left) * len(text.partition(".")[0]) / (len(text) - 4 / 9 * text.count("."))
        for left, right, text in medians
    )
    assert np.ptp(points[:3]) < 0.6 and np.ptp(points[3:]) < 0.6


def test_hostile_labels_are_printed_as_text(tmp_path, typeset):
    labels = [
        *HOSTILE,
        r"\input{absent}",
        "*star",
        'a--b "c" !`',
        "Łódź μ+λ Dąb",
        "two\n\nlines\0",
        "\udcff😀",
        "W" * 200,
    ]
    qualities = dict(zip(labels, itertools.cycle([0, 1, None, math.inf])))
    text = typeset(latex_lines(made_study(tmp_path, qualities, instances=2, indicator="<i>gain")._findings))
    for shown in ("<script>alert(1)</script>", r"\input{absent}", "*star", "a--b", "[red][U+062F]", r"two\n\nlines"):
        assert shown in text
    assert "Part" not in text.partition("Table 2")[0]


@pytest.mark.parametrize("preamble", ["", pytest.param(r"\usepackage[T1]{fontenc}", marks=pytest.mark.slow)])
def test_no_character_stops_latex(preamble, typeset):
    characters = map(chr, [*range(0x500), *range(0x2000, 0x2300), 0xD800, 0xFEFF, 0x10FFFF])
    assert "[U+0416]" in typeset((rf"x{latex_text(each)}\par" for each in characters), preamble=preamble)


@pytest.mark.slow
@pytest.mark.parametrize(("algorithms", "instances"), [(3, 48), (14, 1), (6, 6)])
def test_large_tables_are_cut_to_fit_and_lose_no_cell(algorithms, instances, tmp_path, typeset):
    labels = {f"memetic (population={10 * number}, mutation=0.25)": number / 100 for number in range(algorithms)}
    lines = list(latex_lines(made_study(tmp_path, labels, seeds=6, instances=instances)._findings))
    assert len(re.findall(r"\d\.\d+ +\(\d\.\d+\)", typeset(lines))) == 2 * algorithms * instances


def test_a_wide_word_breaks_after_a_sign_where_that_is_enough():
    assert latex_text("GA (mutation=swap)", 7) == r"GA (mutation=\allowbreak{}swap)"
    assert latex_text("a=long", 1.5).split(r"\allowbreak{}") == ["a=", *"long"]
