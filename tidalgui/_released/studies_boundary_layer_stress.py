"""Limits of the stresses of 0.2.2, which `analysis.beams` replaced with intervals."""

from analysis.beams._variances import LONGEST_STEADY_S as LONGEST_STEADY_S

LEAST_TURBULENT = 0.1
MOST_TILT_DEG = 5.0
