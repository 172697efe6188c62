"""A stand-in for an encoding, with which one compiled loop serves all of moco's own encodings."""

from collections.abc import Iterator

from moco.compiler.binding import Binder
from moco.compiler.layouts import ArrayKind, GeneratorKind, MethodKind, NumberKind
from moco.compiler.marks import State
from moco.core.encoding import Encoding
from moco.encodings.composite import with_stand_ins

_INT, _BOOL, _RNG = NumberKind("int64"), NumberKind("bool"), GeneratorKind()
_INTS, _FLOATS = (
    ArrayKind(each, 1, writable=True, negative_indices=True, strided=False) for each in ("int64", "float64")
)
_OPERATORS = {
    "randomise": MethodKind((_INTS, _RNG), None),
    "moves_in": MethodKind((_INT,), _INT),
    "move": MethodKind((_INTS, _INT, _INT), _BOOL),
    "borrow": MethodKind((_INTS, _INTS, _RNG), None),
    "ruin": MethodKind((_INTS, _INT, _INTS, _RNG), _INT),
    "places_for": MethodKind((_INT,), _INT),
    "place": MethodKind((_INTS, _INT, _INT), _BOOL),
}


class EncodingCalls(State):
    """The operators that a workspace needs, each compiled by itself and called by address."""

    def __init__(self, encoding: Encoding, binder: Binder) -> None:
        self.neighbourhoods = encoding.neighbourhoods
        # So every composite is made of the same machine code, whatever its parts.
        owner = with_stand_ins(encoding, lambda part: EncodingCalls(part, binder))
        vars(self).update({name: binder.method_of(owner, name, kind) for name, kind in _OPERATORS.items()})


def users_encodings(encoding: Encoding) -> Iterator[Encoding]:
    if type(encoding).__module__.partition(".")[0] != "moco":
        yield encoding
    for part in getattr(encoding, "parts", {}).values():
        yield from users_encodings(part)
