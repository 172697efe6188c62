"""Every spelling of a problem's flags gives the value that was meant, or a message."""

import pytest

import moco
from moco.cli.problem_flags import parse_problem_call


def parsed(line):
    return parse_problem_call(["mdmtsp", *line.split()], [], ["--time"], "read")


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("--open a.csv", {"open": True}),
        ("a.csv --open --no-open", {"open": False}),
        ("a.csv --open=false --max-stops=4", {"open": False, "max_stops": 4}),
        ("--depot -1 a.csv --depot=--2", {"depot": ("-1", "--2")}),
    ],
)
def test_flags_may_stand_before_or_after_the_file(line, options):
    call = parsed(line)
    assert (call.files, call.options) == (["a.csv"], options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.csv --max-stops --open", "--max-stops has no value"),
        ("a.csv --open true", "Write it as --open=true"),
        ("a.csv --tiem=3", "Unknown option '--tiem'. Did you mean '--time'"),
        ("a.csv -x", "Unknown option '-x'"),
    ],
)
def test_a_misused_flag_is_named(line, message):
    with pytest.raises(moco.InputError, match=message):
        parsed(line)
