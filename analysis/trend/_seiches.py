"""Slow oscillations of a steady period, which stand as lines above the flat spectrum of the largest eddies.

EMD spreads such a line over several modes, and each of those holds eddies too. A fitted sinusoid holds almost none.
Each fit here is made together with the tide, as a polynomial of the `order` given. No series has a gap.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.gaps import block_means
from analysis.trend import _thresholds as limits

_STEP_S, _FINER, _FLAT_HZ = 30.0, 8, 0.005


def find_seiches(
    x: Floats, *, fs_hz: float, order: int, known_hz: tuple[float, ...] = ()
) -> tuple[float, ...]:
    """Their frequencies in hertz: those known, then the strongest first."""
    block = max(int(_STEP_S * fs_hz), 1)
    means, means_hz, found = block_means(x, block), fs_hz / block, known_hz
    per_cycle = means_hz * limits.FASTEST_TREND_S
    if per_cycle < 4 or means.size < limits.MIN_SEICHE_CYCLES * per_cycle:
        return found

    def left(*frequencies_hz: float) -> Floats:
        return np.asarray(means - sum(_fitted(means, frequencies_hz, means_hz, order)))

    for _ in range(limits.MAX_SEICHE_LINES):
        if not (line_hz := _strongest_line(left(*found), means_hz, found)):
            break
        # Over few cycles, the tide's fit and the ends of the record pull a peak aside.
        near_hz = line_hz + np.linspace(-0.3, 0.3, 25) * means_hz / means.size
        found = (*found, float(near_hz[np.argmin([left(*found, hz).var() for hz in near_hz])]))
    return found


def fitted_seiches(x: Floats, frequencies_hz: tuple[float, ...], *, fs_hz: float, order: int) -> Floats:
    return _fitted(x, frequencies_hz, fs_hz, order)[1] if frequencies_hz else np.zeros(x.size)


def _fitted(x: Floats, frequencies_hz: tuple[float, ...], fs_hz: float, order: int) -> tuple[Floats, Floats]:
    """The polynomial and the sum of the sinusoids, by least squares. Lines that nearly coincide count as one."""
    tides = _tides(x.size, order)
    if not frequencies_hz:
        return tides @ (tides.T @ x), np.zeros(x.size)
    phase = 2 * np.pi * np.outer(np.arange(x.size) / fs_hz, frequencies_hz)
    waves = np.hstack((np.cos(phase), np.sin(phase)))
    seiche = waves @ np.linalg.lstsq(waves - tides @ (tides.T @ waves), x, rcond=0.05)[0]
    return tides @ (tides.T @ (x - seiche)), seiche


@lru_cache(maxsize=4)
def _tides(size: int, order: int) -> Floats:
    """Orthonormal polynomials, as columns."""
    return np.asarray(np.linalg.qr(legendre.legvander(np.linspace(-1, 1, size), order))[0])


def _strongest_line(x: Floats, fs_hz: float, known_hz: tuple[float, ...]) -> float:
    """In hertz; 0 if there is none."""
    power = np.abs(fft.rfft(x, _FINER * x.size)) ** 2
    cycles, duration_s = np.arange(power.size) / _FINER, x.size / fs_hz
    fewest = max(limits.MIN_SEICHE_CYCLES, duration_s / limits.LONGEST_SEICHE_S)
    peak = np.where((cycles >= fewest) & (cycles <= duration_s / limits.FASTEST_TREND_S), power, 0).argmax()
    apart = cycles - cycles[peak]
    # The eddies' spectrum is flat only at its low end, which a short record has few frequencies to span.
    nearest = int(np.clip(duration_s * _FLAT_HZ, 16, 40))
    around = np.median(power[np.argsort(np.abs(apart))[: nearest * _FINER]])
    slower = power[(cycles >= cycles[peak] / 2) & (apart <= -2)]
    least = max(
        limits.MIN_PROMINENCE * around, limits.MIN_RISE_OVER_SLOWER * slower.mean() if slower.size else 0.0
    )
    if any(abs(hz * duration_s - cycles[peak]) < 3 for hz in known_hz):
        least = limits.MIN_SIDEBAND_PROMINENCE * around
    return float(cycles[peak] / duration_s) if power[peak] > least else 0.0


keep_released_names(__name__)
