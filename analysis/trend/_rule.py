"""The automatic rule for what counts as trend.

Changes slower than ten minutes are trend as far as they hold more variance than eddies would. Each EMD mode
then joins the trend in the proportion that best reproduces those changes. Neither step has a jump in it.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from analysis.contract import Floats
from analysis.trend import _thresholds as limits

_ROLL_OFF = 8
"""The power of frequency with which the trend ends at its scale."""


def trend_frequency_hz(x: Floats, *, fs_hz: float, order: float) -> float:
    """The frequency up to which `x` holds more than eddies would; 0 if it does nowhere.

    The eddies' power is a power law through the two bands just faster than ten minutes, levelled off at
    about a quarter of an hour. Each cosine counts as 1 − 1/R of one in the trend, as in a Wiener filter, where
    R is the power of the strongest band that begins with it, over what eddies might hold there by chance.

    Parameters
    ----------
    x : one unbroken stretch, in m/s, less a polynomial of this `order`.
    fs_hz : its sampling rate.
    """
    duration_s = x.size / fs_hz
    slowest = min(max(2 * duration_s / limits.FASTEST_TREND_S, 4), x.size / 9)
    middle = max(3 * slowest, slowest + limits.MIN_REFERENCE_TERMS)
    if 3 * middle > x.size or not np.ptp(x):
        return 0.0
    power = fft.dct(x)[: math.ceil(3 * middle) + 1] ** 2
    term = np.arange(power.size)

    def between(low: float, high: float) -> Floats:
        return np.asarray(np.clip(term - low, 0, 1) * np.clip(high - term, 0, 1))

    bands = between(slowest, middle), between(middle, 3 * middle)
    near, far = (float(np.average(power, weights=band)) + 1e-300 for band in bands)
    near_at, far_at = (float(np.exp(np.average(np.log(term + 0.5), weights=band))) for band in bands)
    slope = float(np.clip(math.log(near / far) / math.log(far_at / near_at), 0, 5 / 3))
    eddies = max(near, far) * (near_at / np.maximum(term, 0.6 * slowest)) ** slope
    counted = between(order, slowest + 1)
    ratio, counted = (power / eddies)[counted > 0], counted[counted > 0]
    held, allowed = (np.append(0, np.cumsum(counted * own)) for own in (ratio, limits.MIN_POWER_RATIO))
    # A short record tells the eddies' power less surely.
    by_chance = limits.CHANCE_POWER * (1 + limits.MIN_REFERENCE_TERMS / (middle - slowest))
    # The strongest band that begins at each cosine, over what chance would allow it.
    strength = [
        np.max((held[first + 1 :] - held[first]) / (allowed[first + 1 :] - allowed[first] + by_chance))
        for first in range(ratio.size)
    ]
    is_trend = 1 - 1 / np.maximum(strength, 1)
    if not is_trend.any():
        return 0.0
    # The polynomial has taken the first cosines. One more is allowed for the leakage of the last.
    return float(is_trend.max() * (order + 1) + is_trend @ counted) / (2 * duration_s)


def mode_weights(x: Floats, modes: Sequence[Floats], *, fs_hz: float, scale_s: float) -> Floats:
    """How much of each of the `modes` of `x`, from 0 to 1, best gives what in `x` is slower than `scale_s`."""
    from scipy.optimize import lsq_linear  # slow to import

    if not math.isfinite(scale_s):
        return np.zeros(len(modes))
    cycles = np.arange(x.size) * fs_hz / (2 * x.size) * scale_s
    slow = fft.idct(fft.dct(x) / (1 + cycles**_ROLL_OFF))
    size = float(np.linalg.norm(x)) or 1.0
    basis, triangle = np.linalg.qr(np.transpose(modes) / size)
    return np.asarray(lsq_linear(triangle, basis.T @ slow / size, bounds=(0, 1), method="bvls").x)
