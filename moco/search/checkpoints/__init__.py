"""A file from which a run that was killed goes on."""
