"""What a pressure sensor under waves measures, and what it cannot."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.waves.dispersion import GRAVITY, intrinsic_frequency


def pressure_head_m(pressure_dbar: Floats, *, density: float) -> Floats:
    """Return p/ρg, the height of still water that has this gauge pressure. The density is in kg/m³."""
    return pressure_dbar * 1e4 / (density * GRAVITY)


def shortest_period_s(depth_m: float, *, min_response: float) -> float:
    """Return the period at which a sensor on the bed feels this fraction of the surface: 1/cosh kh.

    >>> round(shortest_period_s(13.0, min_response=0.1), 1)
    4.2
    """
    k = np.array(math.acosh(1 / min_response) / depth_m)
    return 2 * math.pi / float(intrinsic_frequency(k, depth_m=depth_m))
