"""Cases that count successes over hundreds of simulated records."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import integrate, optimize, special

from analysis import synthetic
from analysis.contract import Floats
from analysis.correlation import autocorrelation, integral_time
from analysis.trend.detrend import Rule, emd_trend
from benchmarks.validation import signals
from benchmarks.validation.case import Row, segment_of, studied
from tidalgui.studies import (
    statistics,
)

RECORDS = 200
FS_HZ, SECONDS, SIGMAS, TIME_S, SPEED = 8.0, 7200, (0.15, 0.11, 0.07), 5.0, 1.5


def _errors(tide: Floats, eddies: Floats, rule: Rule) -> tuple[float, float]:
    """Of σ and T_u after detrending, against those of the turbulence that was added."""
    left = tide + eddies - emd_trend(tide + eddies, fs_hz=4, rule=rule).values
    found, truth = (integral_time(autocorrelation(x, max_lag=x.size // 2), fs_hz=4) for x in (left, eddies))
    return float(left.std() / eddies.std() - 1), found / truth - 1


def detrending() -> Iterator[Row]:
    """Detrending: records of 100 with σ within 5% and T_u within 25%"""
    tides = [signals.varied_half_tide(seed) for seed in range(100)]

    def successes(records: list[tuple[Floats, Floats]], rule: Rule) -> int:
        return sum(
            abs(sigma) < 0.05 and abs(time) < 0.25
            for sigma, time in (_errors(*record, rule) for record in records)
        )

    yield Row("Varied half tides, automatic rule", 100, successes(tides, "automatic"), 98, 100)
    yield Row("The same, residue only", 100, successes(tides, "residue"), math.nan, math.nan)
    yield Row(
        "The same, residue plus last mode", 100, successes(tides, "residue_and_last"), math.nan, math.nan
    )
    rng = np.random.default_rng(0)
    seiches: list[tuple[Floats, Floats]] = [
        (
            tide
            + rng.uniform(0.5, 2.5)
            * 0.12
            * np.sin(np.arange(tide.size) / 4 * 2 * np.pi / rng.uniform(2400, 7200)),
            eddies,
        )
        for tide, eddies in map(signals.half_tide, range(100))
    ]
    yield Row(
        "Half tides with a seiche of 40 to 120 min, automatic rule",
        100,
        successes(seiches, "automatic"),
        math.nan,
        math.nan,
    )
    steady: list[tuple[Floats, Floats]] = [(np.ones(1), signals.half_tide(seed)[1]) for seed in range(100)]
    yield Row("Stationary records of 6.2 h, automatic rule", 100, successes(steady, "automatic"), 98, 100)
    short = [(level, eddies[:7200]) for level, eddies in steady]
    yield Row(
        "Stationary records of 30 min, automatic rule",
        100,
        successes(short, "automatic"),
        85,
        100,
    )


def _turbulence(seed: int) -> Floats:
    """Cut from a longer series, so that its mean and variance scatter as a real record's do."""
    rng, size = np.random.default_rng([seed, 2]), int(SECONDS * FS_HZ)
    rows = [
        synthetic.von_karman_series(8 * size, fs_hz=FS_HZ, sigma=s, integral_time_s=TIME_S, rng=rng)[:size]
        for s in SIGMAS
    ]
    return np.array(rows) + np.array([[SPEED], [0], [0]])


def _truths() -> dict[str, float]:
    """Of von Kármán turbulence without what lies above half the sampling rate."""
    lost = 4 * 71 ** (-5 / 6) * 1.5 * (TIME_S * FS_HZ / 2) ** (-2 / 3)
    total = 2 * special.beta(0.5, 1 / 3) / math.sqrt(71)
    length = math.sqrt(71) * TIME_S / (2 * math.pi)

    def rho(lag_s: float) -> float:
        x = lag_s / length
        return float(
            2 ** (2 / 3) / special.gamma(1 / 3) * x ** (1 / 3) * special.kv(1 / 3, x) * total / (total - lost)
        )

    time_s = integrate.quad(rho, 0, optimize.brentq(lambda lag_s: rho(lag_s) - 0.05, 0.1, 100))[0]
    sigma = SIGMAS[0] * math.sqrt(total - lost)
    return {
        "mean_speed": SPEED,
        "sigma_u": sigma,
        "turbulence_intensity": sigma / SPEED,
        "stress_uw": 0.0,
        "tke": sum(s**2 for s in SIGMAS) / 2 * (total - lost),
        "integral_time": time_s,
        "integral_length": time_s * SPEED,
    }


def coverage() -> Iterator[Row]:
    """Intervals: per cent of 200 steady records of 2 h whose 95% interval holds the truth"""
    found = [
        studied(statistics.STUDY, segment_of(_turbulence(seed), FS_HZ)).values for seed in range(RECORDS)
    ]
    for name, truth in _truths().items():
        held = np.mean([values[name].low <= truth <= values[name].high for values in found])
        yield Row(f"`statistics.{name}`", 95, 100 * float(held), 90, 99)


LONG_CASES: tuple[Callable[[], Iterator[Row]], ...] = (detrending, coverage)
