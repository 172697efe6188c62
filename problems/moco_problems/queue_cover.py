"""A released import path. The code is in `moco_problems.location.queue_cover`."""

from moco_problems.location.queue_cover import QueueCover, Service

__all__ = ["QueueCover", "Service"]
