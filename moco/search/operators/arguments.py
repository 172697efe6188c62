"""What an operator is called with, in memory that compiled code shares."""

import ctypes
from collections.abc import Callable
from types import MethodType
from typing import Any, Literal

import numpy as np

from moco.arrays import Ints, read_only
from moco.compiler.marks import State, copy_numbers, is_kernel, kernel
from moco.errors import PluginError

Form = Literal["x, rng", "x, partner, rng", "x, neighbourhood, number"]

# As its author seeds SFC64: three words of the seed, a counter, and twelve draws. NumPy's fifth word is a buffer.
WORDS_OF_THE_GENERATOR = 5
DRAWS_TO_MIX = 12


class Arguments(State):
    """A call depends only on these arrays, so the same number gives the same move, and a failure can be repeated.

    Attributes:
        before: The solution that the call starts from.
        x: The copy of it that the operator changes.
        numbers: The neighbourhood, and the number of the move or else the seed of `rng`.
        owner: The object of an operator that is a method.
    """

    negative_indices = False

    def __init__(self, size: int) -> None:
        self.owner: object = None
        self.before, self.x, self.mate, self.returned = np.zeros((4, size), np.int64)
        self.partner = read_only(self.mate)
        self.numbers = np.zeros(2, np.int64)
        bits = np.random.SFC64(0)
        self.rng = np.random.Generator(bits)
        words = (ctypes.c_int64 * WORDS_OF_THE_GENERATOR).from_address(bits.ctypes.state_address)
        self.generator_state = np.frombuffer(memoryview(words), np.int64)

    @kernel
    def prepare(self) -> None:
        copy_numbers(self.before, self.x)
        self.generator_state[:3] = self.numbers[1]
        self.generator_state[3] = 1
        self.generator_state[4] = 0
        for _ in range(DRAWS_TO_MIX):
            self.rng.random()

    def listed(self, form: Form) -> tuple[Any, ...]:
        if form == "x, neighbourhood, number":
            return self.x, *self.numbers.tolist()
        return (self.x, self.rng) if form == "x, rng" else (self.x, self.partner, self.rng)


def can_be_compiled(function: object) -> bool:
    return is_kernel(function) or hasattr(function, "py_func")


def kernel_that_calls(function: Callable[..., Any], form: Form, *, takes_result: bool) -> Callable[[Arguments], None]:
    is_method = isinstance(function, MethodType)
    listed = {"x, rng": "self.rng", "x, partner, rng": "self.partner, self.rng"}
    call = f"operator({'self.owner, ' * is_method}self.x, {listed.get(form, 'self.numbers[0], self.numbers[1]')})"
    names = {"__name__": __name__, "operator": getattr(function, "__func__", function), "take": _take}
    statement = f"take({call}, self.returned, self.x)" if takes_result else call
    exec(f"def operate(self):\n    self.prepare()\n    {statement}", names)
    operate: Any = names["operate"]
    return kernel(operate)  # type: ignore[no-any-return]


@kernel
def _take(result: Any, buffer: Ints, x: Ints) -> None:
    """Through a buffer, since the result may be a view of `x`."""
    if result is not None:
        if len(result) != len(x):
            raise PluginError("it returned no solution")
        for cell in range(len(x)):
            buffer[cell] = result[cell]
            if buffer[cell] != result[cell]:
                raise PluginError("it returned a fraction")
        for cell in range(len(x)):
            x[cell] = buffer[cell]
