"""The algorithms that come with moco. Each is an ordinary plugin, and knows no problem by name."""

from moco_algorithms.components.aims import best_start
from moco_algorithms.components.scheduling import follow_agenda
from moco_algorithms.plain import PlainAlgorithm, Toolbox

__all__ = ["PlainAlgorithm", "Toolbox", "best_start", "follow_agenda"]
