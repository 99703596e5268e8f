"""From the variances along three to five beams to the six covariances of u, v and w, which they cannot all give."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Mask

UU, VV, WW, UV, UW, VW = range(6)
VARIANCE_SPREAD = 0.18
"""How far each variance may be from its usual share, as a standard error. It puts 95% of σw/σu within 0.43 to 0.71 of
the default, which spans Mann's sheared turbulence (0.5) and what open channels show."""
STRESS_SPREADS = (0.08, 0.25, 0.12)
"""The standard errors of ⟨u′v′⟩, ⟨u′w′⟩ and ⟨v′w′⟩ about zero, over ⟨u′²⟩. Over a flat bed ⟨u′w′⟩ is −0.2 of it."""


@dataclass(frozen=True)
class Anisotropy:
    """What is assumed where the beams cannot tell. The defaults are an open channel's (Nezu and Nakagawa 1993)."""

    v_over_u: float = 0.71
    w_over_u: float = 0.55
    """Ratios of σ."""


def projections(beams: Floats) -> Floats:
    """For each unit vector along the last axis, what its variance holds of uu, vv, ww, uv, uw and vw."""
    u, v, w = np.moveaxis(beams, -1, 0)
    return np.stack((u * u, v * v, w * w, 2 * u * v, 2 * u * w, 2 * v * w), axis=-1)


def solution(beams: Floats, known: Mask, anisotropy: Anisotropy) -> tuple[Floats, Floats]:
    """The weights that turn beams' variances into uu, vv, ww, uv, uw and vw; and what the assumption leaves unsure.

    `beams` are rows of unit vectors in the axes of the flow, of which those that are `known` count. Both may have
    further axes in front. A beam b has the variance V = Σ bᵢbⱼ⟨uᵢ′uⱼ′⟩. Of all the covariances that give every V
    exactly, the weights pick that nearest to a multiple of the `anisotropy`. So they equal the usual formulas
    wherever those exist (Stacey, Monismith and Burau 1999; Dewey and Stringer 2007), at any heading and tilt.

    The weights are by covariance and beam. The second array has a row for each covariance, of six independent
    standard errors as fractions of uu; it is zero for a covariance that the beams do give.

    >>> s, c = 0.6, 0.8
    >>> five = np.array([[s, 0, c], [-s, 0, c], [0, s, c], [0, -s, c], [0, 0, 1]])
    >>> weights, unsure = solution(five, np.ones(5, bool), Anisotropy())
    >>> print((2 * s * s * weights[UU]).round(2) + 0, unsure[UU].round(3).any())
    [ 1.    1.    0.    0.   -1.28] False
    """
    seen = projections(np.where(known[..., None], beams, 0.0))
    usual = np.array([1, anisotropy.v_over_u**2, anisotropy.w_over_u**2, 0, 0, 0])
    spread = np.append(VARIANCE_SPREAD * usual[:3], STRESS_SPREADS)
    # The size of the turbulence is left free, by a variance far above the others.
    crossed = seen @ (1e3 * np.outer(usual, usual) + np.diag(spread**2))
    gram = crossed @ np.swapaxes(seen, -1, -2) + 1e-9 * np.eye(beams.shape[-2])
    weights = np.swapaxes(np.linalg.solve(gram, crossed), -1, -2)
    return weights, (weights @ seen - np.eye(6)) * spread
