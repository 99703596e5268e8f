"""Released in `analysis.separation.parts`. The thresholds in force are in `analysis.separation._thresholds`."""

BRIDGE_ERROR = 0.2
FLOOR_BIAS, BRIDGE_BIAS = 0.005, 0.1
MOST_UNRESOLVED = 2.0
WAVE_LEAK = 0.002
