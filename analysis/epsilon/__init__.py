"""The dissipation rate ε, and the boundary layer that feeds it."""
