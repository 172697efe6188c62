"""Open sites and their clients, with running totals and an undo log."""

from typing import Any

import numpy as np

from moco import Workspace, kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, CoverCounts, copy_numbers
from moco_problems.location.queue_cover.instance import QueueInstance

UNSERVED = 0
NOWHERE = -1


class QueueSolution(Workspace):
    """The state that the operators change, always through `assign` and `place_servers`.

    `QueueInstance` explains customers, sites and choices. A site's *clients* are the customers that it serves.
    """

    negative_indices = False

    def __init__(self, problem: QueueInstance) -> None:
        super().__init__(problem)
        coverage = self.coverage = problem.coverage
        self.nodes = len(problem.node_ids)
        self.services = len(problem.services)
        self.requests = problem.requests
        self.capacities = problem.capacities
        self.site_services = problem.site_services
        self.site_nodes = problem.site_nodes
        self.first_sites = problem.first_sites
        self.first_marks = problem.first_marks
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

        # `slots` lists the open sites: those that can move, service by service, and then the fixed ones.
        movable = [subset.most for subset in problem.subsets]
        self.movable = sum(movable)
        self.first_slots = np.cumsum([0, *movable])
        firsts = [first + np.arange(count) for first, count in zip(self.first_sites, movable, strict=False)]
        self.slots = np.concatenate([*firsts, np.flatnonzero(~self.is_movable)])
        self.new_slots = self.slots.copy()
        self.slot_of = np.zeros(coverage.sites, np.int64)
        self.slot_of[self.slots] = np.arange(len(self.slots))
        self.sites = CoverCounts(coverage, self.people)

        # For each customer: its choice, that site, the site's node, and how close that is.
        self.choice = np.full(coverage.customers, UNSERVED)
        self.server = np.full(coverage.customers, NO_SITE)
        self.place = np.full(coverage.customers, NOWHERE)
        self.closeness = np.zeros(coverage.customers)
        # For each node, the most closeness that one place gives it.
        self.in_one_stop = np.zeros(self.nodes)
        self.totals = np.zeros(self.services + 1)
        self.loads = np.zeros(coverage.sites)
        self.overload = 0.0
        self.overloaded_count = 0

        self.kept_choice = self.choice.copy()
        self.kept_slots = self.slots.copy()
        self.kept_totals = self.totals.copy()
        # The undo log lists the customers that have been assigned since the last `keep`.
        self.is_touched = np.zeros(coverage.customers, np.bool_)
        self.touched = self.choice.copy()
        self.touched_count = 0
        self.has_relocated = False

    @kernel(inline=False)
    def assign(self, customer: int, choice: int) -> None:
        if not self.is_touched[customer]:
            self.is_touched[customer] = True
            self.touched[self.touched_count] = customer
            self.touched_count += 1
        if self.server[customer] != NO_SITE:
            self._add_load(self.server[customer], -self.requests[customer])
        site = NO_SITE
        place = NOWHERE
        closeness = 0.0
        if choice != UNSERVED:
            pair = self.coverage.customer_starts[customer] + choice - 1
            site = self.coverage.customer_sites[pair]
            place = self.site_nodes[site]
            closeness = self.coverage.customer_degrees[pair]
            self._add_load(site, self.requests[customer])
        people = self.people[customer]
        self.totals[self.customer_services[customer]] += people * (closeness - self.closeness[customer])
        self.choice[customer] = choice
        self.server[customer] = site
        self.place[customer] = place
        self.closeness[customer] = closeness
        node = self.customer_nodes[customer]
        best = self._best_stop(node)
        self.totals[self.services] += people * (best - self.in_one_stop[node])
        self.in_one_stop[node] = best

    @kernel(inline=True)
    def _add_load(self, site: int, load: float) -> None:
        before = self.loads[site] - self.capacities[site]
        self.loads[site] += load
        after = self.loads[site] - self.capacities[site]
        if before > 0.0 or after > 0.0:
            self.overloaded_count += int(after > 0.0) - int(before > 0.0)
            overload = self.overload + max(after, 0.0) - max(before, 0.0)
            self.overload = overload if self.overloaded_count > 0 else 0.0

    @kernel(inline=True)
    def closeness_at(self, node: int, place: int) -> float:
        """The node's closeness, summed over the services that it gets at this place."""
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
        """Open these sites in place of the present ones. The caller must reassign the clients."""
        self.has_relocated = True
        for slot in range(len(slots)):
            if self.slots[slot] != slots[slot] and self.sites.is_open[self.slots[slot]]:
                self.sites.close(self.slots[slot])
        for slot in range(len(slots)):
            self.slots[slot] = slots[slot]
            self.slot_of[slots[slot]] = slot
            if not self.sites.is_open[slots[slot]]:
                self.sites.open(slots[slot])

    @kernel(inline=True)
    def customers_of(self, site: int) -> Any:
        """The customers within its reach, whether it serves them or not."""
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
        copy_numbers(self.slots, self.new_slots)
        self.new_slots[self.slot_of[leaving]] = entering
        self.place_servers(self.new_slots)

    @kernel
    def read_marks(self, x: Ints, slots: Ints) -> None:
        """Write the sites that `x` opens to `slots`."""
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
        self.read_marks(x, self.new_slots)
        self.place_servers(self.new_slots)
        self.unassign_all()
        for customer, choice in enumerate(x[self.first_marks[self.services] :]):
            if choice != UNSERVED and self.sites.is_open[self.site_chosen(customer, choice)]:
                self.assign(customer, choice)

    @kernel
    def unassign_all(self) -> None:
        """It also clears the rounding errors that the running totals have gathered."""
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
            self.kept_choice[customer] = self.choice[customer]
            self.is_touched[customer] = False
        if self.has_relocated:
            copy_numbers(self.slots, self.kept_slots)
        self.touched_count = 0
        self.has_relocated = False
        copy_numbers(self.totals, self.kept_totals)

    @kernel(inline=False)
    def undo(self) -> None:
        if self.has_relocated:
            self.place_servers(self.kept_slots)
        for customer in self.touched[: self.touched_count]:
            if self.choice[customer] != self.kept_choice[customer]:
                self.assign(customer, self.kept_choice[customer])
            self.is_touched[customer] = False
        self.touched_count = 0
        self.has_relocated = False
        copy_numbers(self.kept_totals, self.totals)
