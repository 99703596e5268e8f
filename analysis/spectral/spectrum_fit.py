"""Fitting spectral models, each with a white noise floor, by Whittle's likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Checkpoint, Floats, Unsupported, never_cancel
from analysis.intervals import Estimate
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import Spectrum

__all__ = ["ModelFit", "fit_model"]

FEWEST_BINS = 12
HURST, DIMENSION, GAMMA = (0.02, 0.99), (1.05, 1.97), (0.4, 2.0)
"""The limits of the search."""
CHI_SQUARE_99 = 6.63
CORRELATED = 1.2
"""Neighbouring bins are a little correlated, so a fit holds this much less information than it seems to."""
Shape = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Fit:
    """`deviance` is twice the log-likelihood by which the fit falls short of the data itself."""

    values: Floats
    floor: float
    deviance: float
    covariance: Floats


@dataclass(frozen=True)
class ModelFit:
    model: Model
    floor: float
    deviance: float
    free: int
    """How many parameters were fitted, without the floor."""
    estimates: dict[str, Estimate]
    """Of `hurst`, `dimension`, `alpha`, `beta`, `gamma` and `c`."""
    scatter: float
    """The deviance for each degree of freedom: near 1 if the model is true and the flow Gaussian."""


def fit(binned: Spectrum, shape: Shape, start: Floats, low: Floats, high: Floats) -> Fit:
    """The values, within their limits, with which `shape` plus a floor is likeliest. Equal limits fix one."""
    from scipy.optimize import least_squares  # slow to import

    free, top = low < high, float(binned.density[-1])

    def filled(x: Floats) -> Floats:
        values = np.array(start, np.float64)
        values[free] = x[:-1]
        return values

    def residuals(x: Floats) -> Floats:
        ratio = binned.density / (shape(filled(x)) + x[-1] * top)
        return np.asarray(
            np.sign(ratio - 1) * np.sqrt(2 * binned.averaged * np.maximum(ratio - 1 - np.log(ratio), 0))
        )

    limits = np.append(low[free], 0), np.append(high[free], 2)
    found = least_squares(
        residuals, np.clip(np.append(start[free], 0.3), *limits), bounds=limits, diff_step=1e-5, ftol=1e-7
    )
    covariance = np.zeros((start.size, start.size))
    information = found.jac.T @ found.jac + 1e-4 * np.eye(found.x.size)
    covariance[np.ix_(free, free)] = np.linalg.inv(information)[:-1, :-1]
    return Fit(filled(found.x), float(found.x[-1]) * top, 2 * float(found.cost), covariance)


def fit_classical(
    binned: Spectrum, form: Callable[..., Floats], *, sigma: float, integral_time_s: float, free: bool
) -> Fit:
    """A form of σ and T, with the logarithms of those two fitted, or the floor alone."""
    start, reach = np.log([sigma, integral_time_s]), 8.0 * free
    return fit(
        binned,
        lambda x: form(binned.frequency_hz, sigma=math.exp(x[0]), integral_time_s=math.exp(x[1])),
        start,
        start - reach,
        start + reach,
    )


def fit_model(
    binned: Spectrum,
    *,
    integral_time_s: float,
    gamma: float | None = None,
    hurst: float | None = None,
    checkpoint: Checkpoint = never_cancel,
) -> ModelFit:
    """Fit the long-memory spectrum of Cheng and others (2025), and a white noise floor.

    It maximises Whittle's (1953) likelihood.
    A parameter that ends on a limit of the search is not known, and its estimate is NaN.

    Parameters
    ----------
    binned : a PSD in (m/s)²/Hz, averaged in bins of frequency.
    integral_time_s : where the search starts.
    gamma : held if given. Otherwise it is 2, except where the spectrum clearly says less.
    hurst : held if given.

    >>> f = np.geomspace(1e-3, 4, 60)
    >>> exact = Spectrum(f, Model.of(hurst=0.7, dimension=1.6, gamma=2, c_s=2).density(f), np.full(60, 500.0))
    >>> round(fit_model(exact, integral_time_s=5).model.hurst, 2)
    0.7
    """
    if binned.density.size < FEWEST_BINS or not binned.density.all():
        raise Unsupported("The spectrum spans too few frequencies to fit a model. Choose a longer segment.")
    frequency = binned.frequency_hz

    def shape(x: Floats) -> Floats:
        checkpoint()
        return _model(x).density(frequency)

    def best(gammas: tuple[float, float], starts: list[Floats]) -> Fit:
        level = starts[0][4]
        scale = -math.log(frequency[-1] * 300), -math.log(frequency[0] / 10)
        limits = np.array(
            [(hurst, hurst) if hurst else HURST, DIMENSION, gammas, scale, (level - 12, level + 12)]
        ).T
        return min((fit(binned, shape, start, *limits) for start in starts), key=lambda one: one.deviance)

    level = math.log(float(np.trapezoid(binned.density, frequency)))
    held = gamma or 2.0
    starts = [
        np.array([hurst or h, 5 / 3, held, math.log(k * integral_time_s), level])
        for h, k in ((0.75, 0.3), (0.4, 2))
    ]
    found, free = best((held, held), starts), 4
    if gamma is None:
        looser = best(GAMMA, [found.values - [0, 0, 0.3, 0, 0]])
        by_chance = CHI_SQUARE_99 * CORRELATED * max(looser.deviance / (frequency.size - 6), 1)
        if found.deviance - looser.deviance > by_chance:
            found, free = looser, 5
    scatter = found.deviance / (frequency.size - free - 1)
    model = _model(found.values)
    # A misfit or intermittency shows as scatter.
    covariance = found.covariance * CORRELATED * max(scatter, 1)

    def estimate(value: float, slopes: list[float], low: float, high: float) -> Estimate:
        half = 1.96 * math.sqrt(max(float(slopes @ covariance[:3, :3] @ slopes), 0.0))
        return Estimate(value, max(value - half, low), min(value + half, high)) if half else Estimate(value)

    g, factor = model.gamma, math.exp(min(1.96 * math.sqrt(covariance[3, 3]), 20))
    estimates = {
        "hurst": estimate(model.hurst, [1, 0, 0], 0, 1),
        "dimension": estimate(model.dimension, [0, 1, 0], 1, 2),
        "alpha": estimate(model.alpha, [0, -2 / g, -model.alpha / g], 0, 1),
        "beta": estimate(model.beta, [-2 / g, 0, -model.beta / g], 0, math.inf),
        "gamma": estimate(g, [0, 0, 1], 0, 2),
        "c": Estimate(model.c_s, model.c_s / factor, model.c_s * factor),
    }
    at_limit = {
        ("hurst", "beta", "c"): _is_at_limit(model.hurst, HURST),
        ("dimension", "alpha"): _is_at_limit(model.dimension, DIMENSION),
        ("gamma", "alpha", "beta"): _is_at_limit(model.gamma, (GAMMA[0], math.inf)) and gamma is None,
    }
    estimates |= {name: Estimate(math.nan) for names, is_so in at_limit.items() if is_so for name in names}
    return ModelFit(model, found.floor, found.deviance, free, estimates, scatter)


def _is_at_limit(value: float, limits: tuple[float, float]) -> bool:
    return not limits[0] + 0.002 < value < limits[1] - 0.002


def fit_scale(binned: Spectrum, model: Model, *, c_too: bool) -> tuple[Model, Fit]:
    """The variance and floor, and c if asked, for a model of given shape."""

    def scaled(x: Floats) -> Model:
        return replace(model, variance=math.exp(x[0]), c_s=math.exp(x[1]))

    start, reach = np.log([model.variance, model.c_s]), np.array([12.0, 6.0 * c_too])
    found = fit(binned, lambda x: scaled(x).density(binned.frequency_hz), start, start - reach, start + reach)
    return scaled(found.values), found


def fit_floor(binned: Spectrum, density: Floats) -> Fit:
    return fit(binned, lambda _: density, *np.zeros((3, 1)))


def _model(x: Floats) -> Model:
    hurst, dimension, gamma, log_c, log_variance = x.tolist()
    return Model.of(
        hurst=hurst, dimension=dimension, gamma=gamma, c_s=math.exp(log_c), variance=math.exp(log_variance)
    )
