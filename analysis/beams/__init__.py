"""A profiler's (ADCP's) turbulence over the water column, from the statistics of each beam alone.

Start from `profiler_turbulence`, which gives σ, intensity, TKE, stress, length scale and ε at every height.
"""

from analysis.beams._coherence import decay_between
from analysis.beams._covariance import UU, UV, UW, VV, VW, WW, Anisotropy
from analysis.beams._large_eddies import gust_rise
from analysis.beams._means import Profile
from analysis.beams._reduction import BeamWindow, Head
from analysis.beams._turbulence import ColumnTurbulence, profiler_turbulence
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
    "UU",
    "UV",
    "UW",
    "VV",
    "VW",
    "WW",
    "Anisotropy",
    "Approach",
    "BeamWindow",
    "ColumnTurbulence",
    "Head",
    "Profile",
    "Stresses",
    "beam_vectors",
    "beam_weights",
    "decay_between",
    "flow_axes",
    "gust_rise",
    "opposite_pairs",
    "profiler_turbulence",
    "spectral_constant",
    "stresses",
]
