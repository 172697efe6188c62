"""What `solve` returns: a front, with the ways to pick from it, save it, draw it and export it."""

from collections.abc import Sequence
from dataclasses import dataclass

from moco.fronts.front import Front
from moco.fronts.picking import pick, shortlist
from moco.fronts.preference import Names, Numbers
from moco.fronts.result_file import read_result, write_result
from moco.io.files.writing import check_output, inputs_in
from moco.reporting.exports import export
from moco.reporting.plan import reported_plan
from moco.reporting.plots import save_plot
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class Result(Front):
    """What a run found: a front, the solution of each of its points, and a record of the run.

    No point dominates or repeats another, and the points are sorted by the first objective.

    Attributes:
        problem: The problem's name.
        status: "optimal", "feasible", "infeasible", "unknown" or "interrupted".
        objectives: The objectives, in the order of the columns of `values`.
        values: The objective values, with a row for each point.
        solutions: The solution of each row, as the problem decodes it.
        recommended: The row of the best point under the run's preference. With no preference it is a compromise: the
            point of highest Gaussian closeness, or for `vrp` the balanced one. None if nothing feasible was found.
        evaluations: How many evaluations the search made.
        seconds: How long it searched.
        stopped_by: What ended the search.
        bound: How good a solution can be at best, where that is proved or known.
        least_violating: If nothing feasible was found, the `values`, `violation` and `solution` that came nearest.
        evaluation_kinds: The evaluations, counted by kind.
        ideal: The best value of each objective, on the scale that ranked the points.
        nadir: The worst value of each objective, on that scale.
        notes: What a reader of the result should know.
        run: What was asked for: the input, the algorithm, its settings, the budget and the seed; and the versions.
        sketch: The data that pictures and exports need, such as ids and positions, if the problem gives any.
        broken: If nothing feasible was found, each named constraint that `least_violating` breaks, and by how much.
        unexplored: For a front from `exact`: the share of the box between its best and worst values that may still
            hold points. It is 0 if the front is complete.
        failed: How many evaluations failed, under `on_error="skip"`. A note gives the first cause.
    """

    def __repr__(self) -> str:
        return f"<Result of {self.problem}: {self.status}, {len(self.values)} points in {self.seconds:.2f} s>"

    def pick(
        self,
        rule: str | None = None,
        *,
        weights: Numbers | None = None,
        objective: str | None = None,
        limit: Names | None = None,
    ) -> int:
        """Choose one point of the front.

        Args:
            rule: "closeness" (the default), "knee", "balanced", aspirations such as "nearest 500,80", weights such
                as "0.7,0.3", an objective's name, or a limit, as in "least total with longest under 200".
            weights: One for each objective, in place of those in a rule.
            objective: The name of the objective to be best in.
            limit: One or more limits that the point must keep, such as "longest<=200".

        Returns:
            The point's row in `values` and `solutions`.

        Raises:
            InputError: The front is empty, no point keeps the limit, or the rule is unknown or contradicts itself.

        Examples:
            >>> import moco, numpy as np
            >>> objectives = (moco.minimise("cost"), moco.minimise("time"))
            >>> values = np.array([[1.0, 9.0], [3.0, 3.0], [9.0, 1.0]])
            >>> result = moco.Result("trip", "feasible", objectives, values, ["walk", "bus", "taxi"], 1, 3, 0.1)
            >>> result.solutions[result.pick("least time with cost under 5")]
            'bus'
        """
        return pick(self, rule, weights, objective, limit)

    def shortlist(self, count: int = 7) -> list[int]:
        """Choose a few points that represent the whole front.

        Args:
            count: How many points to choose. They are the recommended point, the best in each objective if `count` has
                room for them all, and others spread so that every point of the front is near a chosen one.

        Returns:
            Their rows, in rising order.

        Raises:
            InputError: The count is less than 1.
        """
        return shortlist(self, count)

    def save(self, path: PathLike) -> None:
        """Write a result file. An old file at `path` is replaced only when the new one is complete.

        Args:
            path: Where to write the JSON.

        Raises:
            InputError: The file cannot be written, or it is one of the run's inputs.
            PluginError: A solution holds something that JSON cannot.
        """
        check_output(path, inputs_in(self.run))
        write_result(self, path)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read a result file. This needs neither the input nor the plugin, and runs no code that the file names.

        Args:
            path: A file that `save` or `moco solve --out` wrote.

        Returns:
            The result that was saved.

        Raises:
            InputError: The file cannot be read, is damaged, or is from a newer moco.
        """
        return as_result(read_result(path))

    def plot(self, path: PathLike, point: int | None = None, *, shortlist: int | None = None) -> None:
        """Draw the front and, where the problem has a map, one solution.

        Args:
            path: The picture's file, whose ending chooses the format.
            point: The row of the solution to draw. The default is the recommended one.
            shortlist: Mark a shortlist of this many points, with their numbers.

        Raises:
            InputError: There is no such point or format, or the file cannot be written.
        """
        save_plot(path, self, reported_plan(self, point, shortlist))

    def export(
        self,
        path: PathLike,
        point: int | None = None,
        *,
        shortlist: int | None = None,
        title: str | None = None,
        date: str | None = None,
        columns: Sequence[str] | str | None = None,
        tiles: str | None = None,
    ) -> None:
        """Write one solution as .csv, .xlsx or .geojson, or every solution as an .html page.

        Args:
            path: The file, whose ending chooses the format.
            point: The row of the solution to write. The default is the recommended one.
            shortlist: How many points the page lists at first. The default is 7.
            title: The heading of the page and of the printed sheets.
            date: The day that the plan is for, as it is to be printed. The default is the input's one date.
            columns: The columns of the drivers' pages, in order: moco's own, or headers of the input. A list, or text
                separated by commas.
            tiles: Where the page gets its street background, as an address with {z}, {x} and {y}.

        Raises:
            InputError: There is no such point, format or column, or the file cannot be written or is an input.
        """
        check_output(path, inputs_in(self.run))
        export(path, Presentation(title, date, columns, tiles), self, reported_plan(self, point, shortlist))


def as_result(front: Front) -> Result:
    return Result(**vars(front))
