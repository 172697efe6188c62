"""The files that a command writes, checked before any work is done."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from moco.exports import export_format, require_exportable
from moco.io.files import PathLike, check_output, noting_inputs
from moco.io.sources import split_sheet
from moco.plots import picture_format
from moco.problem import Problem, require_problem
from moco.problem_calls import ProblemCall


@dataclass(frozen=True)
class Outputs:
    out: str | None
    plot: str | None
    exports: Sequence[str]

    def check(self, inputs: Sequence[PathLike | None], start: str | None = None) -> None:
        """`out` may replace a result that it starts from, whose solutions it holds or betters."""
        taken = [split_sheet(path)[0] for path in inputs if path is not None]
        starts = [] if start is None else [split_sheet(start)[0]]
        if self.out is not None:
            check_output(self.out, taken + [path for path in starts if not _is_a_result(path)])
        taken += [*starts, *filter(None, [self.out])]
        for path, kind in [
            *[(self.plot, picture_format)] * (self.plot is not None),
            *((each, export_format) for each in self.exports),
        ]:
            assert path is not None
            kind(path)
            check_output(path, taken)
            taken.append(path)

    def read_problem(
        self, call: ProblemCall, others: Sequence[PathLike | None] = (), start: str | None = None
    ) -> Problem:
        """A file may name others, which are known only once it is read."""
        named = [value for value in call.options.values() if isinstance(value, os.PathLike)]
        self.check([*call.files, *named, *others], start)
        with noting_inputs() as inputs:
            problem: Problem = call.make()
        self.check(inputs)
        require_problem(problem)
        for path in self.exports:
            if export_format(path) == "geojson":
                require_exportable(path, problem.sketch())
        return problem

    def write(self, source: Any, which: Any) -> None:
        """Of a result and a point, or of an appraisal and a front."""
        for path in self.exports:
            source.export(path, which)
        if self.plot is not None:
            source.plot(self.plot, which)


def _is_a_result(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return b'"format"' in file.read(100_000)
    except OSError:
        return False
