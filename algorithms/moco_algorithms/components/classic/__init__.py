"""The shared loops in their textbook forms, which end by a rule and not by a budget."""
