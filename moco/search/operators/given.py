"""An operator that was given to an algorithm, from its first check to the end of the run."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

from moco.compiler.binding import Binder
from moco.core.encoding import Encoding
from moco.errors import InputError, PluginError, whole_number
from moco.search.operators.arguments import can_be_compiled
from moco.search.operators.calling import Caller
from moco.search.operators.function import OperatorFunction
from moco.search.run import Run
from moco.system.blame import describe_error

MOST_NEIGHBOURHOODS = 62
MOST_MOVES = 2**52
# So many draws for each neighbour meet six in seven of them.
DRAWS_FOR_A_NEIGHBOUR = 2
CALLS_TO_EXPECT_A_CHANGE = 50


class Operator:
    """A user's function as an algorithm's mutation, crossover or move. Each solution that it makes is checked.

    Args:
        role: What the function is used as.
        function: A function or a kernel of `(x, rng)`, or for a crossover of `(x, partner, rng)`. A move may take
            `(x, neighbourhood, number)` instead. It changes `x`, or returns the new solution.
        encoding: The problem's encoding.
        moves_in: For a numbered move: a function of the length of `x` that gives the count of its numbers, or a list
            with a count for each neighbourhood.

    Attributes:
        title: What messages call it.
        is_numbered: Whether the function takes the number of a move, in place of a random generator.
        moves: For a move: the size of each neighbourhood, in numbered moves or else in random draws.

    Raises:
        InputError: If `function` has other parameters.
        PluginError: If it fails on some random solutions.
    """

    def __init__(
        self,
        role: Literal["mutation", "crossover", "move"],
        function: Callable[..., Any],
        encoding: Encoding,
        moves_in: Callable[[int], Any] | None = None,
    ) -> None:
        self._function = OperatorFunction(role, function, encoding)
        self.title = self._function.title
        self._is_a_move = role == "move"
        self.is_numbered = self._function.form == "x, neighbourhood, number"
        if self.is_numbered != (moves_in is not None):
            raise InputError(
                f"{self.title} takes the number of a move. Give the setting moves_in too: a function of the length of "
                "x that counts the numbers. Or have the move take (x, rng)."
                if self.is_numbered
                else f"{self.title} draws at random, so moves_in has no use. Leave out moves_in."
            )
        self.moves = [MOST_MOVES] if moves_in is None else _counts(moves_in, encoding.size)
        self._function.try_out(self.moves)
        if self._is_a_move and not self.is_numbered:
            self.moves = [DRAWS_FOR_A_NEIGHBOUR * self._function.estimate_neighbours()]

    def caller(self) -> Any:
        """Make the object through which one search calls the operator.

        Its kernel `apply(x, partner, neighbourhood, number)` changes `x`, and tells whether it did. For an operator
        that draws at random, `number` is the seed.
        """
        return Caller(self._function)

    @contextlib.contextmanager
    def serving(self, run: Run, callers: Iterable[Any]) -> Iterator[None]:
        """A context for the search. It compiles the operator if it can, and names it in a failure.

        Args:
            run: The run.
            callers: Those of its searches.

        Yields:
            Nothing.
        """
        callers = list(callers)
        if not self._function.repeats:
            harm = "a scan cannot return to its best move" if self._is_a_move else "a seed may not repeat its run"
            run.notes.append(
                f"{self.title} makes different solutions from the same arguments, so {harm}. "
                + ("Have the number decide the move." if self.is_numbered else "Draw only from rng.")
            )
        if run.loops.compiled:
            self._compile(run, callers)
        try:
            yield
        except Exception as error:
            for caller in callers:
                caller.raise_its_failure(error)
            raise
        calls = sum(caller.calls for caller in callers)
        if calls >= CALLS_TO_EXPECT_A_CHANGE and not any(caller.changes for caller in callers):
            run.notes.append(
                f"{self.title} changed nothing in {calls:,} calls. Change x in place, or return a solution."
            )

    def _compile(self, run: Run, callers: list[Caller]) -> None:
        if not can_be_compiled(self._function.function):
            run.notes.append(f"{self.title} runs as plain Python. To compile it, mark it @moco.kernel.")
            return
        binder = Binder(run.loops.announce_compiling, checked="all")
        with run.off_the_clock():
            for caller in callers:
                caller.compile(binder)


def _counts(moves_in: Callable[[int], Any], size: int) -> list[int]:
    try:
        counts = moves_in(size) if callable(moves_in) else moves_in
    except Exception as error:
        raise PluginError(f"moves_in({size}) raised {describe_error(error)}. Fix that function.") from error
    listed = list(counts) if isinstance(counts, Iterable) and not isinstance(counts, str) else [counts]
    whole_number("The count of the neighbourhoods in moves_in", len(listed), 1, MOST_NEIGHBOURHOODS)
    return [whole_number("A count of moves_in", count, 1, MOST_MOVES) for count in listed]
