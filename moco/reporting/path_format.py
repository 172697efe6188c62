"""How a plan of paths is worded. Reporting traces the paths, and routing supplies their rows, times and words."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from moco.core.problem import Problem
from moco.core.sketch import Sketch
from moco.errors import PluginError
from moco.io.printing.printout import Printout
from moco.io.tables.headers import Roles
from moco.io.tables.table import Table
from moco.plugins import registry
from moco.reporting.geometry import TracedPath

Row = list[Any]


class PathFormat(Protocol):
    """Serves every sketch that has `Paths`, whichever problem made it. It takes and gives only public types.

    Attributes:
        roles: The columns that state a plan, each with the headers that it may have.
    """

    roles: Roles

    def figures(self, sketch: Sketch) -> Sequence[str]:
        """The headers of the columns that `tabulate` computes, which a reader passes over."""

    def tabulate(self, sketch: Sketch, solution: Any, paths: Sequence[TracedPath]) -> tuple[list[Row], list[Row]]:
        """Two tables, each under its header: one with a row for each node of each path, and one for each path.

        The first ends with a row for each place that the solution lists as left out, whose id is in the column `id`.
        """

    def printouts(
        self,
        sketch: Sketch,
        solution: Any,
        paths: Sequence[TracedPath],
        broken: Sequence[str] | None,
        columns: Sequence[str] | None,
    ) -> Sequence[Printout]:
        """A section for each path, with these `columns`, and then any other sheets for paper.

        `broken` has the limits that the plan breaks, as far as they are known. It is None for a feasible plan.
        """

    def check_columns(self, sketch: Sketch, columns: Sequence[str]) -> None:
        """Refuses what `printouts` would."""

    def shared_faults(self, sketch: Sketch, solution: Any, broken: Sequence[str] | None) -> Sequence[str]:
        """What is wrong with the plan as a whole, and concerns every path. Places that are left out do not."""

    def left_out(self, sketch: Sketch, solution: Any, violation: float) -> str:
        """What to say of a plan whose only fault is that it leaves places out. Empty for any other."""

    def notes(self, sketch: Sketch, solution: Any) -> Iterable[str]:
        """What else a reader of this plan should know."""

    def for_printing(self, sketch: Sketch, solution: dict[str, Any]) -> dict[str, Any]:
        """Without what is printed apart, such as broken limits, or is only exported."""

    def captions(self, sketch: Sketch, solution: Any, paths: Sequence[TracedPath]) -> Any:
        """What the page shows beside the lines, as plain data: of the `plan`, and of each of its `paths`.

        With None for the solution, it gives the page's words and the names of the places.
        """

    def read_table(self, sketch: Sketch, table: Table) -> Any:
        """The solution in a table that was read with `roles`."""

    def read_tours(self, problem: Problem, sketch: Sketch, path: str, text: str) -> Any:
        """The solution in a TSPLIB tour file."""

    def read_route_list(self, problem: Problem, sketch: Sketch, path: str, text: str) -> Any:
        """The solution in a .sol file, which has a line for each route."""

    def route_list(self, sketch: Sketch, solution: Any, cost: float) -> str:
        """The text of such a file."""

    def check_route_list(self, problem: Problem, sketch: Sketch) -> None:
        """Refuses a problem whose plans such a file cannot hold."""


def path_format() -> PathFormat:
    """The one that is installed as `paths` in the entry-point group `moco.formats`."""
    if "paths" not in registry.names("format"):
        raise PluginError("The entry point 'paths' of moco.formats is missing. Install moco-opt again with pip.")
    found: PathFormat = registry.load("format", "paths", object)()
    return found
