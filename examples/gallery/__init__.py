"""Classic problems, each as the NumPy that one would write anyway. A file runs as a script, or by `moco solve`."""
