"""Runs a model once on a symbolic x. Each NumPy function has a rule that builds its part of the graph."""
