"""A released import path. The code is in `moco_algorithms.components`."""

from moco_algorithms.components.scheduling import follow_agenda

__all__ = ["follow_agenda"]
