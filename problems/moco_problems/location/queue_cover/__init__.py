"""Fuzzy queueing maximal covering with several services."""

from moco_problems.location.queue_cover.model import QueueCover
from moco_problems.location.queue_cover.service import Service
from moco_problems.location.queue_cover.solution import UNSERVED, QueueSolution

__all__ = ["UNSERVED", "QueueCover", "QueueSolution", "Service"]
