"""Small models that need the machine code which users' models share: the loops, and each encoding's operators."""

import numpy as np

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.objectives import minimise
from moco.core.problem import Problem
from moco.encodings.assignment import Assignment
from moco.encodings.composite import Composite
from moco.encodings.numbers import Integers, Reals
from moco.encodings.permutation import Permutation
from moco.encodings.routes import Routes
from moco.encodings.sequence import Sequence
from moco.encodings.subset import Binary, Subset
from moco.tracing.marking import incremental


class _KernelModel(Problem):
    """With three objectives, it also needs the archive's index."""

    name = "models that are kernels"
    objectives = (minimise("first"), minimise("second"), minimise("third"))

    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding

    @kernel
    def evaluate(self, x: Ints) -> tuple[int, int, int]:
        return x[0], x[1], -x[0] - x[1]


class _InheritedMoves(EvaluatingWorkspace):
    """`auto` refines a front by other loops where moves are evaluated than where they are priced."""


class _OwnMoves(EvaluatingWorkspace):
    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        return False


class _ModelWithAWorkspace(_KernelModel):
    name = "models with a workspace"

    def __init__(self, workspace: type[EvaluatingWorkspace]) -> None:
        super().__init__(Binary(4))
        self._workspace = workspace

    def workspace(self) -> EvaluatingWorkspace:
        return self._workspace(self)


class _TracedModel(Problem):
    name = "traced models"
    objectives = (minimise("first"), minimise("second"))
    encoding = Binary(8)

    @incremental
    def evaluate(self, x: Ints) -> tuple[int, int]:
        return (np.arange(8) * x).sum(), -x.sum()


class _Colouring(Problem):
    """`auto` lowers a count by tabu search."""

    name = "traced models"
    objectives = (minimise("colours"),)
    encoding = Assignment(4, 4)

    @incremental
    def evaluate(self, x: Ints) -> int:
        return len(np.unique(x))

    @incremental
    def violations(self, x: Ints) -> dict[str, Ints]:
        return {"same colour": (x[:-1] == x[1:]).astype(int)}


def shared_by_kernels() -> list[Problem]:
    encodings = Permutation(4), Binary(4), Subset(4, 2), Assignment(4, 3), Integers(0, 9, 4), Reals(0, 1, 4)
    parts = {f"part{number}": each for number, each in enumerate((*encodings, Sequence([2, 2]), Routes(4, 2)))}
    return [_KernelModel(Composite(**parts)), _KernelModel(Composite(only=Binary(4)))]


def shared_by_workspaces() -> list[Problem]:
    return [_ModelWithAWorkspace(_OwnMoves), _ModelWithAWorkspace(_InheritedMoves)]


def shared_by_traces() -> list[Problem]:
    return [_TracedModel(), _Colouring()]
