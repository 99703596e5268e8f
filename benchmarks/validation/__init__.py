"""Each estimator against an answer known in advance. `python -m benchmarks.validation` writes the table."""
