"""Synthetic inflow over the whole of a rotor."""
