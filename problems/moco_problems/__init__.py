"""The problems that come with moco. Each is an ordinary plugin."""

from moco_problems.location.moscp import MOSCP
from moco_problems.location.queue_cover import QueueCover, Service
from moco_problems.location.terminals import Terminals
from moco_problems.routing import MDMTSP

__all__ = ["MDMTSP", "MOSCP", "QueueCover", "Service", "Terminals"]
