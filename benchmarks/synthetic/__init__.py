"""Synthetic instruments: flows with known answers, and the files that would record them."""
