"""The benchmark. Run `python -m scripts.benchmark --help` from the top of the repository."""
