"""What `solve` returns: a front, with the ways to pick from it, save it, draw it and export it."""

from dataclasses import dataclass

from moco.fronts.front import Front
from moco.fronts.picking import pick
from moco.fronts.preference import Names, Numbers
from moco.fronts.result_file import read_result, write_result
from moco.io.files.writing import check_output, inputs_in
from moco.reporting.exports import export
from moco.reporting.plan import reported_plan
from moco.reporting.plots import save_plot
from moco.system.paths import PathLike


@dataclass(frozen=True, eq=False, repr=False)
class Result(Front):
    """A front: non-dominated, free of repeats, and sorted by the first value.

    `values` has a row for each point, and `solutions` is in the same order. `recommended` is the row of the best
    point under the run's preference, or else of the highest Gaussian closeness. If nothing feasible was found it is
    None, and `least_violating` has the `values`, `violation` and `solution` that came nearest.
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
        """The row of the point that a rule prefers: "closeness" (the default), "knee", weights such as "0.7,0.3", an
        objective's name, or a limit, as in "least total with longest under 200". The keywords say the same."""
        return pick(self, rule, weights, objective, limit)

    def save(self, path: PathLike) -> None:
        """Write a result file. Whatever was at `path` stays whole until the new file is."""
        check_output(path, inputs_in(self.run))
        write_result(self, path)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read a result file. This needs neither the input nor the plugin, and runs no code that the file names."""
        return as_result(read_result(path))

    def plot(self, path: PathLike, point: int | None = None) -> None:
        """Draw the front and, where the problem has a map, one solution: `point`, or else the recommended one."""
        save_plot(path, self, reported_plan(self, point))

    def export(self, path: PathLike, point: int | None = None) -> None:
        """Write `point`, or else the recommended one, as .csv, .xlsx or .geojson; or every plan as an .html page."""
        check_output(path, inputs_in(self.run))
        export(path, self, reported_plan(self, point))


def as_result(front: Front) -> Result:
    return Result(**vars(front))
