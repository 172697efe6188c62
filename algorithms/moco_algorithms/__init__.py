"""The algorithms that come with moco. Each is an ordinary plugin, and knows no problem by name."""
