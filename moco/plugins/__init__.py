"""Finding, loading and shipping users' code."""
