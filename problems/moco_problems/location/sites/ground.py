"""Where the customers and the sites are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError
from moco.arrays import Ints
from moco.authoring import quote
from moco.kernels import Coverage, Distances, Reach
from moco_problems.common.ids import checked_ids
from moco_problems.location.sites.candidates import Candidates


@dataclass(frozen=True)
class Ground:
    """The places are rows of `distances`. Where the sites stand apart from the customers, the two may share ids."""

    distances: Distances
    customer_ids: list[str]
    customer_places: Ints
    site_ids: list[str]
    site_places: Ints

    def coverage(self, candidates: Candidates, reach: Reach) -> Coverage:
        return Coverage.within(self.distances, self.site_places[candidates.rows], self.customer_places, reach)


def ground_of(
    places: ArrayLike | Distances,
    site_places: ArrayLike | None,
    ids: Sequence[object] | None,
    site_ids: Sequence[object] | None,
    noun: str,
) -> Ground:
    """From the arguments of a problem's constructor. `noun` is what it calls a customer."""
    distances = places if isinstance(places, Distances) else Distances.plane(places)
    every = np.arange(distances.count)
    if site_places is None:
        if site_ids is not None:
            raise InputError("The sites are the places, and have their ids. Leave out site_ids, or give site_places.")
        names = checked_ids(ids, distances.count, noun)
        return Ground(distances, names, every, names, every)
    if isinstance(places, Distances):
        sites = _checked_places(site_places, distances.count)
        customers = np.setdiff1d(every, sites)
    else:
        distances = Distances.plane(np.vstack([distances.positions, Distances.plane(site_places).positions]))
        customers, sites = every, np.arange(len(every), distances.count)
    return Ground(
        distances, checked_ids(ids, len(customers), noun), customers, checked_ids(site_ids, len(sites), "site"), sites
    )


def _checked_places(given: ArrayLike, count: int) -> Ints:
    places = np.asarray(given, object)
    if places.ndim != 1 or not 0 < len(set(places) & set(range(count))) == len(places) < count:
        raise InputError(
            f"site_places is {quote(given)}. Beside Distances, give the numbers of some of their places, from 0 to "
            f"{count - 1}, and leave at least one for a customer."
        )
    return places.astype(np.int64)
