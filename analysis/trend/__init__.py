"""The tide, and its separation from the turbulence."""
