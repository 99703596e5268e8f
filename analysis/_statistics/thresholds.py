"""Every threshold of the second moments and the integral scales: what it decides, and where it came from.

"Tuned" means chosen on the seas and the public records of the validation page, which also score it.
`python -m benchmarks.thresholds` moves each by 30% and shows what changes.
"""

# Corrections for the trend

TREND_BIAS = 5.0
"""A trend of n parameters shortens T by this times n·T/D, as a fraction, in a duration D. It takes 2nT/D of the
variance from every lag (Lenschow, Mann and Kristensen 1994), out to the 3.5 T at which ρ reaches its limit."""
MAX_TREND_BIAS = 0.5
"""The most that is put back, since that law is of first order. Assumed."""
MAX_RESTORED = 0.3
"""The same for the variance that a trend across bursts takes with their means. Assumed."""
LIMIT_BLUR = 0.6
"""The most, as a fraction of the limit of ρ, that it is moved each way to make the integral scales smooth. Tuned."""

# Which values are given

MIN_SCALES_FOR_INTERVALS = 20
"""Integral times in a record that is given intervals. Its groups are then not independent, and theory sets them."""
MIN_SCALES_FOR_LENGTH = 25
"""Integral times in a segment, or in each burst. With fewer, T and L are not known within a factor of three."""
MAX_SIGMA_FACTOR = 3.0
"""A σ whose interval reaches further above it says nothing, and is not given. Assumed."""
MAX_BRIDGED_FRACTION = 0.6
"""Of a component's turbulence. Beyond it ρ is mostly that of the bridge, and gives no integral scale. Assumed."""
MAX_THREE_BEAM_FRACTION = 0.05
"""Of a profiler's samples. With more that rest on three beams there is no stress. Assumed."""

# Cautions

MIN_SCALES_FOR_SIGMA = 40
"""Integral times in a segment. With fewer, a straight trend takes over a tenth of the variance, by 2nT/D."""
MIN_SCALES_FOR_SURE_LENGTH = 80
"""With fewer, over a tenth of each integral scale is the correction for the trend."""
MIN_SWELL_WINDOW_S = 40.0
"""A spectrum of shorter windows cannot tell swell from eddies. It is twice the period of long swell."""
MAX_LEFT_IN_FRACTION = 0.1
"""Of a variance: waves or noise that the settings leave in. More raises σ by over 5%."""
MAX_PITCH_DEG = 20.0
"""Of the mean flow to the instrument's first two axes. With more, v and w are not level and upright. Assumed."""
MAX_NONSTATIONARITY = 0.3
"""The fraction of the variance that may lie between six parts of a stationary series (Foken and Wichura 1996)."""

# Windows

MIN_COVERED_FRACTION = 0.5
"""Of a window's length. One with fewer samples is left out, unless it is a whole burst. Assumed."""
GOOD_MEASURED_FRACTION, FAIR_MEASURED_FRACTION = 0.9, 0.7
"""Of a window's samples, for each grade. Assumed."""
GOOD_TURBULENCE_FRACTION = 0.25
"""Of the variance of u, in a good window. Assumed."""
