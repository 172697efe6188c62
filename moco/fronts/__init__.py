"""A front as plain data, its file, and the choice of one of its points."""
