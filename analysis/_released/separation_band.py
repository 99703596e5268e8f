"""Released in `analysis.separation.band`. The thresholds in force are in `analysis.separation._thresholds`."""

SLOWEST_PEAK_HZ, FASTEST_PEAK_HZ = 0.035, 2.5
USUAL_HZ = (0.05, 0.5)
FORM_ERROR = 0.1
SLOPES = (5 / 3, 2.1)
LEAST_RISE, LEAST_COHERENT_RISE, LEAST_RISE_OVER_ANY_TURBULENCE = 2.0, 1.25, 1.3
LEAST_COHERENCE = 0.15
FALSE_ALARM = 1e-5
LEAST_SHARE = 0.005
WIDEST_RATIO = 60.0
TAIL_SLOPE = 2.5
INERTIAL_RANGE = 1.5
