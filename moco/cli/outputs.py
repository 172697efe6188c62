"""The files that a command writes, checked before any work is done."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from moco.core.problem import Problem, require_problem
from moco.core.sketch import Sketch
from moco.fronts.result_file import is_result
from moco.io.files.reading import noting_inputs
from moco.io.files.writing import check_output
from moco.io.tables.sources import split_sheet
from moco.plugins.calls import ProblemCall
from moco.reporting.exports import export_format, note_unused_options, options_used, require_exportable
from moco.reporting.path_format import path_format
from moco.reporting.plots import picture_format
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike


@dataclass(frozen=True)
class Outputs:
    out: str | None
    plot: str | None
    exports: Sequence[str]
    # Keywords of `Result.export`.
    presentation: Mapping[str, Any] = field(default_factory=dict)

    def check(self, inputs: Sequence[PathLike | None], start: str | None = None) -> None:
        """`out` may replace a result that it starts from, whose solutions it holds or betters."""
        taken = [split_sheet(path)[0] for path in inputs if path is not None]
        starts = [] if start is None else [split_sheet(start)[0]]
        if self.out is not None:
            check_output(self.out, taken + [path for path in starts if not _is_a_result(path)])
        taken += [*starts, *filter(None, [self.out])]
        plots = [] if self.plot is None else [self.plot]
        for path in [*plots, *self.exports]:
            (picture_format if path in plots else export_format)(path)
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
        needs_sketch = any(export_format(path) in ("geojson", "sol") for path in self.exports)
        sketch = problem.sketch() if needs_sketch or self.presentation.get("columns") is not None else None
        self.check_exports(sketch)
        if sketch and any(export_format(path) == "sol" for path in self.exports):
            path_format().check_route_list(problem, sketch)
        return problem

    def check_exports(self, sketch: Sketch | None) -> None:
        presentation = Presentation(**self.presentation)
        for path in self.exports:
            require_exportable(path, sketch, presentation)
        note_unused_options(presentation, {name for path in self.exports for name in options_used(path, sketch)})

    def write(self, source: Any, which: Any, **options: Any) -> None:
        """Of a result and a point, or of an appraisal and a front."""
        # A .sol file comes last, since a plan may name its vehicles otherwise than the input does.
        for path in sorted(self.exports, key=lambda path: export_format(path) == "sol"):
            used = options_used(path, source.sketch)
            source.export(path, which, **options, **{k: v for k, v in self.presentation.items() if k in used})
        if self.plot is not None:
            source.plot(self.plot, which, **options)


def _is_a_result(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return is_result(file.read(1000).decode("utf-8-sig", "replace"))
    except OSError:
        return False
