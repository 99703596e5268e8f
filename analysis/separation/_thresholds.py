"""Every threshold of the split into turbulence, waves and noise: what it decides, and where it came from.

A pair is a ramp: the rule has no effect at the first number, all of it at the second, and a part in between.
"Tuned" means chosen on the seas and the public records of the validation page, which also score it.
`python -m benchmarks.thresholds` moves each by 30% and shows what changes.
"""

# Finding peaks

SLOWEST_PEAK_HZ = 0.035
"""A slower peak is turbulence. The longest ocean swell has a period of about 25 s."""
USUAL_WAVES_HZ = (0.05, 0.5)
"""The first guess at the turbulence leaves these frequencies out. Sea waves have periods of 2 to 20 s."""
FORM_ERROR = 0.1
"""How closely real turbulence follows a smooth form, bin by bin. Seen on the public records."""
STEEP_SLOPE = 2.1
"""Tried beside 5/3 beneath a peak, for sensors that average over the smaller eddies. Tuned on the Vectrinos."""
MIN_RISE, MIN_COHERENT_RISE = 2.0, 1.25
"""A peak stands so many times above the fitted turbulence: alone, and where it is coherent with the pressure. Tuned."""
MIN_RISE_OVER_ANY_TURBULENCE = 1.3
"""A lower hump may be a shoulder of the turbulence. Von Kármán's spectrum of w rises by 1.2."""
MIN_COHERENCE = 0.15
"""The squared coherence with the pressure at which a bin counts as coherent. Tuned."""
FALSE_ALARM = 1e-5
"""The chance that one bin passes for a peak or a line. A segment has a hundred bins, and some thousand cells."""
TAIL_SLOPE = 2.5
"""Beyond a peak, a spectrum that falls faster than this power of frequency is still the waves'. Between 5/3 and 4."""
INERTIAL_FLATNESS = 1.5
"""An octave over which f^(5/3) times the spectrum varies by less is inertial, and ends a tail. Tuned."""
MIN_VALLEY_DEPTH = 2.5
"""Two peaks are told apart where the spectrum between them is so many times lower than either. Assumed."""

# Naming peaks

COHERENT_FRACTION = (0.1, 0.4)
"""Of a peak's variance, coherent with the pressure or an IMU. Swell has 0.9, a spread sea 0.5, and eddies 0.01."""
ORBITAL_FRACTION = (0.04, 0.12)
"""Of its horizontal variance, a quarter of a cycle from w. Waves a metre above the bed have 0.1, and eddies none."""
LINE_WIDTH = (0.07, 0.05)
"""The standard deviation of ln f at which a peak is too narrow for eddies. That is a Q of 11 to 15. Assumed."""
LIKELY_MOTION_WIDTH, LIKELY_MOTION_FRACTION = (0.11, 0.08), (0.6, 0.75)
"""Without evidence, a peak this narrow, or with this much of a component's variance, is more likely sway than
eddies. These set the value alone, since the interval holds both readings. Assumed."""

# Lines that move

LINE_BINS_PER_DECADE = 60
"""A line must fit within five of these bins, or ±10% in frequency. A rotor follows the gusts by about ±4%."""
MIN_LINE_CONTRAST = 3.0
"""Over the spectrum on both sides. Shed eddies with a width of 0.1 in ln f have 2.6."""
MIN_LINE_WINDOWS = 5
"""A line is seen in at least so many windows. Chance gives one in some ten segments."""
MIN_LINE_TRAVEL = 1.15
"""The ratio of frequencies through which it moves. A steadier one is a peak of the mean spectrum."""

# The noise floor

FLOOR_FORM_ERROR = 0.015
"""How nearly white the noise of an instrument is, bin by bin and as a whole. Seen on the public Vectors."""
FORM_ERROR_A_DECADE = 0.04
"""Added for each decade below the top, so that the large eddies, of no fixed form, do not set the floor. Tuned."""
STEEP_DEVIANCE = 6.0
"""What a slope of 7/3 or 3 must gain over Kolmogorov's. Chance gives it once in seventy."""
MAX_CORNER = 1 / 3
"""Of the top of the spectrum. With a higher corner, turbulence would be as flat as noise. Tuned."""
MAX_FLAT_LEVEL = 2.0
"""Times the inertial level of u: the most that v or w may have with a higher corner. Isotropy gives 4/3."""
NO_NOISE, NOISE_AN_E_FOLD = 0.3, 0.1
"""The chances that the noise is too weak to see, and that it lies within a given factor of e. Assumed."""
MIN_FLOOR = 0.2
"""Of the turbulence at the top of the spectrum. A lower floor cannot be told from a small error of form. Tuned."""
FLOOR_MARGIN = (0.9, 1.4)
"""A floor is taken out as it passes this multiple of the least that can be told. Assumed."""
MIN_Z_SCORE = 3.0
"""A floor, the waves in one component, or the turbulence that is left, must exceed so many standard errors."""

# The bridge, and the errors of the split

FLANK_RATIO = 2.5
"""How far each side of a band reaches, as a ratio of frequencies. Tuned."""
BRIDGE_ERROR, BRIDGE_BIAS = 0.2, 0.1
"""The bridge's standard error, as a fraction of it: in one window, and in a long record. Tuned."""
FLOOR_BIAS = 0.005
"""The floor's standard error in a long record, as a fraction of it. Tuned."""
WAVE_LEAK = 0.002
"""The fraction of the waves' variance that may lie outside their band. Tuned."""

# Slack water

WEAK_CURRENT_M_S, MAX_WEAK_INTENSITY = 0.1, 0.25
"""A slower current, with a greater σ/U, does not carry eddies past frozen. A faster one may have σ up to U. Assumed."""
MIN_TIDE_OVER_EDDIES = 4.0
"""A peak speed of fewer σ may be that of the eddies themselves, and is no tide. Assumed."""
LONGEST_TURN_S, MAX_TURN_M_S, MAX_TURN_MEAN = 3700.0, 0.5, 0.65
"""The turn of the tide is an hour or less, under this speed, with a mean under this fraction of its peak. A straight
rise from rest has 0.5. Tuned."""
SLACK_OF_RECORD = 0.15
"""A segment of a tidal record that never reaches this fraction of the record's peak speed is slack water. Assumed."""
MAX_REVERSED_FRACTION = 0.05
"""Of the flow along u. With more that runs the other way, the mean speed is a tenth low, and the segment reverses."""
