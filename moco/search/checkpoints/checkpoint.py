"""What a run finds in its checkpoint, and what it writes there."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from moco.arrays import Ints
from moco.core.constraints import excess_of
from moco.core.evaluating import is_usable
from moco.core.problem import Problem
from moco.errors import InputError
from moco.formatting import counted
from moco.fronts.result_file import storable
from moco.io.files.writing import check_output, inputs_in
from moco.plugins.fingerprints import Fingerprint
from moco.search.budget import Cost, Meter
from moco.search.checkpoints.file import CheckpointFile
from moco.search.checkpoints.identity import Identity
from moco.search.checkpoints.records import Asked, Changing, Evaluated, Heading, Leg, Record, Snapshot
from moco.search.costly.calls import Evaluation
from moco.search.costly.ledger import Find
from moco.search.skipping import Failures
from moco.system.paths import PathLike
from moco.version import __version__


class Checkpoint:
    """A run goes on in one of two ways. If it is the same call and reads no clock, it is made again, and the logged
    evaluations answer in place of `evaluate`. Otherwise it begins a new *leg*, from all that is known.

    Attributes:
        seed: That of the run which began the file.
        known: The evaluations before this leg.
        asked: What `AskTell` handed out before this leg.
        replay: What this leg has logged so far: evaluations, and the batches that `AskTell` handed out.
        solutions: The front of a search that logs no evaluations.
        spent: What the legs before this one have cost.
    """

    def __init__(self, path: PathLike, problem: Problem, algorithm: str, seed: int, *, is_seed_given: bool) -> None:
        if not isinstance(path, str) and not hasattr(path, "__fspath__"):
            raise InputError(f"The checkpoint is {path!r}. Give the name of a file.")
        check_output(path, inputs_in(problem._source or {}))
        self._problem = problem
        self._file = CheckpointFile(path)
        self._records: list[Record] = []
        self.known: list[Find] = []
        self.asked: list[Ints] = []
        self.replay: list[Find | list[Ints]] = []
        self.solutions: list[Ints] = []
        self.spent = Cost()
        self._snapshot = Snapshot([], 0, 0.0)
        self._has_begun = False
        self._leg: Leg | None = None
        self._new_leg: Leg | None = None
        with contextlib.ExitStack() as refusing:
            refusing.callback(self._file.close)
            records = self._file.read()
            stored = records[0] if records else None
            self.seed: int = stored.seed if isinstance(stored, Heading) and not is_seed_given else seed
            self._identity = Identity(problem, algorithm, self.seed)
            changes = [each for each in records if isinstance(each, Changing)]
            if isinstance(stored, Heading) and (cause := self._identity.mismatch(stored, changes)):
                raise self._file.refusal(cause)
            for record in records:
                self._take(record)
            refusing.pop_all()

    def _take(self, record: Record) -> None:
        if isinstance(record, Leg):
            self._end_leg(record)
            self._leg = record
        elif isinstance(record, Asked):
            self.replay.append(list(map(self._checked, record.solutions)))
        elif isinstance(record, Evaluated):
            self.replay.append((self._checked(record.x), self._evaluation_in(record)))
            self.spent = Cost(max(self.spent.seconds, record.seconds), self.spent.evaluations)
        elif isinstance(record, Snapshot):
            self._snapshot = record
            self.solutions = list(map(self._checked, record.solutions))
            self.spent = Cost(record.seconds, record.evaluations)
        else:
            self._records.append(record)

    def _end_leg(self, following: Leg) -> None:
        logged = self.logged
        self.known += logged
        self.asked += [x for each in self.replay if isinstance(each, list) for x in each]
        count = len(self.known)
        if following.forgets_failures:
            self.known = [(x, evaluation) for x, evaluation in self.known if evaluation.failure is None]
        self.spent = Cost(self.spent.seconds, self.spent.evaluations + len(logged) - (count - len(self.known)))
        self.replay = []

    def _checked(self, solution: list[int]) -> Ints:
        try:
            return self._problem.encoding.checked(np.array(solution, np.int64))
        except InputError as fault:
            raise self._file.refusal(
                f"it is a checkpoint of another problem. One solution does not fit: {fault}"
            ) from None

    def _evaluation_in(self, record: Evaluated) -> Evaluation:
        if record.failure is not None:
            return Evaluation.failed(record.failure)
        values, elements = np.array(record.values, np.float64), np.array(record.constraints, np.float64)
        if len(values) == len(self._problem.objectives) and is_usable(values, excess_of(elements)):
            return Evaluation(values, elements)
        raise self._file.refusal("it is damaged, since the values of a solution do not fit the problem")

    @property
    def logged(self) -> list[Find]:
        return [each for each in self.replay if isinstance(each, tuple)]

    @property
    def notes(self) -> list[str]:
        count = self.spent.evaluations + len(self.logged)
        note = f"The run resumed from {self._file.path}, which held {counted(count, 'evaluation')}."
        if any(evaluation.failure for _, evaluation in (*self.known, *self.logged)) and not self._file.gives_way:
            note += " Failed evaluations are not repeated. To get their budget back, resume without --on-error skip."
        return [note] * (count > 0)

    def let_a_later_one_take_over(self) -> None:
        """For an object that a user may leave open, as by running a notebook's cell again."""
        self._file.gives_way = True

    def require_open(self) -> None:
        if not self._file.is_open:
            raise InputError(f"{self._file.path}: a later AskTell has opened this checkpoint. Use that one.")

    def decide(self, request: object | None, *, skips_failures: bool) -> None:
        """`request` is all that decides the course of the run, or None if it will not repeat."""
        digest = None if request is None else Fingerprint(Path(), request, skips_failures, __version__).key
        if self._leg is None or digest is None or digest != self._leg.request:
            self._new_leg = Leg(digest, forgets_failures=not skips_failures)
            self._end_leg(self._new_leg)

    def begin(self, meter: Meter, failures: Failures) -> None:
        """The first write. All that could refuse the call has passed."""
        self._has_begun = True
        self._meter = meter
        self._failures = failures
        failures.add(self._snapshot.first_failure, self._snapshot.failed)
        if not self._records:
            self._records = [self._identity.heading]
            self._file.replace(self._records)
        if self._new_leg is not None:
            self._file.append(self._new_leg)

    def log(self, x: Ints, evaluation: Evaluation) -> None:
        values, elements = storable(evaluation.values.tolist()), storable(evaluation.elements.tolist())
        failure = evaluation.failure and evaluation.failure.encode(errors="backslashreplace").decode()
        self._file.append(Evaluated(x.tolist(), values, elements, self._seconds, failure))

    def log_asked(self, solutions: Sequence[Ints]) -> None:
        self._file.append(Asked([x.tolist() for x in solutions]))

    def save_front(self, solutions: Sequence[Ints]) -> None:
        """It takes the place of the one before."""
        listed = [x.tolist() for x in solutions]
        evaluations = self._meter.total_cost.evaluations
        snapshot = Snapshot(listed, evaluations, self._seconds, self._failures.count, self._failures.first_cause)
        try:
            self._file.replace([*self._records, snapshot])
        except InputError as error:
            self._file.warn_once(str(error))

    @property
    def _seconds(self) -> float:
        return max(self._meter.total_cost.seconds, 0.0)

    def close(self) -> None:
        changes = self._identity.changes() if self._has_begun else Changing([], {})
        if (changes.free or changes.keys) and changes not in self._records:
            self._file.append(changes)
        self._file.close()
