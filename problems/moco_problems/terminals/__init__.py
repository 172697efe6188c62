"""Fuzzy bus terminal location."""

from moco_problems.terminals.model import Terminals

__all__ = ["Terminals"]
