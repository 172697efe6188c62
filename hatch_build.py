"""Compiles the built-in searches while the package is built, so that a first run need not. It needs no C compiler."""

import os
import sys
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# On a slow machine, no job starts after this. What is left out is compiled when it is first needed.
SECONDS = 100.0
FIRST_PROBLEMS = ("vrp", "mdmtsp")


class CompileAhead(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        seconds = _seconds()
        if seconds == 0:
            return
        sys.path[:0] = [str(Path(self.root, folder)) for folder in ("", "algorithms", "problems")]
        from moco.compiler.stores import SHIPPED_FOLDER, ShippedCode
        from moco.warming.processes import perform

        used = set()
        for outcome in perform(self._jobs(), SHIPPED_FOLDER, seconds):
            used |= set(map(ShippedCode().path_of, outcome.digests))
            if outcome.failure or outcome.is_late:
                reason = outcome.failure or "There was no time. MOCO_BUILD_SECONDS gives more."
                self.app.display_warning(f"Left to compile at the first run: {outcome.job.title}. {reason}")
        for outdated in set(SHIPPED_FOLDER.glob("*")) - used:
            outdated.unlink()
        if version != "editable":
            build_data["artifacts"].append(f"/{SHIPPED_FOLDER.relative_to(self.root).as_posix()}")
            build_data.update(pure_python=False, infer_tag=True)

    def _jobs(self) -> list[Any]:
        """The most needed come first. The entry points are not installed yet, so they are read here."""
        from moco.warming.jobs import plugin_jobs, problem_job

        entry_points = self.metadata.core.entry_points
        auto = resolve_name(entry_points["moco.algorithms"]["auto"])()
        jobs = {
            name: problem_job(name, partial(resolve_name, reference), auto)
            for name, reference in entry_points["moco.problems"].items()
        }
        return [*map(jobs.pop, FIRST_PROBLEMS), *plugin_jobs(auto), *jobs.values()]


def _seconds() -> float:
    text = os.environ.get("MOCO_BUILD_SECONDS") or str(SECONDS)
    if text != "inf" and not text.replace(".", "", 1).isdecimal():
        raise ValueError(f"MOCO_BUILD_SECONDS is {text!r}. Give a number of seconds, 0 to compile nothing, or inf.")
    return float(text)
