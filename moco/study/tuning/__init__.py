"""Searching for the best settings of an algorithm, and testing them on other instances."""
