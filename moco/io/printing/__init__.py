"""Sheets that are laid out for A4. Every length is in points."""
