"""Every threshold of ε from an inertial range: what it decides, and where it came from.

A pair is a ramp: the rule has no effect at the first number, all of it at the second, and a part in between.
"Tuned" means chosen on the seas and the public records of the validation page, which also score it.
`python -m benchmarks.thresholds` moves each by 30% and shows what changes.
"""

# The form of the spectrum

MIN_REACHED = 0.75
"""The band begins where the spectrum has reached this fraction of f^(−5/3). Lower down its form is not universal."""
UNFILTERED_FRACTION = 0.75
"""Of the Nyquist frequency. Above it, the filter of a record that has been thinned sets in."""
FORM_ERROR, FORM_ERROR_A_DECADE = 0.02, 0.04
"""A bin's relative error of form: at the top of the turbulence, and more for each squared decade below. Assumed."""
MIN_SAMPLING_CHANCE = 0.02
"""No kind of sampling is held less likely than this before the fit, whatever the split found. Assumed."""
CLEAR_PEAKS = 3.0
"""Above this many times their peak frequency, eddies that waves carry fall as f^(−5/3) (Lumley and Terray 1983)."""
CARRYING_FRACTION = 0.25
"""Orbital rms over mean speed. Above it, the waves spread the eddies over the frequencies around their own. Tuned."""
ROOM = 2.5
"""Even weak waves have a tail, so the band keeps above CLEAR_PEAKS if this ratio of frequencies is left. Tuned."""

# The band

LEVEL_TOLERANCE, SLOPE_TOLERANCE = 0.10, 0.12
"""Beyond chance, how far a bin and the slope of a band may depart from the form. Tuned."""
MAX_SLOPE_DEPARTURE = 1 / 3
"""From −5/3: a fifth of it (McMillan et al. 2016, eq. 25)."""
MIN_OVER_FLOOR = 0.25
"""A bin whose turbulence is under this fraction of the noise is not used. Tuned."""
FLOOR_ERROR = 0.02
"""The floor is known to about this fraction, as on the public Vectors."""
LEAN = 0.25
"""A band scores the logarithm of its width, plus this times that of its top, where isotropy holds best. Assumed."""
SCORE_SCALE, MISFIT_COST = 0.6, 3.0
"""A band counts as exp(score/scale). It loses the cost for each tolerance by which it nears or passes one. Tuned."""

# The windows, and their mean

MAX_INTENSITY = 1.0
"""Beyond this σ/U the mean flow no longer sweeps the eddies past, and frequency does not map to wavenumber."""
MAX_RELATIVE_ERROR = 0.15
"""Of ε^⅔. Noisier windows are pooled, or the 3/2 power would turn a per cent of noise into dissipation."""
FLOOR_SCATTER = 0.3
"""How far the noise of a window may differ from that of its segment, as a fraction. Assumed."""
LINE_SKIRT = 1.2
"""The band of a narrow line is widened by this ratio each way. A resonance falls off only as (f/f₀ − f₀/f)⁻²."""
LINE_ERROR = 0.04
"""The standard error of the level from the skirts that a narrow line or a second peak leaves in the band. Tuned."""
METHOD_ERROR = 0.01
"""The standard error of ε that is left in the fit however long the record is. Tuned."""

# The choice of component

OCTAVES_OF_W = (1.5, 2.3)
"""ε comes from w as far as it has so many octaves between its bend and the top of the spectrum. Assumed."""
OCTAVES_GAINED = (0.0, 1.0)
"""Another component takes its place as far as it has so many octaves more. Assumed."""
DISAGREEMENT = (0.7, 1.0)
"""The distance of two estimates over their joint 95% error, at which the interval of one reaches to the other."""
MIN_STRUCTURE_GAIN = 0.4
"""Of τ^⅔: the least that the bend and the sampling may leave, for the structure function to give ε. Assumed."""
MAX_CONTRADICTION = 2.0
"""Another component stands in for w only within this factor of what the spectrum of w allows. Assumed."""
