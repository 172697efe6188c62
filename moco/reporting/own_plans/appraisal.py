"""`evaluate`: what the plan that a user has now is worth."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.core.failures import SIGNS_OF_A_MISFIT, describe_failure, failed_method, method_failure
from moco.core.objectives import Objective, signs_of
from moco.core.problem import Problem, require_problem, sketch_for
from moco.core.sketch import Sketch
from moco.core.tolerance import BEYOND_DRIFT, slacks
from moco.errors import InputError, MocoError, quote
from moco.fronts.front import Front
from moco.io.files.writing import check_output, inputs_in
from moco.io.tables.sources import Dialect
from moco.reporting.exports import export, export_format
from moco.reporting.geometry import Geometry
from moco.reporting.own_plans.single import one_plan
from moco.reporting.plan import ReportedPlan, reported_plan
from moco.reporting.plots import save_plot
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike


@dataclass(frozen=True, eq=False)
class Appraisal:
    """What `evaluate` returns: a plan's objective values, and the limits that it breaks.

    Attributes:
        problem: The name of the problem.
        objectives: Its objectives.
        values: The plan's value in each objective.
        solution: The plan, in the form that the problem's solutions have.
        broken: A sentence for each limit that the plan breaks. Empty if it is feasible.
        sketch: The problem's description of its places, for maps and exports. None if it has none.
        inputs: The files that were read. `export` refuses to replace them.
    """

    problem: str
    objectives: tuple[Objective, ...]
    values: Floats
    solution: Any
    broken: list[str]
    sketch: Sketch | None
    inputs: list[PathLike]

    def __repr__(self) -> str:
        return f"<Appraisal of {self.problem}: {self.values.tolist()}, {len(self.broken)} limits broken>"

    def better_points(self, front: Front) -> list[int]:
        """Find the points of a front that are better than this plan.

        Args:
            front: A result for the same problem and input.

        Returns:
            Rows of the front, without repeats. Among the points that are no worse than this plan in any objective,
            these are the ones that improve each objective most. Empty if no point dominates the plan.

        Raises:
            InputError: If the front is empty, or was found for another problem or different places.
        """
        self._require_comparable(front)
        gains = (self.values - front.values) * signs_of(self.objectives)
        slack = BEYOND_DRIFT * slacks(self.values)
        rows = np.flatnonzero((gains >= -slack).all(axis=1))
        best = [
            rows[gains[rows, each].argmax()] for each in range(len(slack)) if (gains[rows, each] > slack[each]).any()
        ]
        return list(dict.fromkeys(map(int, best)))

    def plot(self, path: PathLike, against: Front | None = None) -> None:
        """Draw the plan.

        Args:
            path: The picture to write: .png, .svg, .pdf or .jpg.
            against: A front to mark the plan on, beside the recommended point.

        Raises:
            InputError: If the file extension is unknown, or the front is empty or for another problem.
        """
        save_plot(path, against, *self._plans(against))

    def export(
        self,
        path: PathLike,
        against: Front | None = None,
        *,
        title: str | None = None,
        date: str | None = None,
        columns: Sequence[str] | str | None = None,
        tiles: str | None = None,
    ) -> None:
        """Write the plan as `Result.export` does.

        Args:
            path: The file to write: .csv, .xlsx, .geojson or .html.
            against: A front to compare with. The workbook lists its values, and the HTML page shows its plans.
            title: The heading of the HTML page and of the printed sheets.
            date: The day that the plan is for.
            columns: The columns of the drivers' sheets.
            tiles: The address of the tile server for the street map of the HTML page.

        Raises:
            InputError: If the format is unknown or cannot hold the plan, or if `path` is one of the inputs.
        """
        check_output(path, [*self.inputs, *inputs_in(against.run if against else {})])
        presentation = Presentation(title, date, columns, tiles)
        export(path, presentation, against, *self._plans(against if export_format(path) == "html" else None))

    def _plans(self, front: Front | None) -> list[ReportedPlan]:
        notes = [f"Your plan: {fault}" for fault in self.broken]
        own = ReportedPlan(
            "Your plan", self.objectives, self.values, self.solution, self.sketch, notes, broken=self.broken or None
        )
        if front is None:
            return [own]
        self._require_comparable(front)
        if self.sketch and front.sketch:
            own = replace(own, sketch=replace(front.sketch, ways=Geometry(front.sketch).renumbered_ways(self.sketch)))
        return [reported_plan(front), own]

    def _require_comparable(self, front: Front) -> None:
        remedy = "Solve the same input with the same options, and compare with that."
        if (front.problem, front.objectives) != (self.problem, self.objectives):
            names = ", ".join(each.name for each in front.objectives)
            raise InputError(
                f"The front is for the problem {quote(front.problem)} with the objectives {names}, and the plan is "
                f"not. {remedy}"
            )
        if not len(front.values):
            raise InputError("The front has no feasible plan to compare with. Loosen its limits, or search for longer.")
        ours, theirs = (
            [set(layer.ids) for layer in (each.hubs, each.places)] if each else None
            for each in (self.sketch, front.sketch)
        )
        if ours and theirs and ours != theirs:
            raise InputError(f"The front was found for an input with different places. {remedy}")


def evaluate(
    problem: Problem, plan: Any, *, column: Mapping[str, str] | None = None, encoding: str | None = None
) -> Appraisal:
    """Compute the objectives of a plan, and name the limits that it breaks.

    Args:
        problem: The problem that the plan is for.
        plan: A solution, a table or file in the form that `export` writes, or a result. Of a result, the recommended
            plan is used.
        column: The header of each column of a table that moco does not recognise, as in `{"id": "Customer no"}`.
        encoding: The character encoding of a text file, such as "cp1252".

    Returns:
        The plan's values, and the limits that it breaks.

    Raises:
        InputError: If the plan cannot be read, or does not fit the problem.

    Examples:
        >>> from pathlib import Path
        >>> from moco_problems import MOSCP
        >>> _ = Path("towns.csv").write_text("id,x,y,demand\\na,0,0,10\\nb,3,4,20\\nc,9,9,5")
        >>> evaluate(MOSCP.read("towns.csv", radius=5), {"sites": ["a"]})
        <Appraisal of moscp: [1.0, 30.0], 0 limits broken>
    """
    require_problem(problem)
    is_file = isinstance(plan, str | os.PathLike)
    solution = one_plan(problem, plan, Dialect(column, encoding=encoding), must_fit=True)
    try:
        values, solution, broken = problem.appraise(solution)
    except SIGNS_OF_A_MISFIT as error:
        cause = str(error) if isinstance(error, InputError) else describe_failure(error, problem, "appraise")
        is_encoding = (failed_method(error, problem) or ".encode").endswith(".encode")
        if not (isinstance(error, InputError) or is_encoding or problem.is_trusted):
            raise InputError(f"{cause}. Fix that method, or give the plan in the form that it expects.") from error
        raise InputError(
            f"{f'{plan}: the' if is_file else 'The'} plan does not fit this problem: {cause.removesuffix('.')}. "
            "Use the input's ids, in the form that --export writes."
        ) from None
    except (MocoError, MemoryError):
        raise
    except Exception as error:
        raise method_failure(error, problem, "appraise") from error
    inputs = [*inputs_in(problem._source or {}), *([os.path.abspath(plan)] if is_file else [])]
    numbers = np.array(values, np.float64).reshape(-1)
    return Appraisal(
        problem.name, tuple(problem.objectives), numbers, solution, broken, sketch_for(problem, [solution]), inputs
    )
