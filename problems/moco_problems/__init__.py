"""The problems that come with moco. Each is an ordinary plugin."""

from moco_problems.mdmtsp import MDMTSP
from moco_problems.moscp import MOSCP
from moco_problems.queue_cover import QueueCover, Service
from moco_problems.terminals import Terminals

__all__ = ["MDMTSP", "MOSCP", "QueueCover", "Service", "Terminals"]
