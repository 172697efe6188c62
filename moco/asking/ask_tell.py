"""The user asks for solutions, evaluates them anywhere, and tells their values."""

import contextlib
import math
import threading
import weakref
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, Ints
from moco.asking.background import Background
from moco.core.constraints import excess_of
from moco.core.encoding import Encoding
from moco.core.evaluating import is_usable
from moco.core.failures import describe_solution
from moco.core.objectives import Objective
from moco.core.pricing import evaluated
from moco.core.problem import Problem, require_problem
from moco.core.tolerance import LARGEST_VALUE
from moco.errors import InputError, PluginError, quote, whole_number
from moco.result import Result, as_result
from moco.search.algorithm import Algorithm
from moco.search.budget import Budget
from moco.search.costly.calls import Calls, Evaluation
from moco.search.costly.ledger import Find, key_of
from moco.search.execution import resume
from moco.search.loops import Loops
from moco.search.outcome import front_of
from moco.search.run import Run
from moco.search.strategy import Strategy
from moco.search.workspaces import Workspaces
from moco.solver import seed_and_checkpoint, stream_of
from moco.system.paths import PathLike


class AskTell:
    """A search whose evaluations run elsewhere: in a laboratory, a batch queue or another program.

    `ask` for solutions, and `tell` the values of each. Several may be pending at once, and you may tell them in any
    order. No solution is handed out twice. Use the search in a `with` block, or `close` it.

    Args:
        encoding: The shape of a solution.
        objectives: Made by `moco.minimise` and `moco.maximise`.
        algorithm: A name from `moco list`, "file.py:Class", or an instance.
        settings: The algorithm's settings, if it is given by name.
        evaluations: The most solutions to hand out. By default there is no limit.
        seed: The seed of the random choices. With a seed, the same calls in the same order give the same solutions.
        checkpoint: A file that records every call. A later search with the same arguments resumes from it.

    Raises:
        InputError: If an argument cannot be used, or the checkpoint is damaged or belongs to another search.

    Examples:
        >>> import moco
        >>> objectives = [moco.minimise("weight"), moco.maximise("worth")]
        >>> with moco.AskTell(moco.Binary(3), objectives, seed=1) as search:
        ...     while batch := search.ask(4):
        ...         for x in batch:
        ...             search.tell(x, [x @ [2, 3, 9], x @ [5, 4, 1]])
        ...     search.result().values.tolist()
        [[0.0, 0.0], [2.0, 5.0], [5.0, 9.0], [14.0, 10.0]]
    """

    def __init__(
        self,
        encoding: Encoding,
        objectives: Sequence[Objective],
        *,
        algorithm: str | Algorithm = "auto",
        settings: Mapping[str, Any] | None = None,
        evaluations: int | None = None,
        seed: int | None = None,
        checkpoint: PathLike | None = None,
    ) -> None:
        original = _ToldProblem(encoding, objectives)
        strategy = Strategy(algorithm, settings or {}, {})
        method, preference, problem = strategy.fit(original)
        budget = Budget(evaluations=math.inf if evaluations is None else whole_number("evaluations", evaluations, 1))
        self._record: dict[str, Any] = strategy.record(method) | {"time": None, "evaluations": evaluations}
        self._lock = threading.RLock()
        self._is_closed = False
        with contextlib.ExitStack() as cleanup:
            seed, saved = seed_and_checkpoint(seed, checkpoint, original, self._record["algorithm"], cleanup)
            self._record["seed"] = seed
            if saved is not None:
                saved.decide((strategy, evaluations), skips_failures=True)
                saved.let_a_later_one_take_over()
            calls = _ToldCalls(partial(evaluated, problem), 1, skips_failures=True)
            workspaces = Workspaces(problem, Loops(problem, compiled=False), calls)
            run = self._run = Run(workspaces, preference, budget, seed=stream_of(seed, saved), threads=1)
            assert run.ledger is not None
            run.bind_own_loops()
            if saved is not None:
                resume(run, saved)
            self._background = Background(method, run, run.ledger)
            cleanup.callback(run.ledger.release)
            cleanup.callback(self._background.close)
            self._has_own_proposer = (proposer := method._proposer(run)) is not None
            self._proposals = run.proposals(proposer or self._background)
            if saved is not None:
                self._proposals.hand_out([x for x in saved.asked if self._proposals.is_new(x)])
                self._replay(saved.replay)
            self._checkpoint = saved
            # They were out when the last process ended, and nobody may be working on them.
            self._to_repeat = list(self._proposals.pending)
            # Also for one that is dropped, whose threads would wait for ever.
            self._clean_up = weakref.finalize(self, cleanup.pop_all().close)

    @property
    def pending(self) -> list[Ints]:
        """The solutions that have been asked for, and not yet told."""
        with self._lock:
            return [x.copy() for x, _ in self._proposals.pending.values()]

    def ask(self, count: int = 1) -> list[Ints]:
        """Get solutions to evaluate.

        A search that resumes from a checkpoint first returns the solutions that are still pending, and no others.

        Args:
            count: How many solutions to get.

        Returns:
            A list of arrays `x`. It is shorter than `count`, or empty, once the budget or the solutions run out.

        Raises:
            InputError: If the search is closed, or the algorithm does not suit the encoding.
        """
        count = whole_number("ask's count", count, 0, 10**6)
        with self._lock:
            self._require_open()
            pending = self._proposals.pending
            if again := [key for key in self._to_repeat if key in pending]:
                self._to_repeat = again[count:]
                return [pending[key][0].copy() for key in again[:count]]
            solutions = self._proposals.choose(count)
            self._proposals.hand_out(solutions)
            if self._checkpoint is not None and solutions:
                self._checkpoint.log_asked(solutions)
            return [x.copy() for x in solutions]

    def tell(self, x: ArrayLike, values: ArrayLike | None, violation: ArrayLike = 0.0) -> None:
        """Report an evaluation.

        Args:
            x: A solution that `ask` gave.
            values: A number for each objective, or None if the evaluation has failed.
            violation: By how much it breaks its constraints, where 0 or less is feasible: one number, or one for each.

        Raises:
            InputError: If `x` is not pending, or the numbers cannot be used. In the second case `x` stays pending.
        """
        with self._lock:
            self._require_open()
            self._report(self._pending_solution(x), values, violation)

    def add(self, solution: Any, values: ArrayLike | None, violation: ArrayLike = 0.0) -> None:
        """Report an evaluation that was not asked for, such as an earlier experiment. It counts against the budget.

        A solution that is already known is ignored, so a script that adds some can be run again on its checkpoint.

        Args:
            solution: In the form that results have, such as the floats of `Reals`.
            values: As for `tell`.
            violation: As for `tell`.

        Raises:
            InputError: If it is not a solution of the encoding, or the numbers cannot be used.
        """
        with self._lock:
            self._require_open()
            x = self._checked(solution)
            if self._proposals.is_new(x) or key_of(x) in self._proposals.pending:
                self._report(x, values, violation)

    def _report(self, x: Ints, values: ArrayLike | None, violation: ArrayLike) -> None:
        evaluation = _evaluation(self._run.problem.objectives, x, values, violation)
        if self._checkpoint is not None:
            self._checkpoint.log(x, evaluation)
        self._take_in(x, evaluation)

    def result(self) -> Result:
        """Get the front of all that has been told. This works at any time, also after `close`.

        Returns:
            A result like that of `moco.solve`.
        """
        with self._lock:
            front = front_of(self._run, None, self._record)
            if self._proposals.fills and not self._has_own_proposer:
                front.notes.append(
                    f"The algorithm had too few solutions ready, so {self._proposals.fills:,} were mutations of the "
                    "front. Ask for the same number each time, or use auto, which can supply any number."
                )
            return as_result(front)

    def close(self) -> None:
        """End the search, and close its checkpoint."""
        with self._lock:
            if not self._is_closed:
                self._is_closed = True
                self._run.meter.stop_clock()
                self._clean_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._is_closed:
            raise InputError("This AskTell is closed. Ask and tell inside its with block.")
        if self._checkpoint is not None:
            self._checkpoint.require_open()

    def _pending_solution(self, x: ArrayLike) -> Ints:
        """Also from a list of `x`, which `Reals` would take for its floats, and from the decoded form."""
        with contextlib.suppress(ValueError):
            array = np.asarray(x)
            if array.dtype.kind == "i" and (known := self._proposals.pending.get(key_of(array))):
                return known[0]
        solution = self._checked(x)
        if self._proposals.is_new(solution):
            raise InputError(
                f"{quote(x)} was not asked for. Tell an x that ask returned. For any other solution, use add."
            )
        if key_of(solution) not in self._proposals.pending:
            raise InputError(f"{quote(x)} has been told already. Tell each solution only once.")
        return solution

    def _checked(self, solution: Any) -> Ints:
        try:
            return self._run.problem.encoding.checked(solution)
        except InputError as fault:
            raise InputError(
                f"{quote(solution)} is not a solution, since {fault}. Give one that fits the encoding."
            ) from None

    def _take_in(self, x: Ints, evaluation: Evaluation) -> None:
        if self._proposals.is_new(x):
            self._proposals.hand_out([x])
        _, answer = self._proposals.pending[key_of(x)]
        assert answer is not None
        answer.set_result(evaluation)
        self._proposals.take_in(key_of(x))

    def _replay(self, events: Sequence[Find | list[Ints]]) -> None:
        """The algorithm is asked again, to bring it to where it was. The logged solutions hold, whatever it answers."""
        proposals = self._proposals
        for event in events:
            if isinstance(event, list):
                proposals.choose(len(event))
                proposals.hand_out([x for x in event if proposals.is_new(x)])
            elif proposals.is_new(event[0]) or key_of(event[0]) in proposals.pending:
                self._take_in(*event)


class _ToldProblem(Problem):
    name = "AskTell"

    def __init__(self, encoding: Encoding, objectives: Sequence[Objective]) -> None:
        if not isinstance(encoding, Encoding):
            raise InputError(f"The encoding is {quote(encoding)}. Give one, such as moco.Binary(9).")
        listed = [objectives] if isinstance(objectives, Objective) else objectives
        if not isinstance(listed, Sequence) or not listed or not all(isinstance(each, Objective) for each in listed):
            raise InputError(f"The objectives are {quote(objectives)}. Give a list, as [moco.minimise('cost')].")
        self.encoding = encoding
        self.objectives = tuple(listed)
        require_problem(self)

    def evaluate(self, x: Ints) -> NoReturn:
        raise PluginError(
            "The algorithm called the problem's evaluate itself, and AskTell has none. Use another algorithm."
        )


class _ToldCalls(Calls):
    """`tell` gives each its result."""

    def start(self, x: Ints) -> Future[Evaluation]:
        return Future()


def _evaluation(objectives: Sequence[Objective], x: Ints, values: ArrayLike | None, violation: ArrayLike) -> Evaluation:
    if values is None:
        return Evaluation.failed(f"No values were told for x = {describe_solution(x)}.")
    numbers, elements = _numbers_in(values), _numbers_in(violation)
    if elements is None or not elements.max(initial=0.0) < LARGEST_VALUE:
        raise InputError(f"The violation is {quote(violation)}. Give a finite amount, where 0 or less is feasible.")
    is_sound = numbers is not None and is_usable(numbers, excess_of(elements))
    if (
        numbers is None
        or len(numbers) != len(objectives)
        or not is_sound
        or (abs(numbers[np.isfinite(numbers)]) >= LARGEST_VALUE).any()
    ):
        raise InputError(
            f"The values are {quote(values)}. Give a finite number for each of "
            f"{', '.join(objective.name for objective in objectives)}, or None if the evaluation has failed."
        )
    return Evaluation(numbers, elements)


def _numbers_in(given: ArrayLike) -> Floats | None:
    with contextlib.suppress(ValueError):
        if (array := np.asarray(given)).dtype.kind in "iuf":
            return array.astype(np.float64).ravel()
    return None
