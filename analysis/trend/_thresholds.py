"""Every threshold of the automatic trend: what it decides, and where it came from.

"Tuned" means chosen on the half tides, weak tides and steady records of the validation page, which also score it.
`python -m benchmarks.thresholds` moves each by 30% and shows what changes.
"""

# The trend's scale

FASTEST_TREND_S = 600.0
"""What is faster is turbulence, as it is in the ten-minute means of IEC TS 62600-200."""
MIN_REFERENCE_TERMS = 16
"""Cosines in the band that tells the eddies' power, which is then known to about a third."""
MIN_POWER_RATIO, CHANCE_POWER = 1.5, 6.0
"""Over the eddies' power: what each cosine must hold on average to be trend, and what all must add to that. Tuned."""

# Seiches

LONGEST_SEICHE_S = 3600.0
"""A slower oscillation has few enough cycles for the modes to follow it. Tuned."""
MIN_SEICHE_CYCLES = 2
"""One cycle cannot show that a period is steady."""
MIN_PROMINENCE, MIN_SIDEBAND_PROMINENCE = 25, 8
"""A seiche, over the median power of the nearest frequencies; and a line that its swelling puts beside it. Tuned."""
MIN_RISE_OVER_SLOWER = 8
"""Over the mean power at lower frequencies, so that a spectrum that merely keeps rising has no seiche. Tuned."""
MAX_SEICHE_LINES = 8
"""A seiche that swells and dies away takes several sinusoids. Tuned."""

# The stiff curve, across bursts and for a current that turns

KNOT_SPACING_S = 1800.0
"""Of the spline. M6 has eight knots to a cycle."""
TIDAL_BENDING = 0.015
"""The third difference of a tide at the knots, over its peak speed: that of M2, whose overtides are weaker."""
MIN_TURNING_S = 3600.0
"""In a shorter segment the axes are fixed, since large eddies could pass for a turn. Assumed."""
MIN_TURNING_FRACTION = 0.1
"""The current across the mean flow, over the speed, from which the axes turn. Less costs the speed under 0.5%."""
REVERSING_FRACTION = 0.15
"""Of the peak speed. A current that falls under it and runs back at twice that reverses, and is not turned. Assumed."""
