"""One copy of a model's memory, with the kernels that it calls bound to it."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints, read_only
from moco.compiler.addresses import call_at
from moco.compiler.binding import Binder
from moco.compiler.calls import Call, Passed, compiled_calls
from moco.compiler.marks import State, copy_numbers, kernel
from moco.errors import PluginError
from moco.tracing.generation.program import Program
from moco.tracing.generation.sequences import KernelCallCode
from moco.tracing.graph.stages import ArrayArgument


class TracedEvaluator(State):
    """`evaluate` and `violation` stand in for the problem's, and compute every stage whole."""

    negative_indices = False

    def __init__(self, program: Program, binder: Binder) -> None:
        self.program = program
        self.binder = binder
        self.block = program.context.memory.new_block()
        self.memory = int(self.block.ctypes.data)
        self.x = program.solution.now.within(self.block)
        self.outputs = program.outputs.within(self.block)
        self.fault = program.context.fault.within(self.block)
        self.evaluate_at = program.address_of("evaluate")
        self.price_at = program.address_of("price")
        self.keep_at = program.address_of("keep")
        for each in program.context.stages.values():
            if isinstance(each, KernelCallCode):
                each.target.within(self.block)[:] = compiled_calls(binder, [self._call_for(each)])

    def _call_for(self, code: KernelCallCode) -> Call:
        stage, stages = code.stage, self.program.context.stages

        def passed(argument: Any) -> Any:
            if not isinstance(argument, ArrayArgument):
                return read_only(argument) if isinstance(argument, np.ndarray) else argument
            cells = read_only(stages[argument.stage].now.within(self.block).reshape(argument.shape or 1))
            return Passed(cells, is_number=not argument.shape, is_truth=argument.stage.kind == "b")

        # A result that the model does not use has no cells.
        results: list[NDArray[Any]] = [
            stages[each].now.within(self.block) if each in stages else np.zeros(each.size) for each in stage.results
        ]
        dimensions = [len(each.shape) for each in stage.results]
        arguments = list(map(passed, stage.arguments))
        return Call(
            stage.function,
            arguments,
            tuple(results) if stage.returns_a_tuple else results[0],
            dimensions,
            stage.returns_a_dict,
        )

    def run_unchecked(self) -> None:
        """Evaluate `x` for a sample, in which a failure does no harm."""
        with contextlib.suppress(PluginError):
            self.run(self.evaluate_at)

    @kernel(inline=True)
    def run(self, function: int) -> None:
        call_at(function, self.memory)
        if self.fault[0]:
            self.fault[0] = 0
            raise PluginError("an index is out of range, or a selection is empty")

    @kernel
    def evaluate(self, x: Ints) -> Floats:
        copy_numbers(x, self.x)
        self.run(self.evaluate_at)
        return self.outputs[: len(self.outputs) - 2]

    @kernel
    def violation(self, x: Ints) -> float:
        return float(self.outputs[len(self.outputs) - 2])
