"""How fluctuations grow with scale, and how intermittent they are."""
