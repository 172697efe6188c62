"""An `evaluate` in plain Python, which may be a slow simulation: where it runs, and what it has given."""
