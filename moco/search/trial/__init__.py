"""Kernels check no bounds, so a user's are first run for a moment with checks."""
