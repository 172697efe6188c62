"""The shapes that a solution can take."""
