"""What an algorithm is."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moco.search.run import Run


class Algorithm(ABC):
    """A search strategy, which knows no problem by name. Make it a dataclass, and its fields are its settings."""

    @abstractmethod
    def search(self, run: "Run") -> None:
        """Spend the run's budget, round by round. Whatever the searches meet reaches the run's archive."""
