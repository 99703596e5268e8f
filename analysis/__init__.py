"""The science: arrays in, frozen dataclasses out. NaN marks a gap, and inputs are never changed."""
