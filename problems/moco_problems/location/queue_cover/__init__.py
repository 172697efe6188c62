"""Fuzzy queueing maximal covering with several services."""

from moco_problems.location.queue_cover.model import QueueCover
from moco_problems.location.queue_cover.service import Service

__all__ = ["QueueCover", "Service"]
