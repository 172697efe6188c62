"""A user's function as a mutation, a crossover or a move. Whatever it makes is checked before the search sees it."""
