"""The statistics of fixed windows of a segment, as a table and as plots against time."""

import math

import numpy as np

from analysis._released import keep_released_names
from analysis._statistics import windows
from analysis.axes.frames import TURN_OVER
from analysis.beams._turbulence import ColumnTurbulence
from analysis.contract import Floats, Ints, Mask
from analysis.gaps import mean_of_known, means_between
from analysis.separation.local import peak_speed
from analysis.separation.parts import Shares
from tidalgui.project.figure import TIME, Axis, Curve, Figure
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies.dissipation.windows import window_epsilon
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_cautions import lacks_eddies

_LOOKS = 16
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
    known, start_s = np.isfinite(data.velocity("u")), _clock_s(data) + data.flow.start_s
    return windows.clock_windows(known, fs_hz=data.fs_hz, window_s=window_s, start_s=start_s)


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
    shares, streamwise = parts.between(edges), means_between(data.flow.velocity[0], edges)
    moments = windows.window_moments(parts, shares, restored=restored, streamwise=streamwise)
    unknown = np.full(len(edges), np.nan)
    turbulence = {f"sigma_{c}": sigma for c, sigma in zip(data.components, moments.sigma, strict=True)}
    if moments.tke is not None:
        turbulence["tke"] = moments.tke
    turbulence |= {f"stress_{pair}": row if stresses else unknown for pair, row in moments.stresses.items()}
    if lacks_eddies(data):
        turbulence = dict.fromkeys(turbulence, unknown)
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
    waves, noise = windows.wave_and_noise_fractions(found, has_waves=bool(data.found.wave_share(0)))
    columns["epsilon"] = window_epsilon(data, edges)
    columns |= {"wave_share": waves, "noise_share": noise}
    measured = np.isfinite(data.velocity("u")) & ~data.filled
    grades = windows.window_grades(
        measured, edges, is_clear=np.isfinite(sigma), is_slack=slack, turbulence_fraction=1 - waves - noise
    )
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
    min_speed = math.inf if data.is_slack else how.slack_share * peak_speed(data.tide_speed)
    return windows.slack_windows(speed, sigma, min_speed=min_speed)


def _directions(data: SegmentData, edges: Ints, mean: Floats) -> Floats:
    """Where each window's mean flow goes, in degrees clockwise from north, or failing that from Y."""
    flow = data.flow
    if len(mean) < 2:
        return np.full(len(edges), math.nan)
    if flow.turning is not None:
        mean = windows.in_fixed_axes(mean, flow.turning, edges)
    working = flow.frame.matrix.T @ mean
    if _has_north(data) and data.excerpt.deployment.point.axes.working != "earth" and len(mean) == 3:
        deployment = data.excerpt.deployment
        axes = deployment.point.axes
        looks_s = flow.start_s + np.linspace(edges[:, 0], edges[:, 1], _LOOKS).T / data.fs_hz
        matrices = axes.to_earth(deployment.placement.own(looks_s.ravel())).reshape(3, 3, -1, _LOOKS)
        own = TURN_OVER @ working if axes.upside_down else working
        working = np.einsum("ijw,jw->iw", mean_of_known(matrices, axis=-1), own)
    return np.asarray(np.degrees(np.arctan2(working[0], working[1])) % 360)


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


keep_released_names(__name__)
