"""Released in `analysis.epsilon.segment_mean`. The thresholds in force are in `analysis.epsilon._thresholds`."""

MOST_RELATIVE_ERROR = 0.15
METHOD_ERROR = 0.01
