"""Places and the distances between them: from positions, a matrix or a road network."""
