"""Released in `analysis.epsilon.inertial_band`. The thresholds in force are in `analysis.epsilon._thresholds`."""

LEVEL_TOLERANCE, SLOPE_TOLERANCE = 0.10, 0.12
LEAST_OVER_FLOOR = 0.25
FLOOR_ERROR = 0.02
LEAN = 0.25
