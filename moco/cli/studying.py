"""`moco compare` and `moco report`: a study's findings, on standard output."""

import sys

from moco.formatting import aligned, printable
from moco.study.report.tables import median_table
from moco.study.results import StudyResult

MOST_INSTANCES = 30
MOST_FAILURES = 3


def print_study(study: StudyResult) -> bool:
    """Returns whether any run found a solution."""
    findings = study._findings
    table = median_table(findings, findings.design.indicator)
    rows = [[printable(cell.text) + ("*" if cell.is_bold else " ") for cell in row] for row in table.rows]
    lines = [table.caption.replace("is bold", "has a star")]
    lines += aligned([[f"{printable(name)} " for name in table.header], *rows[:MOST_INSTANCES]])
    lines += [f"  ({len(rows) - MOST_INSTANCES} more instances)"] * (len(rows) > MOST_INSTANCES)
    lines += ["", printable(findings.verdict), *(f"Note: {printable(note)}" for note in findings.notes)]
    print("\n".join([*lines, "", f"The report is in {study.report}."]))
    for row in list({row["algorithm"]: row for row in reversed(findings.failures)}.values())[-MOST_FAILURES:]:
        failure = f"{row['algorithm']} failed on {row['instance']}, seed {row['seed']}: {row['error']}"
        print(printable(" ".join(failure.split())), file=sys.stderr)
    return any(row.get("points") for row in findings.rows)
