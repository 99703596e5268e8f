"""Axes, tables and figures that the dissipation methods have in common."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.contract import Floats
from analysis.epsilon._speed_bins import PER_DECADE as PER_DECADE
from analysis.epsilon._speed_bins import SPEED_BIN as SPEED_BIN
from analysis.epsilon._speed_bins import speed_bin_rows as speed_bin_rows
from analysis.spectral.spectra import log_bins
from tidalgui.formatting import number
from tidalgui.project.outcome import Axis, Behind, Curve, Figure, Table
from tidalgui.studies.statistics_figures import DENSITY, DENSITY_UNIT, FREQUENCY

EPSILON, MINUTES = Axis("ε", "W/kg", log=True), Axis("Time into the segment", "min")
GOOD = "good"
WINDOW_UNITS = {"time_s": "s", "epsilon": "W/kg", "low": "W/kg", "high": "W/kg", "speed": "m/s"}
"""The first columns of a table of windows whose ε has an interval."""


def coarse(frequency_hz: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Spectra along the last axis, averaged into the logarithmic bins in which they are kept and shown."""
    bins = log_bins(frequency_hz, PER_DECADE)
    return bins.frequency_hz, bins.means(rows)


def estimate_title(where: str, epsilon: float, verdict: str) -> str:
    remark = "" if verdict == GOOD else verdict
    if not math.isfinite(epsilon):
        return f"{where}: {remark}"
    return f"{where}: ε = {number(epsilon)} W/kg{', ' if remark else ''}{remark}"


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
        "in_waves": "",
    }
    return Table(
        dict(zip(units, np.concatenate([np.empty((len(units), 0)), *rows], axis=1), strict=True)), units
    )
