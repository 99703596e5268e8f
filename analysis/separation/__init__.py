"""The split of a detrended velocity into turbulence, waves and noise."""
