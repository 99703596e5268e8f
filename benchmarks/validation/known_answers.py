"""Cases quick enough for the tests too. Each goes through a study's own defaults where it can."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from analysis.trend.detrend import polynomial_trend
from analysis.trend.emd import emd
from benchmarks.validation import signals
from benchmarks.validation.case import Row, segment_of, studied
from tidalgui.studies import (
    statistics,
)

SEEDS = range(4)


def detrending() -> Iterator[Row]:
    """Detrending and statistics"""
    t = np.arange(0, 40, 0.01)
    parts, inner = emd(2 * np.cos(2 * t) + 3 * np.cos(5 * t) + t**2 / 50 + 2), slice(500, -500)
    for mode, amplitude in zip(parts.modes, (3, 2), strict=False):
        yield Row.near(
            f"A eq. 3: the tone of amplitude {amplitude}",
            amplitude,
            np.abs(mode[inner]).max(),
            0.05,
            relative=True,
        )
    yield Row.near(
        "A eq. 3: largest error of the residue, as a share of the trend's range",
        0,
        np.abs(parts.residue - t**2 / 50 - 2)[inner].max() / 32,
        0.05,
    )
    errors = []
    for tones, pattern in map(signals.glitched_tones, range(40)):
        parts = emd(tones + pattern)
        trends = (
            parts.residue + parts.modes[-1],
            parts.residue,
            polynomial_trend(tones + pattern, fs_hz=10, order=2).values,
        )
        errors.append([np.std(trend - pattern) for trend in trends])
    with_last, residue, quadratic = np.mean(errors, axis=0)
    yield Row(
        "A eq. 2: error of residue plus last mode, over that of the residue",
        math.nan,
        with_last / residue,
        0,
        1,
    )
    yield Row("A eq. 2: the same, over that of a quadratic", math.nan, with_last / quadratic, 0, 1)
    found = [
        studied(statistics.STUDY, segment_of(np.add(*signals.half_tide(seed)), 4)).values for seed in SEEDS
    ]
    yield Row.near("σ on a half tide (m/s)", 0.12, [v["sigma_u"].value for v in found], 0.05, relative=True)
    yield Row.near(
        "T_u on a half tide (s)", 8, [v["integral_time"].value for v in found], 0.25, relative=True
    )


CASES: tuple[Callable[[], Iterator[Row]], ...] = (detrending,)
