"""Comparison studies: instances x algorithms x seeds, kept in a database and reported."""
