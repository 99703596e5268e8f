"""Released in `analysis.trend.detrend`: the thresholds of the automatic rule of 0.2.2."""

LONGEST_STEADY_S = 5400.0
STEADY_EXCESS = 2.5
WAVE_TIME_S = 3.0
BLUR_S = 20.0
BLOCK_S = 600.0
SCALES_PER_BLOCK = 80
LINE_LOSS = 12
ALLOWED_EXCESS = 1.3
SLOW_MODE_S = 1800.0
CHANCE_EXCESS = 1400
