"""Scaling and intermittency of test signals. Each case goes through a study's own defaults where it can."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import fft

from analysis import synthetic
from analysis.contract import Floats
from analysis.gaps import fill, runs
from analysis.scaling import mfdfa
from analysis.scaling.surrogates import iaaft
from analysis.spectral.kurtosis import spectral_moments
from analysis.spectral.spectra import log_binned, welch
from benchmarks.validation import signals
from benchmarks.validation.case import Row, segment_of, studied
from tidalgui.studies import (
    dma,
    flatness,
    kurtosis,
    multifractal,
    structure,
    surrogates,
)
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

SEEDS = range(4)
HALF_TIDE_AT_32_HZ = 714_000
ORDERS = np.linspace(-5, 5, 21)


def _noise(seed: int, hurst: float, size: int = 1 << 17) -> Floats:
    return 0.1 * synthetic.fractional_gaussian_noise(size, hurst=hurst, rng=np.random.default_rng(seed))


def _kolmogorov(seed: int, integral_time_s: float = 30.0, size: int = 1 << 18) -> Floats:
    """At 32 Hz, and unless `size` says otherwise 2.3 hours long."""
    return 1.5 + synthetic.von_karman_series(
        size, fs_hz=32, sigma=0.15, integral_time_s=integral_time_s, rng=np.random.default_rng(seed)
    )


def multifractals() -> Iterator[Row]:
    """MF-DFA"""
    for hurst, detrender in ((0.3, "polynomial"), (0.8, "polynomial"), (0.7, "emd")):
        segments = (
            segment_of(1 + _noise(seed, hurst), 16, multifractal__detrender=detrender) for seed in SEEDS
        )
        found = [studied(multifractal.STUDY, data).values["hurst"].value for data in segments]
        yield Row.near(f"H of fractional Gaussian noise, {detrender} windows", hurst, found, 0.04)
    cascade = synthetic.binomial_cascade(17, share=0.7)
    fit = mfdfa.singularities(
        mfdfa.fluctuations(cascade, scales=2 ** np.arange(8, 15), orders=ORDERS), smallest=256, largest=16384
    )
    for q in (-5, -2, 2, 5):
        yield Row.near(
            f"H({q}) of a binomial cascade", 1 / q - math.log2(0.7**q + 0.3**q) / q, fit.hurst_at(q), 0.05
        )
    for q in (-3, 3):
        weights = np.array([0.7, 0.3]) ** q
        yield Row.near(
            f"α({q}) of the same",
            float(-weights @ np.log2([0.7, 0.3]) / weights.sum()),
            np.interp(q, fit.orders, fit.alpha),
            0.03,
        )
    # A window at depth k has one of k + 1 weights, binomially distributed.
    spread = math.log2(0.7 / 0.3) / 2 / math.sqrt(math.log2(cascade.size / 256))
    yield Row.near(
        "Scatter of its local Hurst exponents",
        spread,
        mfdfa.local_exponents(cascade, fit, scale=256).std(),
        0.15,
        relative=True,
    )
    widths = []
    for seed in SEEDS:
        filled = np.isin(np.arange(16384) // 32, (32, 156, 384))
        x = fill(_noise(seed, 0.7, 16384), filled, method="interpolate")
        measured = mfdfa.fluctuations(x, scales=mfdfa.log_scales(16, 1024, 24), orders=ORDERS, filled=filled)
        widths.append(mfdfa.singularities(measured, smallest=16, largest=1024).width)
    yield Row("Width of monofractal noise with three filled gaps", 0, max(widths), 0, 0.25)


def scaling() -> Iterator[Row]:
    """Structure functions and DMA"""
    # The cascade's law holds only well above its finest step, so every sixteenth sample is kept.
    walks = (
        synthetic.lognormal_walk(1 << 23, intermittency=0.03, outer=1 << 15, rng=np.random.default_rng(seed))[
            ::16
        ]
        for seed in range(10)
    )
    ranges = {"detrend__method": "none", "structure__fit_low_s": 0.25, "structure__fit_high_s": 10}
    found = [studied(structure.STUDY, segment_of(walk / 1000, 32, **ranges)).values for walk in walks]
    yield Row.near(
        "c₁ of a lognormal cascade, mean of 10 records", 0.015, np.mean([v["c1"].value for v in found]), 0.003
    )
    yield Row(
        "Its scatter from record to record",
        math.nan,
        float(np.std([v["c1"].value for v in found])),
        -math.inf,
        math.inf,
    )
    yield Row.near("H of the same, mean of 10", 0.53, np.mean([v["hurst"].value for v in found]), 0.01)
    segments = [segment_of(_kolmogorov(seed), 32) for seed in SEEDS]
    results = [studied(structure.STUDY, data) for data in segments]
    yield Row.near(
        "H of Gaussian Kolmogorov turbulence", 1 / 3, [r.values["hurst"].value for r in results], 0.04
    )
    yield Row.near("c₁ of the same", 0, [r.values["c1"].value for r in results], 0.004)
    tables = [result.tables["functions"].columns for result in results]
    plateau = [np.interp(1.0, np.array(table["lag_s"]), np.array(table["taylor"])) for table in tables]
    yield Row.near(
        "S₂/(εUτ)^⅔ at 1 s, where 4.02 times the spectral constant is due", 2.01, plateau, 0.1, relative=True
    )
    yield Row.near(
        "Centred DMA of the same",
        4 / 3,
        [studied(dma.STUDY, data).values["hurst_small"].value for data in segments],
        0.05,
    )
    backward = studied(dma.STUDY, segment_of(_kolmogorov(0), 32, dma__average="backward"))
    yield Row.near("Backward DMA of the same, which saturates", 1, backward.values["hurst_small"].value, 0.07)
    short = [studied(dma.STUDY, segment_of(_kolmogorov(seed, 0.5), 32)).values for seed in SEEDS]
    yield Row.near("DMA far beyond the integral time", 0.5, [v["hurst_large"].value for v in short], 0.12)


def _dma_crossover_s(integral_time_s: float) -> float:
    """Where the two asymptotes of centred DMA meet for a von Kármán spectrum, 4T/(1 + 70.8(fT)²)^(5/6).

    Far above the eddies the profile is a random walk, and σ² = Tn/6. Far below them, σ² is the integral of the
    inertial range times the filter's gain, and goes as n^(8/3).
    """
    x = np.geomspace(1e-4, 1e3, 20_000)
    gain = np.trapezoid(x ** (-5 / 3) * ((1 - np.sinc(x)) / (2 * np.pi * x)) ** 2, x)
    return integral_time_s * float(6 * 4 * 70.8 ** (-5 / 6) * gain) ** -0.6


def crossover() -> Iterator[Row]:
    """The crossover of DMA, mean of 16 steady records of 6.2 hours"""
    for time_s in (1.0, 4.0):
        records = (_kolmogorov(seed, time_s, size=HALF_TIDE_AT_32_HZ) for seed in range(16))
        found = [
            studied(dma.STUDY, segment_of(record, 32, detrend__method="none")).values for record in records
        ]
        yield Row.near(
            f"Integral time of {time_s:g} s, against where the spectrum's two asymptotes meet (s)",
            _dma_crossover_s(time_s),
            np.mean([v["crossover"].value for v in found]),
            0.15,
            relative=True,
        )


def intermittency() -> Iterator[Row]:
    """Flatness and spectral kurtosis"""
    white = [segment_of(1 + _noise(seed, 0.5, 1 << 18), 32) for seed in SEEDS]
    yield Row.near(
        "K of Gaussian noise",
        2,
        [studied(kurtosis.STUDY, d).values["median_kurtosis"].value for d in white],
        0.05,
    )
    yield Row.near(
        "Flatness of its Δ²u",
        3,
        [studied(flatness.STUDY, d).values["flatness_d2u"].value for d in white],
        0.05,
    )
    heavy = studied(
        flatness.STUDY, segment_of(1 + np.random.default_rng(0).laplace(0, 0.1, 1 << 19), 32)
    ).values
    # Independent values with these weights have an excess of 3·Σw⁴/(Σw²)².
    for name, truth in (("u", 6), ("du", 4.5), ("d2u", 4.5)):
        yield Row.near(
            f"Flatness of {name} for Laplace noise",
            truth,
            heavy[f"flatness_{name}"].value,
            0.05,
            relative=True,
        )
    tidal = segment_of(1 + _noise(0, 0.5, 714_000) * np.sin(np.linspace(0, np.pi, 714_000)), 32)
    spectral, plain = studied(kurtosis.STUDY, tidal).values, studied(flatness.STUDY, tidal).values
    yield Row.near("K under a half-sine envelope", 3, spectral["median_kurtosis"].value, 0.05)
    yield Row.near("The same with the tide divided out", 2, spectral["median_steady_kurtosis"].value, 0.07)
    yield Row.near("Flatness under that envelope", 4.5, plain["flatness_u"].value, 0.1)
    yield Row.near("The same with the tide divided out", 3, plain["steady_flatness_u"].value, 0.1)
    by_length = {
        n: spectral_moments(signals.transients_in_noise(0), fs_hz=100, window_s=n / 100)
        for n in (32, 128, 512)
    }

    def peak(length: int, near_hz: float) -> float:
        return float(by_length[length].kurtosis[np.abs(by_length[length].frequency_hz - near_hz) < 2].max())

    # As the paper finds, the long bursts need the long window, which dilutes the short ones.
    centres = []
    for length, low_hz, high_hz in ((512, 0, 15), (128, 15, 50)):
        frequency, excess = by_length[length].frequency_hz, by_length[length].kurtosis - 2
        peaks = runs((excess > 1) & (frequency > low_hz) & (frequency < high_hz))
        centres += [np.average(frequency[a:b], weights=excess[a:b]) for a, b in peaks]
    yield Row.near(
        "Five transients in noise: separate peaks with K above 3",
        5,
        len(centres),
        0,
    )
    for frequency_hz, centre_hz in zip(signals.TRANSIENTS_HZ, centres, strict=False):
        yield Row.near("The centre of one (Hz)", frequency_hz, centre_hz, 0.4)
    yield Row(
        "The 0.5 s transient's K with 512 samples, over that with 128",
        math.nan,
        peak(512, 30) / peak(128, 30),
        0,
        1,
    )
    yield Row(
        "The 5 Hz transient's K with 32 samples, over that with 512",
        math.nan,
        peak(32, 5) / peak(512, 5),
        0,
        1,
    )


def surrogate_series() -> Iterator[Row]:
    """Surrogates"""
    x = np.exp(3 * _kolmogorov(0, 0.5)[:32768])
    other = iaaft(x, rng=np.random.default_rng(0))
    amplitudes = np.abs(fft.rfft([x - x.mean(), other - x.mean()]))
    yield Row.near(
        "IAAFT: relative error of the Fourier amplitudes",
        0,
        np.linalg.norm(np.diff(amplitudes, axis=0)) / np.linalg.norm(amplitudes[0]),
        0.05,
    )
    ratio = np.divide(*(log_binned(welch(series, fs_hz=32), per_decade=3).density for series in (other, x)))
    yield Row.near("IAAFT: the spectrum at the highest frequencies, over the record's", 1, ratio[-1], 0.25)
    steps = np.diff(
        synthetic.lognormal_walk(1 << 15, intermittency=0.06, outer=4096, rng=np.random.default_rng(0))
    )
    found = studied(surrogates.STUDY, segment_of(1 + steps / 10, 32)).values
    yield Row.near("α₀ of a shuffled cascade", 0.5, found["alpha_0_shuffled"].value, 0.05)
    yield Row("p for that cascade against IAAFT", math.nan, found["p_iaaft"].value, 0, 0.05)


def coverage() -> Iterator[Row]:
    """Intervals on test signals: percent of 100 records whose 95% interval holds the truth"""
    held: dict[str, list[bool]] = defaultdict(list)

    def keep(signal: str, study: Study[Any], data: SegmentData, **truths: float) -> None:
        values = studied(study, data).values
        for name, truth in truths.items():
            held[f"`{study.name}.{name}`, {signal}"].append(values[name].low <= truth <= values[name].high)

    for seed in range(100):
        noise = segment_of(1 + _noise(seed, 0.7, 1 << 16), 16)
        keep("fractional Gaussian noise", multifractal.STUDY, noise, hurst=0.7, alpha_0=0.7, width=0)
        keep("the same", dma.STUDY, noise, hurst_small=0.7, hurst_large=0.7)
        keep("the same", kurtosis.STUDY, noise, median_kurtosis=2, median_steady_kurtosis=2)
        keep("the same", flatness.STUDY, noise, flatness_u=3, flatness_du=3)
        walk = segment_of(np.cumsum(_noise(seed, 1 / 3, 1 << 16)) / 10, 16, detrend__method="none")
        keep("fractional Brownian motion", structure.STUDY, walk, hurst=1 / 3, c1=0)
    for what, own in held.items():
        yield Row(what, 95, 100 * float(np.mean(own)), 90, 99)


LONG_CASES: tuple[Callable[[], Iterator[Row]], ...] = (crossover, coverage)
CASES: tuple[Callable[[], Iterator[Row]], ...] = (
    multifractals,
    scaling,
    intermittency,
    surrogate_series,
)
