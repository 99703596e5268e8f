"""The tidal constituents, the year that they predict, and a turbine's energy in it."""

import math

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting import resource
from analysis.siting.channel import power_density
from analysis.siting.harmonics import Harmonics, harmonics
from tidalgui.formatting import duration, noted
from tidalgui.parameters import numbers_in
from tidalgui.preparation.means import Means
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.readers.clock import to_epoch
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.thinning import outline

USUAL_LATITUDE = 45.0
"""It bears only on the smallest of the nodal corrections."""
MONTH_S = 29 * 86400.0


def findings(data: SegmentData, means: Means, parameters: Parameters) -> Findings:
    velocity, place, start = (
        np.nan_to_num(means.velocity[:2]),
        data.settings.of(SITE).place,
        data.project.start,
    )
    latitude = float(place[1]) if place is not None and abs(place[1]) <= 90 else USUAL_LATITUDE
    try:
        found = harmonics(
            means.time_s,
            velocity,
            epoch_s=to_epoch(start) if start else None,
            latitude=latitude,
            checkpoint=data.checkpoint,
        )
        explained = 1 - float(
            (velocity - found.fitted).var(axis=1).sum() / max(velocity.var(axis=1).sum(), 1e-30)
        )
        if explained < 0.5:
            raise Unsupported("Tidal constituents explain under half of the variance of this flow.")
        if (year := np.hypot(*found.year)).max() > 2 * means.speed.max():
            raise Unsupported("The gaps leave the constituents too uncertain to predict from.")
    except Unsupported as reason:
        return _yield(
            means.speed, parameters, (f"The annual energy only scales this record up to a year. {reason}",)
        )
    span_s, own = float(np.ptp(means.time_s)), power_density(means.speed, parameters.density).mean()
    kept = float(power_density(np.hypot(*found.fitted), parameters.density).mean() / own)
    notes = {
        f"A record of {duration(span_s)} cannot separate "
        f"{'M2 from S2' if span_s < 14.77 * 86400 else 'M2 from N2'} reliably, so the predicted year may "
        "be far out. Measure for at least 29 days.": span_s < MONTH_S,
        f"Over the record itself, the constituents give {kept:.0%} of the measured power.": abs(kept - 1)
        > 0.05,
    }
    annual = _yield(year, parameters, tuple(noted(notes)))
    columns = {
        "period": found.period_h,
        "major": found.major,
        "minor": found.minor,
        "inclination": found.inclination,
        "phase": found.phase,
    }
    units = dict(zip(columns, ("h", "m/s", "m/s", "°", "°"), strict=True))
    days = means.time_s[0] / 86400 + np.arange(year.size) / 72
    curves = (
        Curve(*outline(days, year), "faint", "predicted"),
        Curve(*outline(means.time_s / 86400, means.speed), "data", "measured"),
    )
    return Findings(
        {
            "annual_power_density": Value(
                "Power density, predicted year", float(power_density(year, parameters.density).mean()), "W/m²"
            ),
            "explained_variance": Value("Share of the variance that is tide", explained),
            **annual.values,
        },
        annual.flags,
        {
            "constituents": Table({"name": found.names, **columns}, units),
            "leading": Table(
                {"name": found.names[:10], **{name: x[:10] for name, x in columns.items()}},
                units,
                "Constituents",
            ),
        },
        {
            **annual.figures,
            "ellipses": _ellipses(found, means.has_north),
            "year": Figure(
                "The predicted year",
                Axis("From the start", "days"),
                Axis("Speed", "m/s"),
                curves,
                page="Tides",
            ),
        },
        statements=(
            f"{found.names[0]} leads, with a major axis of {found.major[0]:.3g} m/s.",
            "Phases are Greenwich phases only if the instrument's clock is UTC."
            if start
            else "Phases count from the middle of the record.",
        ),
    )


def _yield(speed: Floats, parameters: Parameters, flags: tuple[str, ...]) -> Findings:
    levels = np.linspace(
        0, max(speed.max(), 1.1 * parameters.rated if parameters.turbine == "rotor" else 0), 300
    )
    try:
        watts, curve = _power(speed, parameters), _power(levels, parameters)
    except Unsupported as reason:
        return Findings(flags=(*flags, str(reason)))
    rated = float(_power(np.linspace(0, 30, 3001), parameters).max())
    values = {
        "annual_energy": Value(
            "Annual energy of the turbine",
            float(watts.mean()) * resource.HOURS_A_YEAR / 1e6,
            "MWh",
            headline=True,
        ),
        "capacity_factor": Value("Capacity factor", float(watts.mean()) / rated if rated else math.nan),
        "running_share": Value("Share of the time running", float((watts > 0).mean())),
    }
    figure = Figure(
        "Power curve", Axis("Speed", "m/s"), Axis("Power", "kW"), (Curve(levels, curve / 1e3),), page="Yield"
    )
    return Findings(values, flags, figures={"turbine": figure})


def _power(speed: Floats, how: Parameters) -> Floats:
    if how.turbine == "rotor":
        return resource.rotor_power(
            speed,
            diameter_m=how.diameter_m,
            efficiency=how.efficiency,
            cut_in=how.cut_in,
            rated=how.rated,
            density=how.density,
        )
    given = numbers_in(how.power_curve)
    if given.size < 4 or given.size % 2 or (np.diff(given[::2]) <= 0).any() or given[-2] > 30:
        raise Unsupported(
            "There is no annual energy: the power curve needs two or more pairs of m/s and kW, with "
            "rising speeds and decimal points."
        )
    return resource.tabled_power(speed, np.array([given[::2], 1e3 * given[1::2]]), cut_in=how.cut_in)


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
