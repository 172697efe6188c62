"""Fuzzy bus terminal location."""

from moco_problems.location.terminals.model import Terminals

__all__ = ["Terminals"]
