"""The statistics of fixed windows of a segment, as a table and as plots against time."""

import math

import numpy as np

from analysis.axes.frames import TURN_OVER
from analysis.beams._turbulence import ColumnTurbulence
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import count_before, joined_runs, mean_of_known, means_between, runs
from analysis.separation.bridge import SURE
from analysis.separation.local import is_still, peak_speed
from analysis.separation.parts import Shares
from analysis.trend.slow import PAUSE_S
from tidalgui.project.figure import TIME, Axis, Curve, Figure
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies.dissipation.windows import window_epsilon
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_cautions import lacks_eddies

LEAST_COVERED = 0.5
"""Of a window's length. One with fewer samples is left out, unless it is a whole burst."""
GOOD_MEASURED, FAIR_MEASURED = 0.9, 0.7
GOOD_TURBULENCE = 0.25
"""Of the variance of u."""
_LOOKS = 16
_PAIRS = ((0, 1), (0, 2), (1, 2))
_UNITS = {
    "time_s": "s",
    "duration_s": "s",
    "speed": "m/s",
    "direction": "°",
    **dict.fromkeys(("sigma_u", "sigma_v", "sigma_w"), "m/s"),
    **dict.fromkeys(("tke", "stress_uv", "stress_uw", "stress_vw"), "m²/s²"),
    "epsilon": "W/kg",
}
_HEADINGS = {
    "time_s": "Middle of the window",
    "duration_s": "Length",
    "turbulence_intensity": "Intensity",
    **{f"sigma_{c}": f"σ of {c}" for c in "uvw"},
    "tke": "TKE",
    **{f"stress_{a}{b}": f"Stress ⟨{a}′{b}′⟩" for a, b in ("uv", "uw", "vw")},
    "epsilon": "Dissipation ε",
    "wave_share": "Waves",
    "noise_share": "Noise",
}


def window_edges(data: SegmentData, window_s: float) -> Ints:
    """First and last sample (exclusive) of each window. They start on round times of the clock, or are the bursts."""
    known, length = np.isfinite(data.velocity("u")), window_s * data.fs_hz
    stretches = joined_runs(known, max_gap=max(round(PAUSE_S * data.fs_hz), 1))
    if np.diff(stretches).max() < 2 * length:
        return stretches
    first = -(_clock_s(data) + data.flow.start_s) % window_s * data.fs_hz - length
    cuts = np.unique(np.clip(np.arange(first, known.size + length, length).round(), 0, known.size)).astype(
        np.intp
    )
    covered = np.diff(count_before(runs(known), cuts)) >= LEAST_COVERED * length
    return np.column_stack((cuts[:-1], cuts[1:]))[covered] if covered.any() else stretches


def _clock_s(data: SegmentData) -> float:
    """The time of day, in seconds, at the timeline's zero; 0 if the record has no dates."""
    start = data.project.start if data._project else None
    return start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6 if start else 0.0


def _has_north(data: SegmentData) -> bool:
    if data._excerpt is None:
        return False
    axes = data.excerpt.deployment.point.axes
    return axes.working == "earth" or (axes.working == "inst" and "earth" in axes.available)


def windows_of(data: SegmentData, window_s: float, restored: Floats, *, stresses: bool) -> Findings:
    """`restored` is the share of each variance that the trend took."""
    edges, parts = window_edges(data, window_s), data.split
    shares, rows = parts.between(edges), range(len(data.components))
    moments = shares.turbulence * np.sqrt(np.outer(1 + restored, 1 + restored))[..., None]
    doubts = np.array([parts.doubt(row, shares) for row in rows])
    variances = np.einsum("iiw->iw", moments)
    clear = (variances >= SURE * doubts) & (not lacks_eddies(data))
    sigma = np.sqrt(np.where(clear, variances, np.nan))
    turbulence: dict[str, Floats] = {f"sigma_{c}": row for c, row in zip(data.components, sigma, strict=True)}
    if len(rows) == 3:
        total = variances.sum(axis=0)
        turbulence["tke"] = np.where(clear[0] & (total >= SURE * doubts.sum(axis=0)), total / 2, np.nan)
    # Where the flow runs against the segment's axes, its own u and v are their opposites.
    way = np.sign(means_between(data.flow.velocity[0], edges))
    for a, b in (pair for pair in _PAIRS if pair[1] < len(rows)):
        turbulence[f"stress_{'uvw'[a]}{'uvw'[b]}"] = np.where(
            clear[a] & clear[b] & stresses, (way if b == 2 else 1.0) * moments[a, b], np.nan
        )
    return _windows(data, edges, turbulence, shares if data.found is parts else data.found.between(edges))


def _windows_along_beams(data: SegmentData, edges: Ints, found: ColumnTurbulence | None) -> Findings:
    """Without a profiler's beams, its windows have no turbulence."""
    names = ("sigma_u", "sigma_v", "sigma_w", "tke", "stress_uv", "stress_uw", "stress_vw")
    rows = np.full((len(names), len(edges)), np.nan)
    if found is not None and not lacks_eddies(data):
        own = found.profiles(found.between(data.flow.start_s + edges / data.fs_hz))
        unknown = np.full(own.tke.shape, np.nan)
        rows = np.array([*own.sigma, own.tke, unknown, own.stress_uw, own.stress_vw])[
            ..., found.layers.chosen
        ]
    return _windows(data, edges, dict(zip(names, rows, strict=True)), data.found.between(edges))


def _windows(data: SegmentData, edges: Ints, turbulence: dict[str, Floats], found: Shares) -> Findings:
    """`turbulence` has the columns from σ of u to the stresses, and `found` the waves and noise."""
    mean = np.array([means_between(row, edges) for row in data.flow.velocity])
    speed, sigma = np.linalg.norm(mean[:2], axis=0), turbulence["sigma_u"]
    slack = _slack(data, speed, sigma)
    columns: dict[str, Floats] = {
        "time_s": data.flow.start_s + edges.mean(axis=1) / data.fs_hz,
        "duration_s": np.diff(edges).ravel() / data.fs_hz,
        "speed": speed,
        "direction": _directions(data, edges, mean),
        "turbulence_intensity": sigma / np.where(slack, np.nan, speed),
        **turbulence,
    }
    measured = np.maximum(found.measured[0, 0], np.finfo(float).tiny)
    noise = np.clip(found.noise[0, 0] / measured, 0, 1)
    waves = (
        np.clip(found.waves[0, 0] / measured, 0, 1 - noise)
        if data.found.wave_share(0)
        else np.zeros(len(edges))
    )
    columns["epsilon"] = window_epsilon(data, edges)
    columns |= {"wave_share": waves, "noise_share": noise}
    grades = _grades(data, edges, np.isfinite(sigma), slack, 1 - waves - noise)
    north = data.excerpt.deployment.point.axes.north.name if _has_north(data) else "from the instrument's Y"
    towards = f"Towards, {north}"
    table = Table(
        {**columns, "grade": grades},
        {name: unit for name, unit in _UNITS.items() if name in columns},
        title="Windows",
        headings={
            name: words for name, words in (_HEADINGS | {"direction": towards}).items() if name in columns
        },
        percent=("turbulence_intensity", "wave_share", "noise_share"),
    )
    return Findings(tables={"windows": table}, figures=_figures(columns, towards) if len(edges) > 1 else {})


def _slack(data: SegmentData, speed: Floats, sigma: Floats) -> Mask:
    how = data.settings.of(SEPARATION)
    if not how.local_flow:
        return speed == 0
    still = np.array([is_still(*window) for window in zip(speed, np.nan_to_num(sigma), strict=True)])
    return still | (speed < how.slack_share * peak_speed(data.tide_speed)) | data.is_slack


def _directions(data: SegmentData, edges: Ints, mean: Floats) -> Floats:
    """Where each window's mean flow goes, in degrees clockwise from north, or failing that from Y."""
    flow = data.flow
    if len(mean) < 2:
        return np.full(len(edges), math.nan)
    if flow.turning is not None:
        turn = np.array([np.nanmean(np.exp(1j * flow.turning[a:b])) for a, b in edges])
        level = (mean[0] + 1j * mean[1]) * turn
        mean = np.array([level.real, level.imag, *mean[2:]])
    working = flow.frame.matrix.T @ mean
    if _has_north(data) and data.excerpt.deployment.point.axes.working != "earth" and len(mean) == 3:
        deployment = data.excerpt.deployment
        axes = deployment.point.axes
        looks_s = flow.start_s + np.linspace(edges[:, 0], edges[:, 1], _LOOKS).T / data.fs_hz
        matrices = axes.to_earth(deployment.placement.own(looks_s.ravel())).reshape(3, 3, -1, _LOOKS)
        own = TURN_OVER @ working if axes.upside_down else working
        working = np.einsum("ijw,jw->iw", mean_of_known(matrices, axis=-1), own)
    return np.asarray(np.degrees(np.arctan2(working[0], working[1])) % 360)


def _grades(data: SegmentData, edges: Ints, clear: Mask, slack: Mask, turbulence: Floats) -> tuple[str, ...]:
    measured = np.isfinite(data.velocity("u")) & ~data.filled
    shares = np.diff(count_before(runs(measured), edges)) / np.diff(edges)
    grades = []
    for window, share in enumerate(shares.ravel().tolist()):
        if slack[window]:
            grades.append("slack")
        elif not clear[window] or share < FAIR_MEASURED:
            grades.append("poor")
        elif share < GOOD_MEASURED or turbulence[window] < GOOD_TURBULENCE:
            grades.append("fair")
        else:
            grades.append("good")
    return tuple(grades)


def _figures(columns: dict[str, Floats], towards: str) -> dict[str, Figure]:
    time_s, figures = columns["time_s"], {}
    for name, title, axis, page in (
        ("speed", "Speed", Axis("Speed", "m/s"), "Speed over time"),
        ("direction", "Direction", Axis(towards, "°"), "Speed over time"),
        ("turbulence_intensity", "Turbulence intensity", Axis("Intensity", "%"), "Turbulence over time"),
        ("tke", "Turbulent kinetic energy", Axis("TKE", "m²/s²"), "Turbulence over time"),
        ("stress_uw", "Reynolds stress", Axis("⟨u′w′⟩", "m²/s²"), "Stress and ε over time"),
        ("epsilon", "Dissipation", Axis("ε", "W/kg", log=True), "Stress and ε over time"),
        ("wave_share", "Waves' share of the variance of u", Axis("Share", "%"), "Shares over time"),
        ("noise_share", "Noise's share of the variance of u", Axis("Share", "%"), "Shares over time"),
    ):
        if name in columns and np.nan_to_num(columns[name]).any():
            curve = Curve(time_s, 100 * columns[name] if axis.unit == "%" else columns[name], "points")
            in_report = name in ("speed", "turbulence_intensity")
            figures[f"windows_{name}"] = Figure(title, TIME, axis, (curve,), page=page, in_report=in_report)
    return figures
