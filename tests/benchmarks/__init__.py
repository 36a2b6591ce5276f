"""Gate counts, speed and statistics. Run them with `python -m tests.benchmarks`."""
