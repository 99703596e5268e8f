"""The tidal constituents, the year that they predict, and a turbine's energy in it."""

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting.harmonics import Harmonics
from analysis.siting.resource import TIDAL_DAY_S
from tidalgui.preparation.means import Means
from tidalgui.project.figure import TIME
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value, merged
from tidalgui.studies.resource import turbine
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.resource.year import MONTH_S as MONTH_S
from tidalgui.studies.resource.year import USUAL_LATITUDE as USUAL_LATITUDE
from tidalgui.studies.resource.year import Tide, tide_of, too_short
from tidalgui.studies.segment_data import SegmentData

SHOWN = 10


def findings(data: SegmentData, means: Means, parameters: Parameters) -> Findings:
    lacking = too_short(means.time_s)
    try:
        tide = tide_of(
            data, means.time_s, np.nan_to_num(means.velocity[:2]), means.time_s if lacking else None
        )
    except Unsupported as reason:
        own = turbine.findings(means.speed, None, parameters, parameters.density)
        return merged([own, Findings(statements=(f"There is no annual energy. {lacking or reason}",))])
    parts = [
        turbine.findings(means.speed, None if lacking else tide, parameters, parameters.density),
        _constituents(data, tide, means.has_north),
    ]
    if lacking:
        notes = ("Each constituent includes those near it in period, as M2 does S2.",)
        return merged([*parts, Findings(statements=(f"There is no annual energy. {lacking}",), notes=notes)])
    figures = {"year": _year(tide, means.speed)}
    return merged([*parts, Findings(figures=figures, cautions=year_cautions(tide))])


def year_cautions(tide: Tide) -> tuple[Caution, ...]:
    if "N2" in tide.found.names:
        return ()
    text = (
        "The record cannot separate M2 from N2, so the year's interval is wide. Measure for at least 29 days."
    )
    return (Caution(text, ("annual_energy", "annual_power_density", "capacity_factor", "peak_spring_speed")),)


def _constituents(data: SegmentData, tide: Tide, has_north: bool) -> Findings:
    found, reach = tide.found, 1.96 * tide.doubt.major_error
    turn = np.degrees(np.arcsin(reach / np.maximum(found.major, np.maximum(reach, 1e-30))))
    columns = {
        "period": found.period_h,
        "major": found.major,
        "minor": found.minor,
        "inclination": found.inclination,
        "phase": found.phase,
        "major_error": reach,
        "phase_error": np.where(reach < found.major, turn, 180.0),
    }
    units = dict(zip(columns, ("h", "m/s", "m/s", "°", "°", "m/s", "°"), strict=True))
    leading = {name: column[:SHOWN] for name, column in columns.items()}
    headings = {"major_error": "Major ±", "phase_error": "Phase ±"}
    if not data.project.start:
        phases = "Phases count from the middle of the record."
    elif data.project.utc_offset_s is None:
        phases = "Phases are Greenwich phases only if the instrument's clock is UTC."
    else:
        phases = "Phases are Greenwich phases."
    return Findings(
        {"explained_variance": Value("Share of the variance that is tide", tide.explained, percent=True)},
        tables={
            "constituents": Table({"name": found.names, **columns}, units),
            "leading": Table({"name": found.names[:SHOWN], **leading}, units, "Constituents", headings),
        },
        figures={"ellipses": _ellipses(found, has_north)},
        statements=(f"{found.names[0]} leads, with a major axis of {found.major[0]:.3g} m/s.",),
        notes=(phases,),
    )


def _year(tide: Tide, speed: Floats) -> Figure:
    days, greatest, mean = _daily(tide.ahead_s, tide.year_of(speed))
    curves = (
        Curve(days, greatest, "family", "greatest of each day"),
        Curve(days, mean, "family", "mean of each day"),
        Curve(*_daily(tide.time_s, speed)[:2], "points", "greatest measured"),
    )
    return Figure("The predicted year", TIME, Axis("Speed", "m/s"), curves, page="Tides")


def _daily(time_s: Floats, speed: Floats) -> tuple[Floats, Floats, Floats]:
    """The time, the greatest speed and the mean speed of each tidal day but the last, which is cut short."""
    firsts = np.flatnonzero(np.diff((time_s - time_s[0]) // TIDAL_DAY_S, prepend=-1))
    times, means = (np.add.reduceat(x, firsts)[:-1] / np.diff(firsts) for x in (time_s, speed))
    return times, np.maximum.reduceat(speed, firsts)[:-1], means


def _ellipses(found: Harmonics, has_north: bool) -> Figure:
    turn, curves = np.linspace(0, 2 * np.pi, 73), []
    for i, name in enumerate(found.names[:5]):
        ring = np.exp(1j * np.radians(found.inclination[i])) * (
            found.major[i] * np.cos(turn) + 1j * found.minor[i] * np.sin(turn)
        )
        curves.append(Curve(ring.real, ring.imag, "family", name))
    across, up = ("East", "North") if has_north else ("X", "Y")
    return Figure(
        "Tidal ellipses", Axis(across, "m/s"), Axis(up, "m/s"), tuple(curves), aspect=1.0, page="Tides"
    )
