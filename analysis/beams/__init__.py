"""A profiler's (ADCP's) turbulence over the water column, from the statistics of each beam alone.

Start from `profiler_turbulence`, which gives σ, intensity, TKE, stress, length scale and ε at every height.
"""

from analysis.beams._coherence import decay_between as decay_between
from analysis.beams._covariance import UU, UV, UW, VV, VW, WW, Anisotropy
from analysis.beams._large_eddies import gust_rise
from analysis.beams._means import Profile
from analysis.beams._reduction import BeamWindow, Head
from analysis.beams._turbulence import ColumnTurbulence, profiler_turbulence
from analysis.beams._wall import WallLayer, wall_layer
from analysis.epsilon.beams import USUAL_VARIANCES as USUAL_VARIANCES
from analysis.epsilon.beams import Approach as Approach
from analysis.epsilon.beams import Stresses as Stresses
from analysis.epsilon.beams import beam_vectors as beam_vectors
from analysis.epsilon.beams import beam_weights as beam_weights
from analysis.epsilon.beams import flow_axes as flow_axes
from analysis.epsilon.beams import opposite_pairs as opposite_pairs
from analysis.epsilon.beams import spectral_constant as spectral_constant
from analysis.epsilon.beams import stresses as stresses

__all__ = [
    "UU",
    "UV",
    "UW",
    "VV",
    "VW",
    "WW",
    "Anisotropy",
    "BeamWindow",
    "ColumnTurbulence",
    "Head",
    "Profile",
    "WallLayer",
    "gust_rise",
    "profiler_turbulence",
    "wall_layer",
]
