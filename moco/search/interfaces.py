"""What the loops of moco's algorithms use of an encoding and of a workspace. They call it by address, so one compiled
loop serves all."""

import contextlib

import numpy as np

from moco.arrays import Ints
from moco.compiler.binding import Binder
from moco.compiler.layouts import ArrayKind, GeneratorKind, MethodKind, NumberKind
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.encoding import Encoding
from moco.core.workspace import Workspace
from moco.encodings.composite import users_encodings, with_stand_ins
from moco.errors import PluginError

_INT, _FLOAT, _BOOL = map(NumberKind, ("int64", "float64", "bool"))
_RNG = GeneratorKind()
_INTS, _FLOATS = (
    ArrayKind(each, 1, writable=True, negative_indices=True, strided=False) for each in ("int64", "float64")
)
_ENCODING_METHODS = {
    "randomise": MethodKind((_INTS, _RNG), None),
    "moves_in": MethodKind((_INT,), _INT),
    "move": MethodKind((_INTS, _INT, _INT), _BOOL),
    "borrow": MethodKind((_INTS, _INTS, _RNG), None),
    "ruin": MethodKind((_INTS, _INT, _INTS, _RNG), _INT),
    "places_for": MethodKind((_INT,), _INT),
    "place": MethodKind((_INTS, _INT, _INT), _BOOL),
}
_WORKSPACE_METHODS = {
    "load": MethodKind((_INTS,), None),
    "construct": MethodKind((_RNG,), None),
    "measure": MethodKind((), None),
    "store": MethodKind((_INTS, _BOOL), None),
    "keep": MethodKind((), None),
    "undo": MethodKind((), None),
    "moves_in": MethodKind((_INT,), _INT),
    "price": MethodKind((_INT, _INT), _BOOL),
    "propose": MethodKind((_INT, _RNG), _BOOL),
    "apply": MethodKind((), None),
    "list_changed_cells": MethodKind((_INTS, _INTS), _INT),
    "price_cells": MethodKind((_INTS, _INTS, _INT), None),
    "ruin": MethodKind((_FLOAT, _RNG), None),
    "recreate": MethodKind((_RNG,), _BOOL),
    "meet": MethodKind((_INTS,), None),
    "recombine": MethodKind((_RNG,), _BOOL),
    "price_recombination": MethodKind((_RNG,), _BOOL),
    "repair_offspring": MethodKind((_RNG,), None),
    "retune": MethodKind((), None),
    "adapt_constraint_weights": MethodKind((_FLOAT, _FLOAT), None),
    "tighten_count": MethodKind((_RNG,), _BOOL),
    "confirms_report": MethodKind((), _BOOL),
    "loss": MethodKind((_FLOAT,), _FLOAT),
}
_WORKSPACE_FIELDS = (
    *("values", "violation", "weighted_violation", "surplus", "compared_values", "move_effort"),
    *("limits", "rates", "penalty", "walk_temperature"),
    *("neighbourhoods", "can_tighten", "prices_recombinations"),
    *("weighs_constraints", "measures_by_evaluating", "prices_by_evaluating", "rebuilds_by_evaluating"),
)


class WorkspaceCalls(State):
    """A user's workspace. Each method is compiled by itself, so an edit compiles no loop."""

    negative_indices = False

    def __init__(self, work: Workspace, size: int, binder: Binder) -> None:
        # `violation = 0` is a natural start, and would make the field a whole number.
        work.violation = float(work.violation)
        methods = {name: binder.method_of(work, name, kind) for name, kind in _WORKSPACE_METHODS.items()}
        self._store, self._loss = methods.pop("store"), methods.pop("loss")
        self._has_a_loss = type(work).loss is not Workspace.loss
        vars(self).update(methods | {name: binder.field_of(work, name) for name in _WORKSPACE_FIELDS})
        # An archive keeps solutions in narrower numbers than the method is compiled for.
        self._x = np.zeros(size, np.int64)

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        self._store(self._x, kept)
        copy_numbers(self._x, x)

    @kernel(inline=True)
    def loss(self, cost_change: float) -> float:
        """Every step asks for it, and few workspaces have their own."""
        return float(self._loss(cost_change)) if self._has_a_loss else cost_change


class EncodingCalls(State):
    """The operators that a workspace needs, each compiled by itself and called by address."""

    def __init__(self, encoding: Encoding, binder: Binder) -> None:
        self.neighbourhoods = encoding.neighbourhoods
        # So every composite is made of the same machine code, whatever its parts.
        owner = with_stand_ins(encoding, lambda part: EncodingCalls(part, binder))
        vars(self).update({name: binder.method_of(owner, name, kind) for name, kind in _ENCODING_METHODS.items()})


def hide_workspace(work: Workspace, size: int, binder: Binder) -> None:
    """A user's method may not compile by itself, as when a helper has the name of a capability. The loops are then
    compiled together with the workspace, and name any real fault."""
    with contextlib.suppress(PluginError):
        binder.substitute(work, WorkspaceCalls(work, size, binder))


def hidden_encoding(encoding: Encoding, binder: Binder) -> Encoding | EncodingCalls:
    """As in `hide_workspace`, an encoding that cannot be called by address stays as it is."""
    with contextlib.suppress(PluginError):
        if not any(isinstance(each, State) for each in users_encodings(encoding)):
            return EncodingCalls(encoding, binder)
    return encoding
