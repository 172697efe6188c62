"""Which sites serve which customers, and to what degree, without a table of all pairs."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.errors import InputError
from moco.kernels.distances import Distances
from moco.kernels.neighbours import count_pairs_within, nearest_among, pairs_within, spatial_blocks
from moco.kernels.reach import Reach

# At 24 bytes each, and as much again while they are sorted.
MOST_STORED_PAIRS = 3_000_000
SITES_LISTED_FOR_A_CUSTOMER = 12
CUSTOMERS_IN_A_BLOCK = 64
ROUNDING = 1e-12


class Coverage:
    """The pairs of a site and a customer whose degree is above 0, listed both ways. Made by `within` or `from_pairs`.

    The customers of a site are `site_customers[site_starts[site]:site_starts[site + 1]]`, with `site_degrees`. The
    sites of a customer, best first, are in `customer_sites`, by `customer_starts` and with `customer_degrees`.

    Where the pairs are too many, `is_stored` is false. A customer then lists only its nearest sites, and `fill_row`
    computes a site's customers, block by block.

    Args:
        shape: The number of sites and the number of customers.
        sites: The site of each pair. The pairs are distinct, and sorted by customer and then best first.
        customers: The customer of each pair.
        degrees: The degree of each pair.

    Examples:
        >>> coverage = Coverage.from_pairs((2, 3), sites=[0, 1], customers=[0, 2], degrees=[1.0, 0.5])
        >>> coverage.best_degrees(np.array([1])).tolist()
        [0.0, 0.0, 0.5]
    """

    negative_indices = False

    def __init__(self, shape: tuple[int, int], sites: Ints, customers: Ints, degrees: Floats) -> None:
        self.sites, self.customers = shape
        self.is_stored = True
        self.customer_starts = _starts(customers, self.customers)
        self.customer_sites = sites.astype(np.int32)
        self.customer_degrees = degrees
        order = np.argsort(sites, kind="stable")
        self.site_starts = _starts(sites, self.sites)
        self.site_customers = customers[order].astype(np.int32)
        self.site_degrees = degrees[order]
        # Placeholders, since one compiled loop fits only objects with the same fields.
        self.distances = Distances.plane([(0, 0)])
        self.reach = Reach(0.0)
        none: Ints = np.empty(0, np.int64)
        self.site_places = self.customer_places = self.block_of = self.block_centres = self.block_customers = none
        self.block_radii = np.empty(0)

    @classmethod
    def from_pairs(
        cls, shape: tuple[int, int], sites: ArrayLike, customers: ArrayLike, degrees: ArrayLike = 1.0
    ) -> Self:
        """Make a coverage from pairs in any order. Of a pair that repeats, the highest degree holds.

        Args:
            shape: The number of sites and the number of customers.
            sites: The site of each pair.
            customers: The customer of each pair.
            degrees: From 0 to 1: one for each pair, or one for all.

        Returns:
            The coverage.

        Raises:
            InputError: If a site, a customer or a degree is out of range.
        """
        site, customer, degree = (np.ravel(each) for each in np.broadcast_arrays(sites, customers, degrees))
        site = site.astype(np.int64)
        customer = customer.astype(np.int64)
        degree = degree.astype(np.float64)
        for what, numbers, count in (("site", site, shape[0]), ("customer", customer, shape[1])):
            if (outside := (numbers < 0) | (numbers >= count)).any():
                raise InputError(f"A pair names the {what} {numbers[outside][0]}. Give one from 0 to {count - 1}.")
        if not ((degree >= 0) & (degree <= 1)).all():
            raise InputError("A pair has a degree outside 0 to 1. Scale the degrees to that range.")
        order = np.lexsort((-degree, customer))
        order = order[np.sort(np.unique((customer * shape[0] + site)[order], return_index=True)[1])]
        order = order[degree[order] > 0]
        return cls(shape, site[order], customer[order], degree[order])

    @classmethod
    def within(
        cls, distances: Distances, sites: Ints, customers: Ints, reach: Reach, most_pairs: int = MOST_STORED_PAIRS
    ) -> Self:
        """Make a coverage from the distance from each site to each customer.

        Args:
            distances: The distances between the places.
            sites: The place of each site.
            customers: The place of each customer.
            reach: Gives the degree at a distance.
            most_pairs: With more pairs than this, degrees are computed as needed and not stored.

        Returns:
            The coverage.
        """
        sites = np.array(sites, np.int64)
        customers = np.array(customers, np.int64)
        is_stored = (
            not len(distances.points) or count_pairs_within(distances, sites, customers, reach.limit) <= most_pairs
        )
        if is_stored:
            site, customer, lengths = pairs_within(distances, sites, customers, reach.limit)
        else:
            reach = reach.tabulated()
            nearest, near = nearest_among(distances, sites, customers, SITES_LISTED_FOR_A_CUSTOMER)
            site = nearest.ravel()
            customer = np.arange(nearest.size) // nearest.shape[1]
            lengths = near.ravel()
        degrees = reach.degrees(lengths)
        coverage = cls((len(sites), len(customers)), site[degrees > 0], customer[degrees > 0], degrees[degrees > 0])
        coverage.distances = distances
        coverage.reach = reach
        coverage.is_stored = is_stored
        coverage.site_places = sites
        coverage.customer_places = customers
        if not is_stored:
            coverage.block_customers, coverage.block_centres, coverage.block_radii = spatial_blocks(
                distances, customers, CUSTOMERS_IN_A_BLOCK
            )
            coverage.block_of = np.argsort(coverage.block_customers) // CUSTOMERS_IN_A_BLOCK
        return coverage

    @property
    def is_reachable(self) -> Any:
        """For each customer, whether any site serves it."""
        return np.diff(self.customer_starts) > 0

    @property
    def pair_customers(self) -> Ints:
        """The customer of each entry of `customer_sites`."""
        return np.repeat(np.arange(self.customers), np.diff(self.customer_starts))

    def best_degrees(self, open_sites: Ints) -> Floats:
        """Find how well each customer is served, in plain NumPy.

        Args:
            open_sites: The numbers of the open sites.

        Returns:
            Each customer's highest degree among them.
        """
        best = np.zeros(self.customers)
        if not self.is_stored and len(open_sites):
            places = self.site_places[open_sites]
            return self.reach.degrees(nearest_among(self.distances, places, self.customer_places, 1)[1][:, 0])
        starts = self.site_starts[open_sites]
        sizes = np.diff(self.site_starts)[open_sites]
        pairs = np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        np.maximum.at(best, self.site_customers[pairs], self.site_degrees[pairs])
        return best

    @kernel(inline=True)
    def computed_degree(self, site: int, customer: int) -> float:
        """Compute a pair's degree from its distance. Use it only where the pairs are not stored.

        Args:
            site: The site's number.
            customer: The customer's number.

        Returns:
            The degree.
        """
        return self.reach.degree(self.distances.between(self.site_places[site], self.customer_places[customer]))

    @kernel(inline=False)
    def fill_row(self, site: int, floors: Floats, customers: Ints, degrees: Floats) -> int:
        """List the customers of a site, where the pairs are not stored.

        Args:
            site: The site's number.
            floors: A degree for each block of customers. A block in which no degree can reach it is skipped.
            customers: The array to list them in.
            degrees: The array for their degrees.

        Returns:
            How many were listed.
        """
        found = 0
        for block in range(len(self.block_radii)):
            to_centre = self.distances.between(self.site_places[site], self.block_centres[block])
            most = self.reach.degree(to_centre - self.block_radii[block])
            if most > 0.0 and most >= floors[block] - ROUNDING:
                for customer in self.block(block):
                    customers[found] = customer
                    degrees[found] = self.computed_degree(site, customer)
                    found += degrees[found] > 0.0
        return found

    @kernel(inline=True)
    def block(self, block: int) -> Ints:
        return self.block_customers[block * CUSTOMERS_IN_A_BLOCK : (block + 1) * CUSTOMERS_IN_A_BLOCK]


def _starts(owners: Ints, count: int) -> Ints:
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])
