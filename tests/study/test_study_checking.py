"""What a study refuses or notes about its input and its folder."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.study_tools import (
    INSTANCE,
    TOWNS,
    algorithm,
    write_study,
)

pytestmark = pytest.mark.usefixtures("own_modules")

GOOD = "seeds = 2\nevaluations = 50\n" + INSTANCE + algorithm("sa")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "[[", "not TOML"),
        (GOOD.replace("seeds", "seed"), "Did you mean 'seeds'"),
        (GOOD.replace("seeds = 2", "seeds = [1, 1]"), "all differ"),
        (GOOD.replace("seeds = 2", "seeds = 0"), "1 or more"),
        (GOOD.replace("evaluations = 50", ""), "instance 1: It has no budget"),
        (GOOD.replace("evaluations = 50", "time = -1"), "above 0"),
        (GOOD.replace("evaluations = 50", "time = inf"), "time is inf. Give a finite number"),
        (GOOD.replace("= 50", "= 2.5"), "evaluations is 2.5. Give a whole number"),
        ("threads = true\n" + GOOD, "threads is True. Give a whole number"),
        ('solutions = "no"\n' + GOOD, "solutions is 'no'. Give true or false"),
        (GOOD.replace(INSTANCE, ""), "It has no instance. Give each one an [[instance]] table"),
        (GOOD + '[[algorithm]]\nlabel = "mine"', "algorithm 2: It has no name. Add one"),
        (GOOD + algorithm("ga", "label = [1]"), "algorithm 2: label is [1]. Give text"),
        (GOOD + algorithm("ga", 'lable = "mine"'), "algorithm 2: Unknown key 'lable'. Did you mean 'label'"),
        (GOOD + INSTANCE + "options = 3", "instance 2: options is 3. Give a table"),
        (GOOD.replace("[[algorithm]]", "[algorithm]"), "double brackets"),
        ('indicator = "igd+"\n' + GOOD, "Did you mean 'igd'"),
        (GOOD + algorithm("gaa"), "algorithm 2: Unknown algorithm 'gaa'"),
        (GOOD + algorithm("ga", "population = 9"), "go in settings"),
        (GOOD + algorithm("ga", "settings = { population = -1 }"), "population is -1"),
        (GOOD + algorithm("ga", "weights = [1, 2, 3]"), "each of: cost, gain"),
        (GOOD + algorithm("ga", "limit = 5"), "algorithm 'ga' does not suit it: The limit '5'"),
        (GOOD + algorithm("ga", 'label = "sa"') + algorithm("vns", 'label = "sa"'), "its own label"),
        (GOOD + algorithm("sa"), "its own label"),
        (GOOD + algorithm("if-sa"), "is for mdmtsp"),
        (GOOD + algorithm("exact"), "needs a linear model"),
        (GOOD + INSTANCE.replace("jobs", "gone"), "instance 2: "),
        (GOOD + INSTANCE + "extar = 1", "Did you mean 'extra'"),
        (GOOD + TOWNS + "salesmen = 999", "instance 2: "),
        (GOOD + '[[instance]]\nproblem = "mdmtsp"', "has no file"),
        (GOOD + INSTANCE + 'reference = "jobs.txt"', "2 objectives, and"),
        (GOOD + INSTANCE + "ideal = [0, 0]\nnadir = [9, 9]", "not worse than its ideal"),
    ],
)
def test_the_whole_study_is_checked_before_anything_is_run_or_written(text, words, tmp_path, command):
    write_study(tmp_path, top=text.replace('file = "jobs.txt"\n[[alg', 'file = "jobs.txt"\nlabel = "first"\n[[alg'))
    status, _, message = command("compare study.toml --out out")
    error = message.splitlines()[-1]
    assert (status, error.startswith("Error: study.toml: "), words in error) == (2, True, True), message
    assert not Path("out").exists()


@pytest.mark.slow
def test_the_page_repeats_the_notices_on_the_input_also_when_it_is_written_again(tmp_path, command):
    Path("jobs.csv").write_text("size,<i>colour\n3,red\n1,blue\n4,red\n")
    write_study(tmp_path, top=GOOD.replace("jobs.txt", "jobs.csv").replace("seeds = 2", "seeds = 1"))
    plugin = Path("plugin.py").read_text().replace("word in file.read().split()", 'word in table.counts("size")')
    reading = 'if table := moco.io.read_table(path, {"size": ["size"]}):'
    Path("plugin.py").write_text(plugin.replace("with open(path) as file:", reading))
    assert "the column '<i>colour' is not used" in command("compare study.toml --out out")[2]
    Path("out/report.html").unlink()
    command("report out")
    assert "the column &#39;&lt;i&gt;colour&#39; is not used" in Path("out/report.html").read_text(encoding="utf-8")


def test_no_output_replaces_an_input_or_a_strangers_database(tmp_path, command):
    write_study(tmp_path, top=GOOD.replace("jobs.txt", "runs.csv"))
    Path("runs.csv").write_text("1 2 3")
    assert "already uses that file" in command("compare study.toml --out .")[2]
    Path("other").mkdir()
    with closing(sqlite3.connect("other/runs.sqlite")) as database:
        database.execute("CREATE TABLE mine (x)")
    for content in (Path("other/runs.sqlite").read_bytes(), b"not a database" * 99):
        Path("other/runs.sqlite").write_bytes(content)
        assert "or is not a study" in command("compare study.toml --out other")[2]
        assert Path("other/runs.sqlite").read_bytes() == content
