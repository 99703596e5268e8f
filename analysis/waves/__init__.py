"""Surface waves, and telling them from turbulence."""
