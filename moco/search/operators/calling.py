"""One thread's calls of an operator. They go by address, so another operator compiles no loop again."""

import contextlib
import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.compiler.addresses import Callback, call_at
from moco.compiler.binding import Binder
from moco.compiler.marks import State, copy_numbers, kernel
from moco.errors import PluginError
from moco.search.operators.arguments import Arguments, kernel_that_calls
from moco.search.operators.function import OperatorFunction
from moco.search.operators.validity import QuickCheck
from moco.system.blame import describe_error


class Caller(State):
    """Until `compile`, compiled loops call back to Python for the operator."""

    negative_indices = False

    def __init__(self, function: OperatorFunction) -> None:
        self.function = function
        self._arguments = arguments = Arguments(function.encoding.size)
        self.check = QuickCheck(function.encoding)
        self.calls = self.changes = 0
        self.is_calling = self.is_compiled = False
        self.has_failed = np.zeros(1, np.bool_)
        self._errors: list[BaseException] = []
        self._callbacks = [
            Callback(partial(_noting_errors, partial(method, arguments), self._errors, self.has_failed))
            for method in (function.call, function.require_valid)
        ]
        self.operate_at, self.check_at = (callback.address for callback in self._callbacks)
        self.argument = 0
        # Interpreted loops find this before the kernel, and so get an error as it was raised.
        vars(self)["_operate"] = partial(function.call, arguments)

    def compile(self, binder: Binder) -> None:
        function = self.function
        self._binder = binder
        # A copy with the same arrays, so that the loops do not see the owner of a method.
        arguments = copy.copy(self._arguments)
        arguments.owner = getattr(function.function, "__self__", None)

        def addresses(*, takes_result: bool) -> tuple[int, int]:
            operate = kernel_that_calls(function.function, function.form, takes_result=takes_result)
            return binder.addresses_of(arguments, operate)

        found = None
        # A number that is returned only rarely shows here, as a result that cannot be a solution.
        with contextlib.suppress(PluginError):
            found = None if function.returns_numbers else addresses(takes_result=True)
        self.operate_at, self.argument = found or addresses(takes_result=False)
        self.is_compiled = True

    def raise_its_failure(self, error: Exception) -> None:
        """Compiled code gives no traceback, and plain Python with the same arguments does."""
        if self._errors:
            raise self._errors[0] from self._errors[0].__cause__
        if self.is_calling and self.is_compiled:
            self.function.call(self._arguments)
            what = f"fails only when compiled ({describe_error(error)})"
            remedy = "Look for an overflow or an array that is read before it is filled, or remove @moco.kernel"
            raise self.function.failure(self._arguments, what, remedy) from error

    @kernel(inline=False)
    def apply(self, x: Ints, partner: Ints, neighbourhood: int, number: int) -> bool:
        """Whether `x` has changed. Where the operator takes a generator, `number` is its seed."""
        arguments = self._arguments
        copy_numbers(x, arguments.before)
        copy_numbers(partner, arguments.mate)
        arguments.numbers[0] = neighbourhood
        arguments.numbers[1] = number
        self._operate()
        has_changed = _differ(x, arguments.x)
        copy_numbers(arguments.x, x)
        self.calls += 1
        self.changes += has_changed
        return has_changed

    @kernel
    def _operate(self) -> None:
        self.is_calling = True
        call_at(self.operate_at, self.argument)
        if self.is_compiled and not self.check.vouches_for(self._arguments.x):
            call_at(self.check_at, 0)
        if self.has_failed[0]:
            raise PluginError("An operator has failed.")
        self.is_calling = False


@kernel
def _differ(x: Ints, other: Ints) -> bool:
    for cell in range(len(x)):
        if x[cell] != other[cell]:
            return True
    return False


def _noting_errors(call: Callable[[], None], errors: list[BaseException], has_failed: Any) -> None:
    try:
        call()
    except BaseException as error:
        errors.append(error)
        has_failed[0] = True
