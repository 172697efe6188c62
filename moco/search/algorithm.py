"""What an algorithm is."""

from abc import ABC, abstractmethod

from moco.core.problem import Problem
from moco.fronts.preference import Preference
from moco.search.costly.proposals import Proposer
from moco.search.run import Run


class Algorithm(ABC):
    """The base class of search algorithms. Make your subclass a dataclass: its fields are then its settings.

    Attributes:
        stops_by_itself: Whether it ends by a rule of its own. It then gets no default budget.
    """

    stops_by_itself = False

    def adapt(self, problem: Problem) -> Problem:
        """Choose the problem to search.

        Args:
            problem: The user's.

        Returns:
            That problem, or a copy with other operators.

        Raises:
            InputError: If the algorithm does not suit it.
        """
        return problem

    @abstractmethod
    def search(self, run: Run) -> None:
        """Spend the budget, round by round. The non-dominated solutions that are found enter the run's archive.

        Args:
            run: The searches, the budget and the front so far.
        """

    def _proposer(self, run: Run) -> Proposer | None:
        """Its own way to serve `AskTell`. Without one, `search` runs in the background."""
        return None

    def _require_suitable(self, problem: Problem, preference: Preference) -> None:
        """Refuse a request before any run, also of a study."""
