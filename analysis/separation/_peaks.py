"""What each peak of the spectrum is: waves, the motion of the mount, a narrow line, or eddies.

A peak is taken for waves or motion only on evidence. Without any, it may be eddies shed by a headland or a pile,
which are turbulence. The evidence counts by degrees, so that no result jumps when it changes a little.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.contract import Floats, Mask
from analysis.intervals import ramp
from analysis.separation import _thresholds as limits
from analysis.separation.band import Band
from analysis.separation.bridge import Fitted, _Bridge
from analysis.separation.cospectra import Cospectra
from analysis.separation.model import TINY
from analysis.spectral.spectra import welch_at

Kind = Literal["waves", "motion", "line", "eddies", "unknown"]
Evidence = Literal["pressure", "orbits", "imu", "width", "told", "none"]
Told = Literal["automatic", "eddies", "motion"]


@dataclass(frozen=True)
class Peak:
    """A band in which the spectrum stands above the turbulence."""

    band_hz: Band
    peak_hz: float
    kind: Kind
    evidence: Evidence
    removed: float
    """How much of it is taken out of the turbulence, from 0 to 1."""
    min_removed: float
    max_removed: float
    """The range that the evidence allows."""
    variance_fraction: float
    """Of the component of whose variance it holds most."""


def named_peak(
    fitted: Fitted, bridge: _Bridge, rows: Floats, *, fs_hz: float, has_pressure: bool, told: Told
) -> Peak:
    """Weigh the evidence on the peak above one `bridge`.

    The cospectra of `fitted` are those of the `rows`, then of the pressure if it `has_pressure`, and then of the
    velocity of the sensor if an IMU measured that. `told` settles what the evidence does not.
    """
    found, count = fitted.cospectra, len(rows)
    inside, widths_hz = found.within(*bridge.band_hz), np.diff(found.edges_hz)
    psd = np.array([found.spectrum(row).density for row in range(count)])
    beneath = np.array([model.density(found.frequency_hz) + model.floor for model in bridge.models])
    excess_psd = np.where(inside & bridge.rows[:, None], psd - beneath, 0)
    excess = np.maximum(excess_psd @ widths_hz, 0)
    fractions = excess / np.maximum(np.nanvar(rows, axis=1), TINY)
    strongest = int(fractions.argmax())

    def coherent_with(reference: int) -> float:
        return _coherent_variance(found, range(count), reference, inside) / max(excess.sum(), TINY)

    of_imu = [coherent_with(reference) for reference in range(count + has_pressure, len(found.mean))]
    orbital = 0.0
    if count >= 3:
        orbital = _coherent_variance(found, range(count - 1), count - 1, inside, quadrature=True)
        orbital /= max(excess[:-1].sum(), excess[-1], TINY)
    width = _width(rows[strongest], found, bridge, strongest, fs_hz)
    weighed: list[tuple[float, Kind, Evidence]] = [
        (ramp(max(of_imu, default=0), limits.COHERENT_FRACTION), "motion", "imu"),
        (ramp(coherent_with(count) if has_pressure else 0, limits.COHERENT_FRACTION), "waves", "pressure"),
        (ramp(orbital, limits.ORBITAL_FRACTION), "waves", "orbits"),
        (ramp(width, limits.LINE_WIDTH), "line", "width"),
    ]
    certain, kind, evidence = max(weighed, key=lambda own: own[0])
    # With fewer than three components, waves may well be there and leave no evidence.
    likely = max(
        ramp(width, limits.LIKELY_MOTION_WIDTH),
        ramp(fractions.max(), limits.LIKELY_MOTION_FRACTION),
        count < 3,
    )
    removed = max(certain, likely), certain, 1.0
    if told == "motion" and certain < 1:
        kind, evidence, removed = "motion", "told", (1.0, 1.0, 1.0)
    elif told == "eddies" and certain < 1:
        kind, evidence, removed = "eddies", "told", (0.0, 0.0, 0.0)
    elif certain == 0 and of_imu and count >= 3:
        kind, evidence, removed = "eddies", "imu", (0.0, 0.0, 0.0)
    elif certain < 1:
        kind, evidence = "unknown", "none"
    peak_hz = float(found.frequency_hz[np.where(inside, excess_psd.sum(axis=0), -np.inf).argmax()])
    return Peak(bridge.band_hz, peak_hz, kind, evidence, *removed, float(min(fractions.max(), 1)))


def _coherent_variance(
    found: Cospectra, rows: Sequence[int], reference: int, bins: Mask, *, quadrature: bool = False
) -> float:
    """Σ |S_ri|²/S_rr·Δf over `rows` (Benilov and Filyushkin 1970), less what chance gives and twice its error."""
    cross = found.mean[list(rows), reference][:, bins]
    squared = cross.imag**2 if quadrature else np.abs(cross) ** 2
    widths_hz = np.diff(found.edges_hz)[bins]
    coherent = squared / np.maximum(found.mean[reference, reference].real[bins], TINY) * widths_hz
    variances = np.array([found.spectrum(row).density[bins] for row in rows]) * widths_hz
    by_chance = variances / found.averaged[bins] / (2 if quadrature else 1)
    error = math.sqrt(np.sum(by_chance**2) * (2 if quadrature else 1))
    return float(coherent.sum() - by_chance.sum() - 2 * error)


def _width(x: Floats, found: Cospectra, bridge: _Bridge, row: int, fs_hz: float) -> float:
    """The standard deviation of ln f of a peak, from its quartiles, which the tails of a resonance do not move."""
    fine = welch_at(x, found.centres - found.length // 2, found.length, fs_hz=fs_hz)
    inside = (fine.frequency_hz >= bridge.band_hz[0]) & (fine.frequency_hz <= bridge.band_hz[1])
    frequency, model, step_hz = fine.frequency_hz[inside], bridge.models[row], fs_hz / found.length
    below = np.maximum.accumulate(
        np.cumsum(np.append(0, fine.density[inside] - model.density(frequency) - model.floor))
    )
    if not below[-1] > 0:
        return math.inf
    edges_hz = np.append(frequency[0] - step_hz / 2, frequency + step_hz / 2)
    low, middle, high = np.interp([0.25, 0.5, 0.75], below / below[-1], edges_hz)
    # The quartiles of a normal law are 1.35σ apart. A Hann window alone gives σ of 0.58 frequencies.
    return math.sqrt(max(((high - low) / 1.35) ** 2 - (0.58 * step_hz) ** 2, 0)) / float(middle)
