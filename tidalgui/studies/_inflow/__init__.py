"""Inflow over a whole rotor: what the site gives it, what is shown of it, and its files."""
