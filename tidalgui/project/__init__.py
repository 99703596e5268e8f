"""Segments, settings and results as immutable values, and the file that keeps them."""
