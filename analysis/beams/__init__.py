"""A profiler's (ADCP's) turbulence over the water column, from the statistics of each beam alone.

`reduction.layers_from` reduces the pings, `dissipation.fitted` finds their waves and the form of their spectra, and
`turbulence.column_turbulence` gives σ, intensity, TKE, stress, length scale and ε at every height.
"""

from analysis.epsilon.beams import (
    USUAL_VARIANCES,
    Approach,
    Stresses,
    beam_vectors,
    beam_weights,
    flow_axes,
    opposite_pairs,
    spectral_constant,
    stresses,
)

__all__ = [
    "USUAL_VARIANCES",
    "Approach",
    "Stresses",
    "beam_vectors",
    "beam_weights",
    "flow_axes",
    "opposite_pairs",
    "spectral_constant",
    "stresses",
]
