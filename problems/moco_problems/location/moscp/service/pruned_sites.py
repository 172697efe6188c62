"""Nearest sites where every site reaches every customer, but only a few customers can care about a change."""

import numpy as np

from moco import kernel
from moco.arrays import Floats
from moco.kernels import Coverage, NearestSites


class PrunedSites(NearestSites):
    """A pair's *rank* is the number of sites that are nearer to its customer. A site matters to a customer only if it
    ranks no worse than the second nearest open one, so a `row` is sorted by rank and ends at the worst such, `depth`.

    That cuts the work of a swap about in proportion to the number of open sites. Call `update_depth` after each change.
    """

    def __init__(self, coverage: Coverage, weights: Floats) -> None:
        super().__init__(coverage, weights)
        customers, degrees = coverage.pair_customers, coverage.customer_degrees
        pairs = np.arange(len(customers))
        is_first_of_equals = (np.diff(customers, prepend=-1) != 0) | (np.diff(degrees, prepend=2.0) != 0)
        ranks = np.maximum.accumulate(pairs * is_first_of_equals) - coverage.customer_starts[customers]
        order = np.lexsort((ranks, coverage.customer_sites))
        self.row_ranks = ranks[order].astype(np.int32)
        if coverage.is_stored:
            self.row_customers, self.row_degrees = customers[order].astype(np.int32), degrees[order]
        # Each customer's rank of its second site, the degree for which that was found, and how many have each rank.
        self.second_rank = np.diff(coverage.customer_starts)
        self.ranked_degree = np.zeros(coverage.customers)
        self.customers_at = np.bincount(self.second_rank)
        self.depth = len(self.customers_at) - 1

    @kernel(inline=True)
    def row(self, site: int) -> tuple[int, int]:
        if not self.coverage.is_stored:
            return 0, self.coverage.fill_row(site, self.floors, self.row_customers, self.row_degrees)
        start = low = self.coverage.site_starts[site]
        high = self.coverage.site_starts[site + 1]
        while low < high:
            middle = (low + high) // 2
            if self.row_ranks[middle] <= self.depth:
                low = middle + 1
            else:
                high = middle
        return start, low

    @kernel(inline=False)
    def update_depth(self, site: int) -> None:
        if not self.coverage.is_stored:
            return
        start, end = self.row(site)
        for customer in self.row_customers[start:end]:
            if self.second_degree[customer] != self.ranked_degree[customer]:
                self.ranked_degree[customer] = self.second_degree[customer]
                rank = self._rank_of_second(customer)
                self.customers_at[self.second_rank[customer]] -= 1
                self.customers_at[rank] += 1
                self.second_rank[customer] = rank
                self.depth = max(self.depth, rank)
        while self.customers_at[self.depth] == 0:
            self.depth -= 1

    @kernel(inline=True)
    def _rank_of_second(self, customer: int) -> int:
        """With no second site, all are nearer."""
        degrees, first = self.coverage.customer_degrees, self.coverage.customer_starts[customer]
        count = self.coverage.customer_starts[customer + 1] - first
        rank = self.second_rank[customer]
        while rank > 0 and degrees[first + rank - 1] <= self.second_degree[customer]:
            rank -= 1
        while rank < count and degrees[first + rank] > self.second_degree[customer]:
            rank += 1
        return int(rank)
