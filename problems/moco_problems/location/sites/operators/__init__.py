"""The operators that change a set of open sites. Recombination, which builds on them, is in `sites.workspace`."""
