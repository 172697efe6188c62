"""Code for stored terms, running totals, orderings and calls of kernels. All but the first are evaluated whole."""

import numpy as np

from moco.compiler.emitting import Code, Number
from moco.tracing.generation.arithmetic import operate
from moco.tracing.generation.cells import Context, StageCode
from moco.tracing.generation.terms import Term, TermCode, numbered_term
from moco.tracing.graph.stages import Accumulation, KernelCall, KernelResult, Ordering, Store


class StoreCode(TermCode[Store]):
    def evaluate(self, code: Code) -> None:
        with code.loop(0, self.stage.terms) as number:
            self.now(code)[number] = numbered_term(code, self.context, number).value(self.stage.value)

    def follow(self, code: Code) -> None:
        def store(term: Term) -> None:
            self.enter_in_log(code, term.number())
            self.now(code)[term.number()] = term.value(self.stage.value)

        self.for_each_changed_term(code, store)


class AccumulationCode(TermCode[Accumulation]):
    def __init__(self, stage: Accumulation, context: Context) -> None:
        # A change runs on to the end of its row, so a log of cells would save its readers nothing.
        super().__init__(stage, context, can_follow=False, is_logged=False)

    def evaluate(self, code: Code) -> None:
        stage = self.stage
        with code.loop(0, stage.terms // max(stage.width, 1)) as row:
            first = row * stage.width
            running = code.variable(numbered_term(code, self.context, first).value(stage.value))
            self.now(code)[first] = running.get()
            with code.loop(first + 1, first + stage.width) as number:
                term = numbered_term(code, self.context, number).value(stage.value)
                running.set(operate(stage.operation, [running.get(), term]))
                self.now(code)[number] = running.get()


class OrderingCode(TermCode[Ordering]):
    """An insertion sort from the kept order, which a move leaves nearly right."""

    def __init__(self, stage: Ordering, context: Context) -> None:
        super().__init__(stage, context, can_follow=False, first=np.arange(stage.size) % max(stage.width, 1))
        self._values = context.memory.reserve(stage.terms, np.float64 if stage.value.kind == "f" else np.int64)

    def evaluate(self, code: Code) -> None:
        stage = self.stage
        values, order = self._values(code), self.now(code)
        with code.loop(0, stage.terms) as number:
            values[number] = numbered_term(code, self.context, number).value(stage.value)
        with code.loop(0, stage.terms // max(stage.width, 1)) as row:
            first = row * stage.width
            with code.loop(first + 1, first + stage.width, is_short=True) as number:
                item = order[number]
                place = code.variable(number)

                def comes_earlier() -> Number:
                    other = order[code.select(place.get() > first, place.get() - 1, first)]
                    own, rival = values[first + item], values[first + other]
                    # NaN comes last, as in NumPy.
                    is_less = (own < rival) | (own.equals(own) & rival.differs(rival))
                    is_tie = own.equals(rival) | (own.differs(own) & rival.differs(rival))
                    return (place.get() > first) & (is_less | (is_tie & (item < other)))

                with code.repeat_while(comes_earlier):
                    order[place.get()] = order[place.get() - 1]
                    place.add(-1)
                order[place.get()] = item


class KernelCallCode(StageCode[KernelCall]):
    """`target` is filled for each search, with the address of the compiled call and that of its argument."""

    def __init__(self, stage: KernelCall, context: Context) -> None:
        super().__init__(stage, context)
        self.target = context.memory.reserve(2)

    def evaluate(self, code: Code) -> None:
        code.call_at(self.target(code)[0], self.target(code)[1])

    def log_differences(self, code: Code) -> None:
        self.count(code)[0] = 1


class KernelResultCode(StageCode[KernelResult]):
    """The call has written its cells."""
