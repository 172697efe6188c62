"""The operators that move servers and assign customers. Recombination is in `queue_cover.workspace`."""
