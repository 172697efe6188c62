"""Compiling ahead, by solving small samples: for `moco cache warm`, and for the package's build."""
