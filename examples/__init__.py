"""Example problems, which use only moco's public API."""
