"""`moco tune`: a tuning's findings, on standard output."""

from pathlib import Path

from moco.formatting import aligned, printable
from moco.study.tuning.conclusion import BEST, Conclusion

MOST_ROWS = 30


def print_tuning(conclusion: Conclusion, report: Path) -> None:
    lines = []
    for header, *rows in (conclusion.settings_table, conclusion.test_table):
        lines += aligned([list(map(printable, row)) for row in (header, *rows[:MOST_ROWS])])
        lines += [f"  ({len(rows) - MOST_ROWS} more)"] * (len(rows) > MOST_ROWS) + [""]
    lines += [printable(conclusion.verdict), *(f"Note: {printable(note)}" for note in conclusion.notes)]
    print("\n".join([*lines, "", f"The settings are in {report.with_name(BEST)}, and the report in {report}."]))
