"""Axes, tables and figures that the dissipation methods have in common."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.speed_laws import bin_centres
from analysis.spectral.spectra import Spectrum, log_binned
from tidalgui.formatting import number
from tidalgui.project.outcome import Axis, Behind, Curve, Figure, Table
from tidalgui.studies.statistics import DENSITY, DENSITY_UNIT, FREQUENCY

EPSILON, MINUTES = Axis("ε", "W/kg", log=True), Axis("Time into the segment", "min")
GOOD = "good"
WINDOW_UNITS = {"time_s": "s", "epsilon": "W/kg", "low": "W/kg", "high": "W/kg", "speed": "m/s"}
"""The first columns of a table of windows whose ε has an interval."""
SPEED_BIN = 0.2
PER_DECADE = 10


def coarse(frequency_hz: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Spectra along the last axis, averaged into the logarithmic bins in which they are kept and shown."""
    labels = np.floor(np.log10(frequency_hz) * PER_DECADE + 1e-9)
    _, starts, counts = np.unique(labels, return_index=True, return_counts=True)
    return np.exp(np.add.reduceat(np.log(frequency_hz), starts) / counts), np.add.reduceat(
        rows, starts, axis=-1
    ) / counts


def estimate_title(where: str, epsilon: float, verdict: str) -> str:
    parts = []
    if math.isfinite(epsilon):
        parts.append(f"ε = {number(epsilon)} W/kg")
    if verdict != GOOD:
        parts.append(verdict)
    return f"{where}: {', '.join(parts)}"


def fits_behind(
    at: Floats, titles: Sequence[str], frequency_hz: Floats, measured: Floats, fitted: Floats, bands: Floats
) -> Behind:
    across, rows = coarse(frequency_hz, np.array([measured, fitted]))
    curves = (
        Curve(np.empty(0), rows[0], label="measured"),
        Curve(np.empty(0), rows[1], "model", "fit with noise"),
    )
    return Behind(at, tuple(titles), FREQUENCY, DENSITY, across, curves, bands)


def over_time(minutes: Floats, epsilon: Floats, good: np.ndarray, behind: Behind, page: str = "") -> Figure:
    curves = [Curve(minutes, np.where(good, epsilon, np.nan), "points")]
    if np.isfinite(epsilon[~good]).any():
        curves.append(Curve(minutes[~good], epsilon[~good], "flagged", "flagged"))
    return Figure("Dissipation over time", MINUTES, EPSILON, tuple(curves), behind=behind, page=page)


def speed_bin_rows(
    bin_speed: Floats,
    spectra: Sequence[Spectrum],
    *,
    distance_m: float,
    speed: Floats,
    floor: Floats,
    unit: Floats,
    form: Floats,
    band: np.ndarray,
) -> list[Floats]:
    """The windows' spectra at one height, averaged by speed, as rows for `speed_bin_table`.

    `unit` is the level that 1 W/kg would give in each window, and `form` the spectrum for a level of 1.
    """
    rows, centres, frequency = [], bin_centres(bin_speed, SPEED_BIN), spectra[0].frequency_hz
    for centre in np.unique(centres):
        own: list[int] = np.flatnonzero(centres == centre).tolist()
        pooled = Spectrum(
            frequency,
            np.mean([spectra[i].density for i in own], axis=0),
            np.sum([spectra[i].averaged for i in own], axis=0),
        )
        binned = log_binned(pooled, per_decade=PER_DECADE)
        per_unit, share = coarse(frequency, np.array([unit[own].mean() * form, band]))[1]
        scalars = (centre, distance_m, len(own), speed[own].mean(), floor[own].mean())
        rows.append(
            np.array(
                [
                    *(np.full(share.size, x) for x in scalars),
                    binned.frequency_hz,
                    binned.density,
                    binned.averaged,
                    per_unit,
                    share > 0.5,
                ]
            )
        )
    return rows


def speed_bin_table(rows: Sequence[Floats]) -> Table:
    units = {
        "speed_bin": "m/s",
        "distance_m": "m",
        "windows": "",
        "speed": "m/s",
        "noise_floor": DENSITY_UNIT,
        "frequency_hz": "Hz",
        "density": DENSITY_UNIT,
        "periodograms": "",
        "density_at_1_w_per_kg": DENSITY_UNIT,
        "in_band": "",
    }
    return Table(
        dict(zip(units, np.concatenate([np.empty((len(units), 0)), *rows], axis=1), strict=True)), units
    )
