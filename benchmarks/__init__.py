"""The measured targets. Run `python -m benchmarks DATA` with nothing else running."""
