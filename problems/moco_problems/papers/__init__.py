"""The methods of the five papers, each for its own problem."""
