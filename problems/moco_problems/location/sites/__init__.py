"""What the location problems share: candidate sites, their tables, and the search for a set of them."""
