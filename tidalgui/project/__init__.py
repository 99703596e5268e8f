"""Segments, settings and results as immutable values; saving them; and the cache of samples."""
