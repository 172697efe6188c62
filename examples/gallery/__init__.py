"""Classic problems as short NumPy models. Run a file as a script, or with `moco solve FILE:Class`."""
