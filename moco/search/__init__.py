"""What an algorithm works with: a run, its budget, and a search for each thread."""
