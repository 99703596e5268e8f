"""What diverging beams see of the flow (McMillan et al. 2016, eqs. 15 to 22, 28 to 31 and table 1).

Beams are rows of unit vectors. Working from the vectors, and not from the beams' numbers, makes
every formula hold for any maker's order, any heading and any tilt.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon.dissipation import STREAMWISE_CONSTANT, TRANSVERSE_CONSTANT

Approach = Literal["two_beam", "tilt_corrected", "four_beam"]
USUAL_VARIANCES = np.array([2.30, 1.63, 1.27]) ** 2
"""Of u, v and w in an open channel, over u*². They matter only through the tilt."""


def beam_vectors(beam_to_instrument: Floats, *, second_vertical: bool) -> Floats:
    """The unit vector of each beam in instrument axes, as rows.

    Parameters
    ----------
    beam_to_instrument : the instrument's own matrix, 3 by 3 or 4 by 4.
    second_vertical : whether its fourth row is a second vertical (Nortek), and not an error velocity (RDI).
    """
    inverse = np.linalg.inv(beam_to_instrument)
    vectors = inverse[:, :3].copy()
    if len(inverse) == 4 and second_vertical:
        vectors[:, 2] += inverse[:, 3]
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def flow_axes(mean_velocity: Floats, upward: Floats) -> Floats:
    """Rows u, v and w in instrument axes: u along the mean flow, and w as near to `upward` as that allows.

    With a row of each for several windows, it gives a matrix for each.

    Parameters
    ----------
    mean_velocity, upward : vectors in instrument axes.

    >>> flow_axes(np.array([0.0, 2.0, 0.0]), np.array([0.0, 0.0, 1.0])) + 0
    array([[ 0.,  1.,  0.],
           [-1.,  0.,  0.],
           [ 0.,  0.,  1.]])
    """
    across = np.cross(upward, mean_velocity)
    is_level = (across**2).sum(axis=-1, keepdims=True) > 1e-18
    along = np.where(is_level, mean_velocity, np.eye(3)[np.abs(upward).argmin(axis=-1)])
    across = np.cross(upward, along)
    rows = np.stack((along, across, np.cross(along, across)), axis=-2)
    return np.asarray(rows / np.linalg.norm(rows, axis=-1, keepdims=True))


def opposite_pairs(beams: Floats) -> tuple[tuple[int, int], tuple[int, int]]:
    """The indices of the two pairs of beams that face away from each other.

    Parameters
    ----------
    beams : four unit vectors, as rows.
    """
    if len(beams) != 4:
        raise Unsupported("This needs four slanted beams, in two opposite pairs.")
    facing = int((beams @ beams[0]).argmin())
    first, second = (beam for beam in (1, 2, 3) if beam != facing)
    return (0, facing), (first, second)


def beam_weights(approach: Approach, beams: Floats) -> Floats:
    """How much of each beam's spectrum goes into S_T.

    With a first axis of windows, it gives a row for each.

    Parameters
    ----------
    approach : one of the three of McMillan and others (2016).
    beams : unit vectors in flow axes, as rows.

    >>> beam_weights("two_beam", np.array([[0.6, 0, 0.8], [-0.6, 0, 0.8], [0, 0.6, 0.8], [0, -0.6, 0.8]]))
    array([1., 1., 0., 0.])
    """
    if approach == "four_beam":
        return np.ones(beams.shape[:-1])
    each = beams.reshape(-1, *beams.shape[-2:])
    pairs, window = np.array(opposite_pairs(each[0])), np.arange(len(each))[:, None]
    pair = pairs[np.abs(each[:, pairs[:, 0], 0] - each[:, pairs[:, 1], 0]).argmax(axis=1)]
    first, second = (each[window, pair, 0] * each[window, pair, 2]).T
    gamma = np.zeros(len(each))
    if approach == "tilt_corrected":
        # This γ cancels ⟨u′w′⟩. For a pair that lies along the flow it is eq. 29.
        gamma = np.clip((first + second) / (second - first), -1, 1)
    weights = np.zeros(each.shape[:2])
    weights[window, pair] = np.column_stack((1 + gamma, 1 - gamma))
    return weights.reshape(beams.shape[:-1])


def spectral_constant(weights: Floats, beams: Floats) -> float:
    """C of eq. 20 for isotropic turbulence. Table 1 is the case of a level instrument facing the flow.

    Parameters
    ----------
    weights : from `beam_weights`.
    beams : unit vectors in flow axes, as rows.

    >>> spectral_constant(np.ones(1), np.array([[0.0, 0.0, 1.0]]))
    0.67
    """
    return float(
        weights @ (TRANSVERSE_CONSTANT - (TRANSVERSE_CONSTANT - STREAMWISE_CONSTANT) * beams[:, 0] ** 2)
    )


@dataclass(frozen=True)
class Stresses:
    """In m²/s², at each height. Without a vertical beam, `tke` and `ww` are NaN."""

    uw: Floats
    vw: Floats
    ww: Floats
    tke: Floats


def stresses(beams: Floats, variances: Floats) -> Stresses:
    """The variance method, from four or five beams in flow axes and their variances less the noise.

    Differences within each pair give the stresses. Tilt leaks the normal stresses into those differences,
    so they are solved for too: from the fifth beam where there is one, and otherwise in their usual ratios.

    Parameters
    ----------
    beams : unit vectors, as rows, with any vertical beam last.
    variances : in m²/s², by beam and height. Both may have a first axis of windows.

    >>> beams = np.array([[0.6, 0, 0.8], [-0.6, 0, 0.8], [0, 0.6, 0.8], [0, -0.6, 0.8]])
    >>> stresses(beams, np.array([[2 - 0.96], [2 + 0.96], [2.0], [2.0]])).uw.round(3)
    array([-1.])
    """
    count = beams.shape[-2]
    sums = np.zeros((count - 1, count))
    for row, pair in enumerate(opposite_pairs(beams.reshape(-1, count, 3)[0, :4])):
        sums[row, list(pair)] = 1, -1
    sums[2, :4] = 1
    u, v, w = np.moveaxis(beams, -1, 0)

    def solved(*normal: Floats) -> Floats:
        terms = np.stack((2 * u * w, 2 * v * w, *normal), axis=-1)
        return np.moveaxis(np.linalg.solve(sums @ terms, sums @ variances), beams.ndim - 2, 0)

    if count == 4:
        uw, vw, _ = solved(beams**2 @ USUAL_VARIANCES)
        return Stresses(uw, vw, np.full_like(uw, np.nan), np.full_like(uw, np.nan))
    sums[3, 4] = 1
    horizontal = (USUAL_VARIANCES[0] * u**2 + USUAL_VARIANCES[1] * v**2) / USUAL_VARIANCES[:2].sum()
    uw, vw, level, ww = solved(horizontal, w**2)
    return Stresses(uw, vw, ww, (level + ww) / 2)
