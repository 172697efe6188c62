"""Bytes and text on disk, with the limits on their size."""
