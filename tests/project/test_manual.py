"""The manual's code and commands run, in a folder that has only what `moco examples` writes."""

import re
import shlex

import pytest
from scipy.optimize import linear_sum_assignment

from moco.cli.app import run
from tests.support.paths import ROOT

PAGES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/*.md"))}
# The others compile what no other quick test does.
QUICK = {
    "python": {"algorithms", "exact", "getting-started", "metrics", "planning", "routing"},
    "sh": {"inputs", "metrics"},
}
# What stands for a reader's own files.
NOT_SHIPPED = {"stops.xlsx", "homes.csv", "feed.zip", "ours.json", "front.txt", "Q_MCLP_30.txt", "study.toml"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def commands(page):
    lines = re.findall("^moco (.*)", "".join(blocks(page, "sh")), re.MULTILINE)
    # That one would change the profile of whoever runs the tests.
    return [shlex.split(line, comments=True) for line in lines if "--install-completion" not in line]


def pages(language):
    found = [page for page in PAGES if (commands(page) if language == "sh" else blocks(page, language))]
    return [pytest.param(page, marks=[pytest.mark.slow] * (page not in QUICK[language])) for page in found]


def run_blocks(blocks):
    """As a notebook does: one namespace, and no file behind the code."""
    namespace = {"__name__": "__main__"}
    for block in blocks:
        exec(block, namespace)
    return namespace


@pytest.mark.parametrize("page", pages("python"))
def test_the_code_runs(page, command):
    command("examples")
    namespace = run_blocks(blocks(page, "python"))
    result = namespace["result"]
    assert result.status == ("optimal" if page == "exact" else "feasible")
    if page == "plugins":
        both = namespace["cost"] + namespace["delay"]
        assert result.evaluation_kinds["moves"] > 900_000
        assert result.values.sum(axis=1).min() < 1.1 * both[linear_sum_assignment(both)].sum()


@pytest.mark.parametrize("page", pages("sh"))
def test_the_commands_run(page, command, capsys):
    command("examples")
    for words in commands(page):
        status = run([*words, *["--time", "1"] * (words[0] == "solve")])
        errors = capsys.readouterr().err
        if NOT_SHIPPED.isdisjoint(words):
            assert status == 0, errors
        else:
            assert (status, "no such file" in errors) == (2, True), errors
