"""Which places may be sites, and which are already."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, Subset
from moco.arrays import Floats, Ints
from moco.authoring import counted, quote, some_of, unknown_name, whole_number
from moco_problems.common.ids import Names, names_in


class Candidates:
    """The sites of a search: the `free` ones first, then those that are already open. Forbidden places are left out.

    `rows` are their places in the input. A solution marks only the free ones.
    """

    def __init__(self, ids: Sequence[str], allowed: ArrayLike | None, open: Names = (), forbid: Names = ()) -> None:
        is_allowed = np.ones(len(ids), np.bool_) if allowed is None else np.asarray(allowed)
        if is_allowed.shape != (len(ids),) or not np.isin(is_allowed, (0, 1)).all():
            raise InputError(f"The candidates are {quote(allowed)}. Give a 0 or a 1 for each of the {len(ids)} places.")
        is_open = _marked(ids, open, "site to keep open")
        is_forbidden = _marked(ids, forbid, "site to forbid")
        if (both := is_open & is_forbidden).any():
            raise InputError(f"The site {quote(ids[both.argmax()])} is both open and forbidden. Choose one.")
        free_rows = np.flatnonzero(is_allowed.astype(np.bool_) & ~is_open & ~is_forbidden)
        self.rows = np.concatenate([free_rows, np.flatnonzero(is_open)])
        self.ids = [ids[row] for row in self.rows]
        self.count = len(self.rows)
        self.free = len(free_rows)
        self.fixed = int(is_open.sum())
        if not self.count:
            raise InputError("No place may be a site. Make at least one a candidate.")
        self._every_id = ids
        self._by_id = {name: site for site, name in enumerate(self.ids)}

    def subset(self, sites: int | None, option: str, *, at_most: bool) -> Subset:
        """The encoding for so many sites, the open ones included. None is any number."""
        wanted = self.count if sites is None else whole_number(option, sites, 1)
        if at_most:
            wanted = min(wanted, self.count)
        elif wanted > self.count:
            raise InputError(
                f"{option} is {wanted}, which asks for exactly that many sites, and the input has "
                f"{counted(self.count, 'candidate')}. Lower it, or add candidates."
            )
        if wanted < self.fixed:
            raise InputError(
                f"{option} is {wanted}, and {self.fixed} sites are already open. Open sites count too, so raise "
                f"{option}."
            )
        return Subset(max(self.free, 1), wanted - self.fixed, at_most=at_most)

    def open_in(self, x: Ints) -> Ints:
        """The open sites, in the order of the input."""
        sites = np.concatenate([np.flatnonzero(x[: self.free]), np.arange(self.free, self.count)])
        return sites[np.argsort(self.rows[sites])]

    def names(self, sites: Ints) -> list[str]:
        return [self.ids[site] for site in sites.tolist()]

    def site(self, name: object) -> int:
        if str(name) not in self._by_id:
            raise InputError(f"its site {quote(name)} is not one of this problem's candidates")
        return self._by_id[str(name)]

    def encode(self, solution: Any) -> Ints:
        """The marks for `solution["sites"]`."""
        x = np.zeros(max(self.free, 1), np.int64)
        x[[site for site in map(self.site, _sites_in(solution)) if site < self.free]] = 1
        return x

    def usable(self, solution: Any) -> list[str]:
        """Those of its sites that may be sites."""
        return [name for name in _sites_in(solution) if name in self._by_id]

    def carry_over(self, solution: Any, subset: Subset, scores: Floats) -> Ints:
        """Without the sites that are gone, and with as many as `subset` asks for: the highest scores come or stay."""
        x = self.encode({"sites": self.usable(solution)})
        chosen = np.lexsort((-scores[: len(x)], -x))[: np.clip(x.sum(), subset.least, subset.most)]
        return np.isin(np.arange(len(x)), chosen).astype(np.int64)

    def faults(self, solution: Any, subset: Subset, option: str) -> Iterator[str]:
        """The limits that the sites of a user's own plan break."""
        names = dict.fromkeys(_sites_in(solution))
        every = set(self._every_id)
        for name in names:
            if name not in every:
                raise unknown_name("site", name, self._every_id)
        if forbidden := [name for name in names if name not in self._by_id]:
            yield f"It opens {some_of(forbidden)}, forbidden or not a candidate. The figures leave out such sites."
        if absent := [name for name in self.ids[self.free :] if name not in names]:
            yield f"It lacks {some_of(absent)}, which must stay open. The figures count such sites as open."
        count = len(names) + len(absent)
        limit = subset.most + self.fixed
        if not subset.least + self.fixed <= count <= limit and (limit < self.count or subset.least):
            yield f"It has {counted(count, 'site')}, and {option} is {limit}."


def _sites_in(solution: Any) -> list[str]:
    names = solution.get("sites") if isinstance(solution, dict) else None
    if not isinstance(names, list | tuple):
        raise InputError("it does not have a list of sites")
    return list(map(str, names))


def _marked(ids: Sequence[str], names: Names, kind: str) -> Any:
    wanted = set(names_in(names))
    if unknown := wanted.difference(ids):
        raise unknown_name(kind, min(unknown), ids)
    return np.array([name in wanted for name in ids], np.bool_)
