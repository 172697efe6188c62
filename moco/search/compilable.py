"""Whether a search can be compiled: only if all that its loops call is marked as kernels."""

import logging

from moco.compiler import machine_code
from moco.compiler.marks import is_kernel
from moco.core.constraints import model_methods
from moco.core.encoding import Encoding
from moco.core.evaluable import is_incremental, tracer_of
from moco.core.problem import Problem
from moco.scalarisers import Scalariser
from moco.system.origins import is_mocos_own

_ABSTRACT_KERNELS = {"load", "construct", "measure", "store", "keep", "undo", "randomise", "moves_in", "move"}

logger = logging.getLogger("moco")


def is_compilable(encoding: Encoding) -> bool:
    return not _unmarked_operators(encoding) and not machine_code.is_disabled()


def can_compile(problem: Problem, scalariser: Scalariser | None = None) -> bool:
    """Warns where one unmarked method holds back a problem that is meant to be compiled."""
    work = problem.workspace()
    unmarked = _unmarked_operators(work) + _unmarked_operators(problem.encoding)
    if work.measures_by_evaluating:
        methods = [name for name in model_methods(problem) if not is_incremental(getattr(problem, name))]
        unmarked += _unmarked(problem, set(methods))
    unmarked += _unmarked(problem.compared_by, {"shortfall"})
    if scalariser is not None:
        unmarked += _unmarked(scalariser, {"score"})
    if unmarked and tracer_of(problem):
        marks = "@moco.incremental if it is a model in NumPy, and else @moco.kernel"
        logger.warning("The search runs as plain Python. To compile it, mark %s: %s.", ", ".join(unmarked), marks)
    elif unmarked and is_kernel(problem.evaluate):
        logger.warning("The search runs as plain Python. To compile it, mark %s @moco.kernel.", ", ".join(unmarked))
    return not unmarked and not machine_code.is_disabled()


def _unmarked_operators(owner: object) -> list[str]:
    """The methods that stand for a kernel of one of moco's base classes, and are not kernels."""
    bases = [vars(base) for base in type(owner).__mro__ if is_mocos_own(base)]
    names = {name for base in bases for name, value in base.items() if is_kernel(value) or name in _ABSTRACT_KERNELS}
    # Only a model calls it, and a plugin may use the name for something else.
    names.discard("of")
    parts = getattr(owner, "parts", {}).values() if isinstance(owner, Encoding) else ()
    return _unmarked(owner, names) + [name for part in parts for name in _unmarked_operators(part)]


def _unmarked(owner: object, names: set[str]) -> list[str]:
    return [f"{type(owner).__name__}.{name}" for name in sorted(names) if not is_kernel(getattr(owner, name))]
