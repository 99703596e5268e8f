"""Turning velocities between beams, the instrument, the earth and the flow."""
