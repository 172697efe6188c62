"""The search for terminals."""

from moco import kernel
from moco.arrays import Floats
from moco.kernels import NO_SITE, NearestSites, copy_numbers
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.workspace import SiteWorkspace


class TerminalWorkspace(SiteWorkspace):
    """The shared search, with swaps priced by fast interchange: from each stop's nearest and second nearest terminal.

    Under Kerre's ranking it also reports the three points of the fuzzy service. Under Yager's, `service` is empty.
    """

    sites: NearestSites

    def __init__(self, problem: SiteProblem, passengers: Floats) -> None:
        super().__init__(problem, NearestSites(problem.coverage, problem.weights))
        self.passengers = passengers.T.copy()
        self.service = self.compared_values.copy()
        self.is_service_known = False

    @kernel
    def after_flip(self, site: int) -> None:
        self.is_service_known = False

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        self.report_values(entering, leaving)
        if not self.is_service_known:
            for point in range(len(self.service)):
                self.service[point] = self.sites.total(self.passengers[point])
            self.is_service_known = True
        copy_numbers(self.service, self.compared_values)
        if entering != NO_SITE or leaving != NO_SITE:
            for point in range(len(self.service)):
                self.compared_values[point] += self.sites.price_under(self.passengers[point], entering, leaving)
