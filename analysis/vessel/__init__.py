"""Currents measured from a moving boat."""
