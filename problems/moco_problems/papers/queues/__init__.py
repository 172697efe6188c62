"""The genetic and the memetic algorithm of Amiri, Alipour and Heydari."""

from moco_problems.papers.queues.methods import QueueGA, QueueMemetic

__all__ = ["QueueGA", "QueueMemetic"]
