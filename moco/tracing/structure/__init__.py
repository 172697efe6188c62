"""Finds the structure of a graph: what is linear, what is a sum over pairs, and what is a sum along a path."""
