"""What the statistics of a velocimeter add to `analysis.turbulence`: windows, uncorrected values and thresholds."""
