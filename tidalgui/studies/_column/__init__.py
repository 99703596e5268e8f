"""A profiler's turbulence over the whole water column: in each segment, and over all of them together."""
