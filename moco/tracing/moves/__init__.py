"""The moves of a traced model. Each reports the cells that it changes, so that nothing else need be read or copied."""
