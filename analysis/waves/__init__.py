"""Surface waves: their dispersion, and the sea state from pressure and velocity."""
