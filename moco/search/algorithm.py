"""What an algorithm is."""

from abc import ABC, abstractmethod

from moco.core.problem import Problem
from moco.search.run import Run


class Algorithm(ABC):
    """A search strategy, which knows no problem by name. Make it a dataclass, and its fields are its settings."""

    # Then it gets no default budget.
    stops_by_itself = False

    def adapt(self, problem: Problem) -> Problem:
        """The problem to search: itself, or a copy with other operators."""
        return problem

    @abstractmethod
    def search(self, run: Run) -> None:
        """Spend the run's budget, round by round. Whatever the searches meet reaches the run's archive."""
