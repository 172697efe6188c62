"""The problems that come with moco. Each is an ordinary plugin."""

from moco_problems.location.moscp import MOSCP
from moco_problems.location.queue_cover import QueueCover, Service
from moco_problems.location.terminals import Terminals
from moco_problems.routing import MDMTSP
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.model import VRP

__all__ = ["MDMTSP", "MOSCP", "VRP", "QueueCover", "Service", "Terminals", "Vehicle"]
