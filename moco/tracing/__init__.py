"""`@moco.incremental`: turns a model in NumPy into code that prices a move by what it changes.

A model passes through `recording`, `graph`, `structure`, `generation` and `moves`, in that order.
"""
