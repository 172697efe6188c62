"""Checks for plugin authors. Each raises `moco.PluginError` at the first fault, and names it."""

from moco.search.trial.encodings import check_encoding
from moco.testing.problems import check_problem

__all__ = ["check_encoding", "check_problem"]
