"""The search for terminals."""

from typing import TYPE_CHECKING

from moco import kernel
from moco.kernels import NO_SITE, NearestSites, copy_numbers
from moco_problems.location.sites.rebuilding import Rebuilding

if TYPE_CHECKING:
    from moco_problems.location.terminals.model import Terminals


class TerminalWorkspace(Rebuilding):
    """Under Kerre's ranking it also reports the service as a fuzzy number."""

    sites: NearestSites

    def __init__(self, problem: "Terminals") -> None:
        super().__init__(problem, NearestSites(problem.coverage, problem.weights))
        self.passengers = problem.passengers.T.copy()
        self.service = self.compared_values.copy()
        self.is_service_known = False

    @kernel
    def refresh(self) -> None:
        self.is_service_known = False

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        self.report_values(entering, leaving)
        if not self.is_service_known:
            for end in range(len(self.service)):
                self.service[end] = self.sites.total(self.passengers[end])
            self.is_service_known = True
        copy_numbers(self.service, self.compared_values)
        if entering != NO_SITE or leaving != NO_SITE:
            for end in range(len(self.service)):
                self.compared_values[end] += self.sites.price_under(self.passengers[end], entering, leaving)
