"""Plugins may be written in any form that Python allows."""

import io
import sys
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

import numpy as np
import pandas
import pytest

import moco
from moco.core.settings import convert_all, keywords_of

WEIGHTS = np.ones(2)


def test_options_may_be_optional_annotated_or_arrays():
    def read(inner: Annotated[int | None, "a"] = None, outer: Annotated[int, "b"] | None = None, weights=WEIGHTS): ...

    keywords = keywords_of(read)
    assert convert_all(keywords, {"inner": "2", "outer": "3"}, "option") == {"inner": 2, "outer": 3}
    assert [keyword.help for keyword in keywords.values()] == ["a", "b", ""]


def test_a_subclass_of_a_dataclass_may_have_its_own_constructor():
    @dataclass
    class Base:
        size: int = moco.setting(1, "the size")

    class Own(Base):
        def __init__(self, size: int = 2, more: int = 3): ...

    assert [keyword.help for keyword in keywords_of(Own).values()] == ["the size", ""]


def test_a_problem_may_be_generic_and_name_its_file_as_it_likes(write):
    class Own(moco.Problem, Generic[TypeVar("Item")]):
        objectives, encoding = (moco.minimise("first"),), moco.Permutation(2)

        @classmethod
        def read(cls, file, *, extra=0):
            return cls()

        def evaluate(self, x):
            return x[0]

    path = write("")
    record = moco.solve(Own[int].read(file=path, extra=1), evaluations=5).run
    assert (record["file"], record["options"]) == (str(path), {"extra": 1})


def test_an_error_inside_a_library_is_blamed_on_the_line_that_called_it():
    class Own(moco.Problem):
        objectives, encoding = (moco.minimise("first"),), moco.Permutation(2)

        def evaluate(self, x):
            return pandas.DataFrame()["absent"]

    with pytest.raises(moco.PluginError, match=r"test_plugin_forms\.py, line \d+: return pandas"):
        moco.solve(Own(), evaluations=5)


def test_a_file_that_exits_gets_a_message(command, write):
    write("import sys\nsys.exit('no licence')\n", "own.py")
    status, _, message = command("solve own.py")
    assert (status, "SystemExit: no licence" in message) == (2, True)


def test_the_settings_of_an_algorithm_in_a_file_are_listed(command, write):
    write("import moco\nclass Own(moco.Algorithm):\n    def __init__(self, depth: int = 3): ...\n", "own.py")
    assert "--set depth=" in command("list own.py:Own")[1]


def test_redirected_output_is_utf_8_in_any_locale(command, write, monkeypatch):
    write("import moco\nclass Own(moco.Problem):\n    '\u0645\u0633\u06cc\u0631'\n", "own.py")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    command("list own.py")
    assert "\u0645\u0633\u06cc\u0631" in stream.buffer.getvalue().decode()


EXAMS = """
import moco

class Exams(moco.Problem):
    objectives, encoding = (moco.minimise("first"), moco.maximise("sum")), moco.Assignment(2, 3)

    def __init__(self, strict: bool = True, closed: list[int] = ()):
        self.bonus = 10 * strict + 100 * sum(closed)

    def evaluate(self, x):
        return x[0] + self.bonus, x.sum()

class Records(Exams):
    def decode(self, x):
        return [{"exam": name, "slot": int(slot)} for name, slot in zip(("01", "=B"), x)]

    def encode(self, solution):
        return [{each["exam"]: each["slot"] for each in solution}[name] for name in ("01", "=B")]

class Named(Exams):
    def decode(self, x):
        return {"A": int(x[0]), "B": int(x[1])}

    def encode(self, solution):
        return [solution["A"], solution["B"]]

class Misspelt(Exams):
    def constraints(self, x): ...

class Boolean(Exams):
    def violation(self, x):
        return True

class Slack(Exams):
    def violation(self, x):
        return -1
"""


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_records_are_exported_as_columns_and_read_back(ending, command, write, tmp_path):
    write(EXAMS, "exams.py")
    command(f"solve exams.py:Records --objective first --evaluations 99 --seed 1 --export plan.{ending}")
    assert ending != "csv" or (tmp_path / "plan.csv").read_text().split() == ["exam,slot", "01,0", "'=B,2"]
    assert "first 10, sum 2" in command(f"evaluate exams.py:Records plan.{ending}")[1]


@pytest.mark.parametrize(
    ("name", "table"),
    [("Records", "exam;slot\n01;2,0\n=B;1,0\n"), ("Named", "part;order;value\nA;0;2,0\nB;0;1,0\n")],
    ids=["records", "parts"],
)
def test_a_plan_may_have_decimal_commas(name, table, command, write):
    write(EXAMS, "exams.py"), write(table, "own.csv")
    assert "first 12, sum 3" in command(f"evaluate exams.py:{name} own.csv")[1]


def test_a_table_of_names_and_values_needs_no_order(command, write):
    write(EXAMS, "exams.py"), write("exam,slot\nB,1\nA,2\n", "own.csv")
    line = "evaluate exams.py:Named own.csv --plan-column part=exam --plan-column value=slot"
    assert "first 12, sum 3" in command(line)[1]
    assert "first 2," in command(f"{line} --no-strict")[1]
    assert "first 612," in command(f"{line} --closed 1,2 --closed 3")[1]
    assert "--strict=false" in command(f"{line} --strict false")[2]
    assert "--no-strict turns it off" in command("solve exams.py:Named --help")[1]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Misspelt", "does not call Misspelt.constraints"),
        ("Exams", "constraint: none"),
        ("Boolean", "0 of 100 random solutions keep it. True counts as broken"),
        ("Slack", "A negative violation counts as feasible"),
    ],
)
def test_a_check_says_what_the_constraint_does(name, words, command, write):
    write(EXAMS, "exams.py")
    assert words in "".join(command(f"check exams.py:{name}")[1:])
