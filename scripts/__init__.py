"""Set-up, data converters, benchmarks and long test runs. None of this is installed."""
