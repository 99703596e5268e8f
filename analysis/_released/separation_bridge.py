"""Released in `analysis.separation.bridge`."""

LIKELY, DECISIVE = 10.0, 25.0
"""Differences of deviance: what a third parameter gains by chance, and what chance does not give."""
LEAST_FLOOR = 0.15
