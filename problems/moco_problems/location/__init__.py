"""Choosing sites: set covering, bus terminals and queue covering."""
