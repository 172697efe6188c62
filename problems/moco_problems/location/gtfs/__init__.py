"""A GTFS timetable feed, as a table of stops whose demand is their departures in a day."""

from moco_problems.location.gtfs.departures import read_feed
from moco_problems.location.gtfs.folders import is_feed

__all__ = ["is_feed", "read_feed"]
