"""The noise floor, and the turbulence under the waves, in each window of a series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import runs
from analysis.separation import _thresholds as limits
from analysis.separation._floor import bin_precision, fit_floors
from analysis.separation.band import Band
from analysis.separation.cospectra import Cospectra
from analysis.separation.model import TINY, Model, fit_model
from analysis.spectral.spectra import Spectrum

SURE = limits.MIN_Z_SCORE
FEWEST_BINS = 4
COSPECTRAL_SLOPES = (5 / 3, 2.0, 7 / 3, 8 / 3)
"""Around the 7/3 of Wyngaard and Coté (1972)."""
_LEAST_APART = 1e-6
"""The squared sine of the angle between two rows, under which their normal equations would lose accuracy."""


@dataclass(frozen=True)
class _Bridge:
    """The turbulence beneath one peak."""

    band_hz: Band
    models: tuple[Model, ...]
    """For each row: fitted near the band, and scaled to the spectrum beside it."""
    covariance: Floats
    """Of shape (rows, rows, windows)."""
    rows: Mask
    """Those in which the peak shows."""


@dataclass(frozen=True)
class Fitted:
    """What the spectra tell. `floors` and `bridged` have the shape (rows, rows, windows)."""

    cospectra: Cospectra
    gain: Floats
    """Of the noise in each bin, by the filling of gaps."""
    models: tuple[Model, ...]
    bridges: tuple[Model, ...]
    """Those beneath the slowest peak."""
    floors: Floats
    floor_errors: Floats
    """Relative, for each row."""
    bridged: Floats
    """The covariance of the turbulence beneath all the peaks."""
    scale_free: tuple[bool, ...]
    """Whether each row is a computed signal, whose spectrum need not go on beyond the sampling."""
    floor_spreads: tuple[float, ...] = ()
    """In (m/s)²/Hz, for each row: how far the floor depends on how the instrument sampled."""
    by_band: tuple[_Bridge, ...] = ()


def _fit_beneath(
    found: Cospectra,
    rows: int,
    gain: Floats,
    bands_hz: Sequence[Band],
    fs_hz: float,
    *,
    noise: bool,
    in_every_row: Band | None,
) -> Fitted:
    """The floors of the first so many `rows`, and a bridge for each band. One may be known to be `in_every_row`."""
    clear = np.ones(gain.size, bool)
    for band_hz in bands_hz:
        clear &= ~found.within(*band_hz)
    if clear.sum() < FEWEST_BINS:
        raise Unsupported(
            "The waves' band covers nearly all of the spectrum, so the turbulence cannot be told from them. "
            "Narrow the band, or choose a longer segment."
        )
    fits = fit_floors([found.spectrum(row) for row in range(rows)], clear, gain=gain, fs_hz=fs_hz)
    models = [fit.model if noise else replace(fit.model, floor=0.0) for fit in fits]
    floors: Floats = np.zeros((rows, rows, found.centres.size))
    for a, b in np.ndindex(rows, rows):
        if models[a].floor and models[b].floor:
            shared = _shared(found, (a, b), models, gain, clear)
            weights = _floor_weights(found.spectrum(a), models[a], models[b], shared, gain, clear)
            floors[a, b] = found.by_window[a, b] @ weights * math.sqrt(fits[a].taken * fits[b].taken)
    bridges = []
    for band_hz in bands_hz:
        beneath, covariance = _bridged(found, models, floors, gain, band_hz, clear)
        shows = [
            band_hz == in_every_row or _has_waves(found, row, beneath[row], band_hz) for row in range(rows)
        ]
        covariance[~np.logical_or.outer(shows, shows)] = 0
        bridges.append(_Bridge(band_hz, tuple(beneath), covariance, np.array(shows)))
    return Fitted(
        found,
        gain,
        tuple(models),
        bridges[0].models if bridges else tuple(models),
        floors,
        np.array([fit.relative_error for fit in fits]),
        sum((bridge.covariance for bridge in bridges), np.zeros_like(floors)),
        tuple(False for _ in models),
        tuple(fit.spread for fit in fits),
        tuple(bridges),
    )


def _shared(found: Cospectra, pair: tuple[int, int], models: list[Model], gain: Floats, bins: Mask) -> Model:
    """The shape of the cospectrum of a pair of rows. That of a stress falls faster than the spectra do."""
    a, b = (models[row] for row in pair)
    if pair[0] == pair[1]:
        return a
    root = _root_weights(found.spectrum(pair[0]), a, b, gain, bins)
    tried = [Model(1.0, math.sqrt(a.corner_hz * b.corner_hz), 0.0, slope) for slope in COSPECTRAL_SLOPES]
    misfits = []
    for model in tried:
        basis = np.array([model.shape(found.frequency_hz), gain]) * root
        measured = found.mean[pair].real * root
        misfits.append(np.sum((basis.T @ (_inverse(basis) @ measured) - measured) ** 2))
    return tried[int(np.argmin(misfits))]


def _root_weights(spectrum: Spectrum, a: Model, b: Model, gain: Floats, bins: Mask) -> Floats:
    """One over the error of each bin of a cospectrum; 0 outside `bins`."""
    frequency = spectrum.frequency_hz
    power = (a.density(frequency) + a.floor * gain) * (b.density(frequency) + b.floor * gain)
    return np.sqrt(np.where(bins, bin_precision(spectrum) / np.maximum(power, TINY**2), 0))


def _inverse(basis: Floats) -> Floats:
    """Of two rows that differ hugely in size, for least squares."""
    norms = np.sqrt((basis**2).sum(axis=1, keepdims=True))
    first, second = basis / norms
    cosine = first @ second
    if not 1 - cosine**2 > _LEAST_APART:
        return np.asarray(np.linalg.pinv(np.column_stack((first, second))) / norms)
    return np.asarray(np.array([first - cosine * second, second - cosine * first]) / (1 - cosine**2) / norms)


def _floor_weights(
    spectrum: Spectrum, a: Model, b: Model, shared: Model, gain: Floats, clear: Mask
) -> Floats:
    """The weights on the bins of a cospectrum that give its floor, by least squares beside the turbulence."""
    root = _root_weights(spectrum, a, b, gain, clear)
    return np.asarray(_inverse(np.array([shared.shape(spectrum.frequency_hz), gain]) * root)[1] * root)


def _bridged(
    found: Cospectra, models: list[Model], floors: Floats, gain: Floats, band_hz: Band, clear: Mask
) -> tuple[list[Model], Floats]:
    """Each row's bridge, and the covariance under the bridges in each window."""
    # Peaks that touch have the same two sides.
    first, stop = next(run for run in runs(~clear) if found.within(*band_hz)[slice(*run)].any())
    low, high = found.edges_hz[[first, stop]]
    sides = (
        clear & found.within(low / limits.FLANK_RATIO, low),
        clear & found.within(high, high * limits.FLANK_RATIO),
    )
    near = clear & found.within(low / limits.FLANK_RATIO**2, high * limits.FLANK_RATIO**2)
    near = near if near.sum() >= FEWEST_BINS else clear
    bridges = [
        fit_model(
            found.spectrum(row),
            near,
            least_error=limits.FORM_ERROR,
            gain=gain,
            floor=model.floor,
            sampling=model.sampling,
        )
        for row, model in enumerate(models)
    ]
    inside = np.geomspace(band_hz[0], min(band_hz[1], found.edges_hz[-1]), 64)
    bridged, scaled = np.zeros_like(floors), []
    for a, b in np.ndindex(floors.shape[:2]):
        shared = _shared(found, (a, b), bridges, gain, near)
        weights = _flank_weights(found, bridges[a], bridges[b], shared, inside, sides, (low, high))
        level = found.by_window[a, b] @ weights - floors[a, b] * (gain @ weights)
        bridged[a, b] = level * np.trapezoid(shared.shape(inside), inside)
        if a == b:
            scaled.append(replace(bridges[a], level=max(float(level.mean()), 0.0)))
    return scaled, bridged


def _flank_weights(
    found: Cospectra,
    a: Model,
    b: Model,
    shared: Model,
    inside: Floats,
    sides: tuple[Mask, Mask],
    gap_hz: Band,
) -> Floats:
    """The weights on the bins of a cospectrum that give the level of the bridge over the frequencies `inside`.

    Each of the `sides` of the gap counts by how near it is to the bulk of the bridge, and by how well it is measured.
    """
    frequency, (low, high) = found.frequency_hz, gap_hz
    signal = np.ones(frequency.size)
    for model in (a, b):
        density = np.maximum(model.density(frequency), 1e-3 * model.floor + TINY)
        signal *= density / (density + model.floor)
    bulk = shared.shape(inside) * inside
    upward = float(np.average(np.clip(np.log(inside / low) / math.log(high / low), 0, 1), weights=bulk))
    weights = np.zeros(frequency.size)
    for side, nearness in zip(sides, (1 - upward, upward), strict=True):
        sureness = found.averaged[side] * signal[side]
        if side.any():
            weights[side] = sureness / sureness.sum() * nearness / (1 / sureness.sum() + limits.FORM_ERROR**2)
    return np.asarray(weights / max(weights.sum(), TINY) / shared.shape(frequency))


def _has_waves(found: Cospectra, row: int, bridge: Model, band_hz: Band) -> bool:
    inside = found.within(*band_hz)
    widths, spectrum = np.diff(found.edges_hz)[inside], found.spectrum(row)
    under = (bridge.density(found.frequency_hz[inside]) + bridge.floor) * widths
    error = math.sqrt(np.sum(under**2 / found.averaged[inside]))
    return bool(spectrum.density[inside] @ widths > under.sum() + limits.MIN_Z_SCORE * error)


keep_released_names(__name__)
