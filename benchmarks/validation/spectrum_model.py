"""Known answers for the long-memory spectrum model and the inflow made from it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad

from analysis.contract import Floats
from analysis.scaling.flatness import flatness
from analysis.spectral import inflow
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import log_binned, welch
from benchmarks.validation.case import Row, segment_of, studied
from tidalgui.studies import spectrum_model

TIDAL = Model(1, 0.30, 0.22, 2, 1)
NOISE = 0.01


def record(hurst: float, dimension: float, seed: int, *, size: int, fs_hz: float) -> Floats:
    """σ = 0.1 m/s and c = 0.84 s about 1.5 m/s, with white noise."""
    model = Model.of(hurst=hurst, dimension=dimension, gamma=2, c_s=0.84, variance=0.01)
    key = seed, round(100 * hurst), round(100 * dimension)
    return (
        1.5
        + inflow.series(model, size, fs_hz=fs_hz, seed=key)
        + np.random.default_rng((*key, 1)).normal(0, NOISE, size)
    )


def _values(x: Floats, fs_hz: float, method: str = "none") -> dict[str, tuple[float, float, float]]:
    found = studied(spectrum_model.STUDY, segment_of(x, fs_hz, detrend__method=method))
    return {name: (v.value, v.low, v.high) for name, v in found.values.items()}


def _cosine_transform(model: Model, omega: float) -> float:
    def covariance(lag_s: float) -> float:
        return model.variance * float(model.correlation(np.array(lag_s)))

    near = quad(covariance, 0, 1, weight="cos", wvar=omega, limit=400, epsabs=1e-13, epsrel=1e-11)[0]
    return float(near + quad(covariance, 1, np.inf, weight="cos", wvar=omega, epsabs=1e-11)[0]) / math.pi


def exact_spectrum() -> Iterator[Row]:
    """The long-memory spectrum (Cheng and others 2025)"""
    for omega in (0.01, 1, 100):
        truth = _cosine_transform(TIDAL, omega)
        found = TIDAL.angular_density(np.array([float(omega)]))[0]
        yield Row.near(
            f"ψ̂ at ω = {omega}, parts per million from plain quadrature of the covariance",
            0,
            1e6 * (found / truth - 1),
            5,
        )
    frequency = np.geomspace(1e-14, 1e9, 4000)
    for name, model in (
        ("tidal", TIDAL),
        ("γ = 2/3", Model(2.5, 1, 0.75, 2 / 3, 10)),
        ("short memory", Model(0.3, 0.5, 1.2, 1.4, 0.2)),
    ):
        density, (low, high) = model.density(frequency), model.asymptotes(frequency)
        yield Row.near(
            f"Integral over σ², {name}",
            1,
            np.trapezoid(density * frequency, np.log(frequency)) / model.variance,
            0.01,
        )
        yield Row.near(f"Spectrum over its high asymptote, {name}", 1, density[-1] / high[-1], 0.001)
        if model.has_long_memory:
            yield Row.near(f"Spectrum over its low asymptote, {name}", 1, density[0] / low[0], 0.001)
    for name, model, time_s, printed in (
        ("air", Model(1, 0.32, 0.15, 2, 1), 30.05, 6.64),
        ("the tide", TIDAL, 3.34, 0.84),
    ):
        scaled = model.scaled_to(time_s)
        # The asymptotes are read off the spectrum itself, far out, and not from the formula that gave c.
        low, high = scaled.density(frequency[[0, -1]])
        rise, fall = scaled.gamma * scaled.beta - 1, -1 - scaled.gamma * scaled.alpha
        crossing_hz = (high / frequency[-1] ** fall / (low / frequency[0] ** rise)) ** (1 / (rise - fall))
        yield Row.near(
            f"The recipe's c puts the transition at 1/T, for {name}: ωT",
            1,
            2 * math.pi * crossing_hz * time_s,
            0.01,
        )
        yield Row(
            f"That c, against the one that the paper prints, for {name}",
            printed,
            scaled.c_s,
            math.nan,
            math.nan,
        )


def generated_inflow() -> Iterator[Row]:
    """Inflow by circulant embedding"""
    size, fs_hz = 1 << 19, 20.0
    strength = inflow.intermittency_for(7.0, TIDAL, size, lag=2, fs_hz=fs_hz, seed=(0,), outer_s=20)
    for name, own, truth in (("Gaussian", 0.0, 3.0), ("with the cascade", strength, 7.0)):
        x = inflow.series(TIDAL, size, fs_hz=fs_hz, seed=(0,), intermittency=own, outer_s=20)
        lags = np.array([1, 10, 100])
        squares = np.array([np.mean((x[lag:] - x[:-lag]) ** 2) for lag in lags])
        yield Row.near(
            f"Structure function over the model's, {name}",
            1,
            squares / (2 - 2 * TIDAL.correlation(lags / fs_hz)),
            0.05,
        )
        binned = log_binned(welch(x, fs_hz=fs_hz), per_decade=4)
        inside = (binned.frequency_hz > 0.03) & (binned.frequency_hz < 0.6)
        yield Row.near(
            f"Spectrum over the model's, {name}",
            1,
            (binned.density / TIDAL.density(binned.frequency_hz))[inside],
            0.15,
        )
        yield Row.near(
            f"Flatness of increments, {name}" + (", which was tuned to it" if own else ""),
            truth,
            flatness(x[2:] - x[:-2]).value,
            0.05,
            relative=True,
        )


def round_trip() -> Iterator[Row]:
    """Recovering H and D from 36 hours at 16 Hz with noise; the recipe's rows are means"""
    for hurst in (0.6, 0.75, 0.9):
        for dimension in (1.5, 1.65, 1.8):
            found = [_values(record(hurst, dimension, seed, size=1 << 21, fs_hz=16), 16) for seed in range(3)]
            case = f"H = {hurst}, D = {dimension}"
            for key, label, truth in (("hurst", "H", hurst), ("fractal_dimension", "D", dimension)):
                yield Row.near(f"{case}: {label}, direct fit", truth, [own[key][0] for own in found], 0.04)
            for key, label, truth in (
                ("hurst", "H", hurst),
                ("fractal_dimension", "D by variogram", dimension),
                ("box_dimension", "D by boxes", dimension),
            ):
                yield Row(
                    f"{case}: {label}, recipe",
                    truth,
                    float(np.mean([own[f"recipe_{key}"][0] for own in found])),
                    math.nan,
                    math.nan,
                )


def half_tides() -> Iterator[Row]:
    """Forty records of 4.5 hours at 32 Hz with the paper's tidal H = 0.78 and D = 1.70"""
    for method, label in (("none", "not detrended"), ("emd", "detrended by EMD")):
        found = [_values(record(0.78, 1.7, seed, size=518_400, fs_hz=32), 32, method) for seed in range(40)]
        hurst, low, high = np.array([own["hurst"] for own in found]).T
        means = {
            key: float(np.nanmean([own[key][0] for own in found]))
            for key in found[0]
            if key.startswith(("low_pass", "recipe_hurst"))
        }
        yield Row.near(
            f"Mean low-pass σ of the model over the measured, {label}", 1, means["low_pass_ratio"], 0.05
        )
        yield Row(
            f"The same for von Kármán, {label}", 1, means["low_pass_ratio_von_karman"], math.nan, math.nan
        )
        yield Row.near(f"Mean H of the direct fit, {label}", 0.78, hurst.mean(), 0.04)
        yield Row(f"Its standard deviation, {label}", 0, float(hurst.std()), math.nan, math.nan)
        yield Row(
            f"Share of its intervals that hold the truth, {label}",
            0.95,
            float(np.mean((low < 0.78) & (high > 0.78))),
            0.85,
            1,
        )
        yield Row(f"Mean H of the recipe, {label}", 0.78, means["recipe_hurst"], math.nan, math.nan)


CASES = (exact_spectrum, generated_inflow)
LONG_CASES = (round_trip, half_tides)
