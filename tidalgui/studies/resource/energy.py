"""The tidal constituents, the year that they predict, and a turbine's energy in it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from analysis.siting._design_values import daily_speeds
from analysis.siting.harmonics import Harmonics
from tidalgui.formatting import number
from tidalgui.preparation.means import Means
from tidalgui.project.figure import TIME
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value, merged
from tidalgui.studies.resource import _design_basis, turbine
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.resource.year import MONTH_S as MONTH_S
from tidalgui.studies.resource.year import USUAL_LATITUDE as USUAL_LATITUDE
from tidalgui.studies.resource.year import Tide, tide_of, too_short
from tidalgui.studies.segment_data import SegmentData

SHOWN = 10
_OF_THE_YEAR = (
    "The year is predicted from the start of the record, and given the measured spread of speeds. Its intervals allow "
    "for the residual and for the constituents that the record is too short to separate."
)


def findings(
    data: SegmentData, means: Means, parameters: Parameters, phases: Mapping[str, Mask] | None = None
) -> Findings:
    """`phases` are the windows of the flood and of the ebb."""
    lacking, tide, parts = too_short(means.time_s), None, []
    try:
        tide = tide_of(
            data, means.time_s, np.nan_to_num(means.velocity[:2]), means.time_s if lacking else None
        )
        parts.append(_constituents(data, tide, means.has_north))
    except Unsupported as reason:
        lacking = lacking or str(reason)
    year = None if lacking else tide
    if year is None:
        notes = ("Each constituent includes those near it in period, as M2 does S2.",) if tide else ()
        parts.append(Findings(statements=(f"There is no annual energy. {lacking}",), notes=notes))
    else:
        parts.append(
            Findings(
                figures={"year": _year(year, means.speed)}, cautions=year_cautions(year), method=_OF_THE_YEAR
            )
        )
    of_turbine = turbine.findings(means.speed, year, parameters, parameters.density)
    whole = merged([*parts, _design_basis.speeds(means.speed, phases or {}, year, ""), of_turbine])
    return replace(whole, values={**of_turbine.values, **whole.values})


def year_cautions(tide: Tide) -> tuple[Caution, ...]:
    if "N2" in tide.found.names:
        return ()
    text = (
        "The record cannot separate M2 from N2, so the year's interval is wide. Measure for at least 29 days."
    )
    names = ("annual_energy", "net_energy", "net_energy_p90", "annual_power_density", "capacity_factor")
    return (
        Caution(
            text, (*names, "peak_spring_speed", "mean_spring_peak", "mean_neap_peak", "greatest_tide_speed")
        ),
    )


def _constituents(data: SegmentData, tide: Tide, has_north: bool) -> Findings:
    constituents, (major_error, phase_error) = tide.found, tide.constituent_errors()
    columns = {
        "period": constituents.period_h,
        "major": constituents.major,
        "minor": constituents.minor,
        "inclination": constituents.inclination,
        "phase": constituents.phase,
        "major_error": major_error,
        "phase_error": phase_error,
    }
    units = dict(zip(columns, ("h", "m/s", "m/s", "°", "°", "m/s", "°"), strict=True))
    leading = {name: column[:SHOWN] for name, column in columns.items()}
    headings = {
        "inclination": "Inclination from " + ("east" if has_north else "X"),
        "major_error": "Major ±",
        "phase_error": "Phase ±",
    }
    if not data.project.start:
        phases = "Phases count from the middle of the record."
    elif data.project.utc_offset_s is None:
        phases = "Phases are Greenwich phases only if the instrument's clock is UTC."
    else:
        phases = "Phases are Greenwich phases."
    return Findings(
        {"explained_variance": Value("Share of the variance that is tide", tide.explained, percent=True)},
        tables={
            "constituents": Table({"name": constituents.names, **columns}, units),
            "leading": Table(
                {"name": constituents.names[:SHOWN], **leading}, units, "Constituents", headings
            ),
        },
        figures={"ellipses": _ellipses(constituents, has_north)},
        statements=(
            f"The strongest tidal constituent is {constituents.names[0]}, with a period of "
            f"{constituents.period_h[0]:.2f} h and an amplitude of {number(float(constituents.major[0]))} m/s.",
        ),
        notes=(phases,),
        method="Constituents are a least-squares fit by UTide (Codiga 2011).",
    )


def _year(tide: Tide, speed: Floats) -> Figure:
    days, greatest, mean = daily_speeds(tide.ahead_s, tide.year_of(speed))
    curves = (
        Curve(days, greatest, "family", "greatest of each day"),
        Curve(days, mean, "family", "mean of each day"),
        Curve(*daily_speeds(tide.time_s, speed)[:2], "points", "greatest measured"),
    )
    return Figure("The predicted year", TIME, Axis("Speed", "m/s"), curves, wide=True, page="Tides")


def _ellipses(constituents: Harmonics, has_north: bool) -> Figure:
    turn, curves = np.linspace(0, 2 * np.pi, 73), []
    for i, name in enumerate(constituents.names[:5]):
        ring = np.exp(1j * np.radians(constituents.inclination[i])) * (
            constituents.major[i] * np.cos(turn) + 1j * constituents.minor[i] * np.sin(turn)
        )
        curves.append(Curve(ring.real, ring.imag, "family", name))
    across, up = ("East", "North") if has_north else ("X", "Y")
    return Figure(
        "Tidal ellipses", Axis(across, "m/s"), Axis(up, "m/s"), tuple(curves), aspect=1.0, page="Tides"
    )
