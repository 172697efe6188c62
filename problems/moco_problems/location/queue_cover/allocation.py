"""Open sites and their clients, with running totals and an undo log."""

from typing import TYPE_CHECKING, Any

import numpy as np

from moco import Workspace, kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, CoverCounts, copy_numbers

if TYPE_CHECKING:
    from moco_problems.location.queue_cover.model import QueueCover

UNSERVED = 0
NOWHERE = -1


class Allocation(Workspace):
    """Each service has a run of `slots`, which hold its open sites that can move.

    A customer's `place` is the node of its server. `in_one_stop[node]` is the most closeness that one place gives it.
    """

    negative_indices = False

    def __init__(self, problem: "QueueCover") -> None:
        super().__init__(problem)
        coverage = self.coverage = problem.coverage
        self.nodes, self.services = len(problem.node_ids), len(problem.services)
        self.requests, self.capacities = problem.requests, problem.capacities
        self.site_nodes, self.site_services = problem.site_nodes, problem.site_services
        self.first_sites, self.first_marks = problem.first_sites, problem.first_marks
        self.customer_services, self.customer_nodes = np.divmod(np.arange(coverage.customers), self.nodes)
        self.people = problem.population[self.customer_nodes]
        self.free = np.array([each.free for each in problem.candidates])
        local_sites = np.arange(coverage.sites) - self.first_sites[self.site_services]
        self.is_movable = local_sites < self.free[self.site_services]
        self.site_at = np.full((self.services, self.nodes), NO_SITE)
        self.site_at[self.site_services, self.site_nodes] = np.arange(coverage.sites)
        # For each entry of a site's row, the customer's choice that stands for the site.
        pairs = np.argsort(coverage.customer_sites, kind="stable")
        self.row_choices = (1 + pairs - coverage.customer_starts[coverage.site_customers]).astype(np.int32)

        self.sites = CoverCounts(coverage, self.people)
        movable = [
            service.sites - each.fixed for service, each in zip(problem.services, problem.candidates, strict=True)
        ]
        self.first_slots = np.cumsum([0, *movable])
        self.movable = sum(movable)
        firsts = [first + np.arange(count) for first, count in zip(self.first_sites, movable, strict=False)]
        self.slots = np.concatenate([*firsts, np.flatnonzero(~self.is_movable)])
        self.slot_of = np.zeros(coverage.sites, np.int64)
        self.slot_of[self.slots] = np.arange(len(self.slots))
        self.choice = np.full(coverage.customers, UNSERVED)
        self.server, self.place = np.full(coverage.customers, NO_SITE), np.full(coverage.customers, NOWHERE)
        self.closeness, self.in_one_stop = np.zeros(coverage.customers), np.zeros(self.nodes)
        self.loads, self.totals = np.zeros(coverage.sites), np.zeros(self.services + 1)
        self.overload, self.overloaded = 0.0, 0

        self.kept_choice, self.kept_slots, self.kept_totals = self.choice.copy(), self.slots.copy(), self.totals.copy()
        self.is_touched, self.touched = np.zeros(coverage.customers, np.bool_), self.choice.copy()
        self.touched_count, self.has_relocated = 0, False
        self.wanted_slots = self.slots.copy()

    @kernel(inline=False)
    def assign(self, customer: int, choice: int) -> None:
        if not self.is_touched[customer]:
            self.is_touched[customer], self.touched[self.touched_count] = True, customer
            self.touched_count += 1
        site, place, closeness = NO_SITE, NOWHERE, 0.0
        if self.server[customer] != NO_SITE:
            self._add_load(self.server[customer], -self.requests[customer])
        if choice != UNSERVED:
            pair = self.coverage.customer_starts[customer] + choice - 1
            site, closeness = self.coverage.customer_sites[pair], self.coverage.customer_degrees[pair]
            place = self.site_nodes[site]
            self._add_load(site, self.requests[customer])
        node, people = self.customer_nodes[customer], self.people[customer]
        self.totals[self.customer_services[customer]] += people * (closeness - self.closeness[customer])
        self.choice[customer], self.server[customer] = choice, site
        self.place[customer], self.closeness[customer] = place, closeness
        best = self._best_stop(node)
        self.totals[self.services] += people * (best - self.in_one_stop[node])
        self.in_one_stop[node] = best

    @kernel(inline=True)
    def _add_load(self, site: int, load: float) -> None:
        before = self.loads[site] - self.capacities[site]
        self.loads[site] += load
        after = self.loads[site] - self.capacities[site]
        if before > 0.0 or after > 0.0:
            self.overloaded += int(after > 0.0) - int(before > 0.0)
            self.overload = self.overload + max(after, 0.0) - max(before, 0.0) if self.overloaded > 0 else 0.0

    @kernel(inline=True)
    def closeness_at(self, node: int, place: int) -> float:
        total = 0.0
        for service in range(self.services):
            customer = service * self.nodes + node
            total += self.closeness[customer] if self.place[customer] == place else 0.0
        return total

    @kernel(inline=True)
    def _best_stop(self, node: int) -> float:
        best = 0.0
        for service in range(self.services):
            best = max(best, self.closeness_at(node, self.place[service * self.nodes + node]))
        return best

    @kernel(inline=True)
    def fits(self, customer: int, site: int) -> bool:
        return bool(self.loads[site] + self.requests[customer] <= self.capacities[site])

    @kernel(inline=False)
    def place_servers(self, slots: Ints) -> None:
        """The caller sees to the clients."""
        self.has_relocated = True
        for slot in range(len(slots)):
            if self.slots[slot] != slots[slot] and self.sites.is_open[self.slots[slot]]:
                self.sites.close(self.slots[slot])
        for slot in range(len(slots)):
            self.slots[slot], self.slot_of[slots[slot]] = slots[slot], slot
            if not self.sites.is_open[slots[slot]]:
                self.sites.open(slots[slot])

    @kernel(inline=True)
    def customers_of(self, site: int) -> Any:
        """Those within its reach."""
        return self.coverage.site_customers[self.coverage.site_starts[site] : self.coverage.site_starts[site + 1]]

    @kernel(inline=True)
    def numbered_relocation(self, number: int) -> tuple[int, int]:
        """The site that a server leaves, and the one that it enters, which may be `NO_SITE`."""
        node, slot = divmod(number, self.movable)
        return int(self.slots[slot]), int(self.site_at[self.site_services[self.slots[slot]], node])

    @kernel
    def may_relocate(self, leaving: int, entering: int) -> bool:
        if leaving == NO_SITE or entering == NO_SITE:
            return False
        return bool(self.is_movable[leaving] and self.sites.is_open[leaving] and not self.sites.is_open[entering])

    @kernel
    def move_server(self, leaving: int, entering: int) -> None:
        copy_numbers(self.slots, self.wanted_slots)
        self.wanted_slots[self.slot_of[leaving]] = entering
        self.place_servers(self.wanted_slots)

    @kernel
    def read_marks(self, x: Ints, slots: Ints) -> None:
        for service in range(self.services):
            slot = self.first_slots[service]
            for site in range(self.free[service]):
                if x[self.first_marks[service] + site] == 1:
                    slots[slot] = self.first_sites[service] + site
                    slot += 1

    @kernel(inline=True)
    def site_chosen(self, customer: int, choice: int) -> int:
        if choice == UNSERVED:
            return NO_SITE
        return int(self.coverage.customer_sites[self.coverage.customer_starts[customer] + choice - 1])

    @kernel
    def load(self, x: Ints) -> None:
        self.read_marks(x, self.wanted_slots)
        self.place_servers(self.wanted_slots)
        self.release_all()
        for customer, choice in enumerate(x[self.first_marks[self.services] :]):
            if choice != UNSERVED and self.sites.is_open[self.site_chosen(customer, choice)]:
                self.assign(customer, choice)

    @kernel
    def release_all(self) -> None:
        """It also clears the drift of the running totals."""
        for customer in range(len(self.choice)):
            if self.choice[customer] != UNSERVED:
                self.assign(customer, UNSERVED)
        self.totals[:] = 0.0
        self.loads[:] = 0.0

    @kernel
    def measure(self) -> None:
        for objective in range(len(self.totals)):
            # An empty sum must be 0 again, or rounding would tell equal plans apart.
            total = self.totals[objective]
            self.values[objective] = total if total > 1e-10 * self.kept_totals[objective] else 0.0
        self.violation = self.overload

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        x[: self.first_marks[self.services]] = 0
        for site in (self.kept_slots if kept else self.slots)[: self.movable]:
            service = self.site_services[site]
            x[self.first_marks[service] + site - self.first_sites[service]] = 1
        copy_numbers(self.kept_choice if kept else self.choice, x[self.first_marks[self.services] :])

    @kernel
    def keep(self) -> None:
        for customer in self.touched[: self.touched_count]:
            self.kept_choice[customer], self.is_touched[customer] = self.choice[customer], False
        if self.has_relocated:
            copy_numbers(self.slots, self.kept_slots)
        self.touched_count, self.has_relocated = 0, False
        copy_numbers(self.totals, self.kept_totals)

    @kernel(inline=False)
    def undo(self) -> None:
        if self.has_relocated:
            self.place_servers(self.kept_slots)
        for customer in self.touched[: self.touched_count]:
            if self.choice[customer] != self.kept_choice[customer]:
                self.assign(customer, self.kept_choice[customer])
            self.is_touched[customer] = False
        self.touched_count, self.has_relocated = 0, False
        copy_numbers(self.kept_totals, self.totals)
