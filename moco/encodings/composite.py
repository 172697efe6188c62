"""Named parts, each with an encoding of its own, side by side."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.encodings.assignment import Assignment
from moco.encodings.numbers import Integers, Reals
from moco.encodings.shapes import Matrix
from moco.errors import InputError, quote
from moco.system.origins import is_mocos_own

CHANCE_OF_BOTH_PARTS = 0.3


class Part:
    """Where one part lies in `x`."""

    def __init__(self, start: int, encoding: Encoding) -> None:
        self.start = start
        self.end = start + encoding.size

    @kernel
    def of(self, x: Ints) -> Any:
        return x[self.start : self.end]


class _ViewedPart(Part):
    """A part that is a matrix, or floats."""

    def __init__(self, start: int, encoding: Assignment | Integers | Reals) -> None:
        super().__init__(start, encoding)
        self._encoding = encoding

    @kernel
    def of(self, x: Ints) -> Any:
        return self._encoding.of(x[self.start : self.end])


def _part_at(start: int, encoding: Encoding) -> Part:
    is_matrix = isinstance(encoding, Assignment) and isinstance(encoding._choice_shape, Matrix)
    if is_matrix or isinstance(encoding, Integers | Reals):
        return _ViewedPart(start, encoding)  # type: ignore[arg-type]
    return Part(start, encoding)


class _Pair(Encoding):
    """Two encodings. A kernel cannot loop over objects of different types, so more parts make a chain of pairs."""

    def __init__(self, head: Encoding, tail: Encoding) -> None:
        self._head = head
        self._tail = tail
        self._cut = head.size
        self.size = head.size + tail.size
        self.neighbourhoods = head.neighbourhoods + tail.neighbourhoods
        self.components = head.components + tail.components

    def offers(self, operator: str) -> bool:
        offered = [part.offers(operator) for part in (self._head, self._tail) if part.size]
        return all(offered) if operator == "build" else any(offered)

    def fault(self, x: Ints) -> str | None:
        return self._head.fault(x[: self._cut]) or self._tail.fault(x[self._cut :])

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        self._head.randomise(x[: self._cut], rng)
        self._tail.randomise(x[self._cut :], rng)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        if neighbourhood < self._head.neighbourhoods:
            return self._head.moves_in(neighbourhood)
        return self._tail.moves_in(neighbourhood - self._head.neighbourhoods)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        if neighbourhood < self._head.neighbourhoods:
            return self._head.move(x[: self._cut], neighbourhood, number)
        return self._tail.move(x[self._cut :], neighbourhood - self._head.neighbourhoods, number)

    @kernel
    def _picks_head(self, rng: Generator) -> bool:
        """Halfway between an equal chance and one by size, so that a small part is not neglected."""
        return self._cut == self.size or rng.random() < 0.25 + 0.5 * self._cut / self.size

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        if self._picks_head(rng):
            self._head.mutate(x[: self._cut], rng)
        else:
            self._tail.mutate(x[self._cut :], rng)

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        self._head.crossover(x[: self._cut], partner[: self._cut], rng)
        self._tail.crossover(x[self._cut :], partner[self._cut :], rng)

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        # Sometimes in both parts, since a change to one may be worth nothing without its match in the other.
        picks_head = self._picks_head(rng)
        picks_both = rng.random() < CHANCE_OF_BOTH_PARTS
        if picks_head or picks_both:
            self._head.borrow(x[: self._cut], partner[: self._cut], rng)
        if not picks_head or picks_both:
            self._tail.borrow(x[self._cut :], partner[self._cut :], rng)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        self._head.build(x[: self._cut], attraction[: self._head.components], rng)
        self._tail.build(x[self._cut :], attraction[self._head.components :], rng)

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        in_head = self._head.components_of(x[: self._cut], found)
        in_both = in_head + self._tail.components_of(x[self._cut :], found[in_head:])
        for index in range(in_head, in_both):
            found[index] += self._head.components
        return in_both

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # In one part or both. An element's lowest bit says which part it belongs to.
        picks_head = self._picks_head(rng)
        picks_both = rng.random() < CHANCE_OF_BOTH_PARTS
        in_head = in_tail = 0
        if picks_head or picks_both:
            in_head = self._head.ruin(x[: self._cut], count, loose, rng)
        if not picks_head or picks_both:
            in_tail = self._tail.ruin(x[self._cut :], count, loose[in_head:], rng)
        for index in range(in_head + in_tail):
            loose[index] = 2 * loose[index] + (index >= in_head)
        return in_head + in_tail

    @kernel
    def places_for(self, element: int) -> int:
        return self._tail.places_for(element >> 1) if element & 1 else self._head.places_for(element >> 1)

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        if element & 1:
            return self._tail.place(x[self._cut :], element >> 1, number)
        return self._head.place(x[: self._cut], element >> 1, number)


def users_encodings(encoding: Encoding) -> Iterator[Encoding]:
    """The encoding and its parts, as far as they are not moco's own."""
    if not is_mocos_own(type(encoding)):
        yield encoding
    for part in getattr(encoding, "parts", {}).values():
        yield from users_encodings(part)


def with_stand_ins(encoding: Encoding, stand_in: Callable[[Encoding], Any]) -> Encoding:
    """For a composite, an encoding whose operators call what stands in for its parts. Any other stays as it is."""
    if not isinstance(encoding, _Pair):
        return encoding
    pair = _Pair(encoding._head, encoding._tail)
    pair._head, pair._tail = stand_in(encoding._head), stand_in(encoding._tail)
    return pair


class _Nothing(Encoding):
    """The tail of a composite of one part."""

    size = neighbourhoods = 0

    def fault(self, x: Ints) -> None:
        return None

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        pass

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return 1

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        return False


class Composite(_Pair):
    """Several encodings, laid end to end in `x` in the order given.

    `encoding.machine.of(x)` gives the part named `machine`, in kernels too: as a matrix if it is one, and as floats
    if it is `Reals`. A decoded solution is a dict by name. The neighbourhoods and the components are those of the
    parts, in order.

    Args:
        *unnamed: Refused, since each part needs a name.
        **parts: The encoding of each part, by name.

    Raises:
        InputError: If there is no part, or one has no name, has a reserved name or is not an encoding.

    Examples:
        >>> import moco
        >>> encoding = moco.Composite(order=moco.Permutation(3), machine=moco.Assignment(3, 2))
        >>> encoding.decode(np.array([2, 0, 1, 1, 1, 0]))
        {'order': [2, 0, 1], 'machine': [1, 1, 0]}
    """

    def __init__(self, *unnamed: object, **parts: Encoding) -> None:
        if unnamed:
            raise InputError("A composite's parts need names. Give each one, as in Composite(order=Permutation(9)).")
        if not parts:
            raise InputError("A composite has no parts. Give some, as in Composite(order=Permutation(9)).")
        for name, part in parts.items():
            if not isinstance(part, Encoding):
                raise InputError(f"The part {name} is {quote(part)}. Give an encoding, such as moco.Binary(9).")
            if name.startswith("_") or name in ("size", "parts") or hasattr(Composite, name):
                raise InputError(f"A part cannot be called {name}, since a composite uses that name. Rename it.")
        head, *others = parts.values()
        tail = others.pop() if others else _Nothing()
        for other in reversed(others):
            tail = _Pair(other, tail)
        super().__init__(head, tail)
        self.parts = parts
        start = 0
        for name, part in parts.items():
            setattr(self, name, _part_at(start, part))
            start += part.size

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Part: ...

    def fault(self, x: Ints) -> str | None:
        for name, part in self.parts.items():
            if fault := part.fault(Part.of(getattr(self, name), x)):
                return f"in its part {name}, {fault}"
        return None

    def decode(self, x: Ints) -> dict[str, Any]:
        return {name: part.decode(Part.of(getattr(self, name), x)) for name, part in self.parts.items()}

    def checked(self, solution: Any) -> Ints:
        if not isinstance(solution, Mapping):
            return super().checked(solution)
        if set(solution) != set(self.parts):
            raise InputError(f"it does not have exactly the parts {', '.join(self.parts)}")
        return np.concatenate([part.checked(solution[name]) for name, part in self.parts.items()])
