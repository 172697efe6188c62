"""Keeping the non-dominated points: one at a time during a search, or of a whole table at once."""
