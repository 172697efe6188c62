"""The limits that a run was given. They steer its search, so its front may also hold plans that break them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.errors import InputError
from moco.formatting import in_words, per_cent, with_unit
from moco.fronts.front import Front
from moco.fronts.preference import resolve_preference, split_names
from moco.scalarisers import Ranked


class RunLimits:
    """`texts` are as the user wrote them, and `record` is a result's `run`."""

    def __init__(self, objectives: Sequence[Objective], sketch: Sketch | None, record: Mapping[str, Any]) -> None:
        self._objectives = objectives
        self._sketch = sketch
        as_setting = re.findall(r"(?:^epsilon:|,) *limit=([^,]+)", str(record.get("scalariser")))
        self._limits: dict[str, Ranked] = {}
        for text in split_names(record.get("limit") or as_setting):
            try:
                ranked = resolve_preference(objectives, limit=text, sketch=lambda: sketch).scalariser
            except InputError:
                # The file was edited, or the problem's sketch failed.
                continue
            assert isinstance(ranked, Ranked)
            self._limits[text] = ranked
        self.texts = list(self._limits)

    @classmethod
    def of(cls, front: Front) -> "RunLimits":
        return cls(front.objectives, front.sketch, front.run)

    def rows_to_choose_from(self, values: Floats) -> Ints:
        """Those that keep the limits. If none does, all."""
        is_kept = np.ones(len(values), np.bool_)
        for ranked in self._limits.values():
            is_kept &= ~ranked.excess(values).any(axis=1)
        return np.flatnonzero(is_kept) if is_kept.any() else np.arange(len(values))

    def describe_miss(self, point: Floats) -> str | None:
        """A sentence, if a plan with these values breaks any."""
        broken = {text: ranked for text, ranked in self._limits.items() if ranked.excess(point).any()}
        if not broken:
            return None
        columns = sorted({int(ranked.excess(point).argmax()) for ranked in broken.values()})
        figures = " and ".join(f"its {self._figure(column, point[column])}" for column in columns)
        return f"This plan breaks the run's limit {' and '.join(broken)}: {figures}."

    def best_reached(self, values: Floats) -> str:
        """As in "the best coverage is 930 people (93%)", for each limit that no plan keeps even by itself."""
        best = {}
        for ranked in self._limits.values():
            if (excess := ranked.excess(values)).any(axis=1).all():
                column = int(excess[0].argmax())
                best[column] = values[excess[:, column].argmin(), column]
        return " and ".join(f"the best {self._figure(column, value)}" for column, value in best.items())

    def _figure(self, column: int, value: float) -> str:
        name, sketch = self._objectives[column].name, self._sketch
        amount = with_unit(value, sketch.units.get(name, "") if sketch else "", digits=7)
        if sketch and (total := sketch.totals.get(name)):
            share = per_cent(value / total)
            # 94.7% is not to read as the 95% that it misses.
            is_as_asked = any(share.rstrip("%") in re.findall(r"[\d.]+", text) for text in self.texts)
            amount += f" ({np.floor(1e4 * value / total) / 100:g}%)" if is_as_asked else f" ({share})"
        return f"{in_words(name, sketch.words if sketch else None)} is {amount}"
