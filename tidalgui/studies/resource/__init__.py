"""The study of the tidal resource over the whole record."""

import math

import numpy as np

from analysis.axes.rotation import principal_axis
from analysis.contract import Floats, Unsupported
from analysis.epsilon.speed_laws import bin_centres
from analysis.gaps import mean_of_known
from analysis.siting import resource
from analysis.siting.channel import power_density
from tidalgui.formatting import duration, moment, noted
from tidalgui.preparation.means import Means, means_of, profiles_of
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Image, Span, Table, Value, merged
from tidalgui.project.phases import flooding
from tidalgui.project.segments import Phase
from tidalgui.studies.resource import directions, energy
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

SPEED, POWER, DAYS = Axis("Speed", "m/s"), Axis("Power density", "W/m²"), Axis("From the start", "days")
REFERENCE_SPEED, BIN = 1.5, 0.2
IMAGE_COLUMNS = 1500


def run(data: SegmentData, parameters: Parameters) -> Findings:
    means = means_of(data.excerpt, parameters.window_s, data.checkpoint)
    if means.time_s.size < 3:
        raise Unsupported(
            f"The record gives fewer than three means over {duration(parameters.window_s)}, so it says "
            "nothing of the resource."
        )
    flood = flooding(data.excerpt.deployment.survey, data.settings.of(TIDES), means.time_s)
    parts = [_power(data, means, parameters)]
    if np.isfinite(means.velocity[1]).all():
        along = principal_axis(means.velocity[:2]) @ means.velocity[:2]
        parts.append(directions.findings(means, along, flood, parameters.density))
    parts += [energy.findings(data, means, parameters), _intensity(means, flood)]
    if data.kind == "profiler":
        parts.append(_by_height(data, means, parameters.density))
    return merged(parts)


def _power(data: SegmentData, means: Means, parameters: Parameters) -> Findings:
    speed, time_s = means.speed, means.time_s
    power, levels = power_density(speed, parameters.density), np.linspace(0, speed.max(), 201)
    exceeded, windows = resource.exceedance(speed, levels), resource.spring_and_neap(time_s, speed)
    values = {
        "mean_power_density": Value("Mean power density", float(power.mean()), "W/m²", headline=True),
        "max_speed": Value("Greatest speed", float(speed.max()), "m/s", headline=True),
        "mean_speed": Value("Mean speed", float(speed.mean()), "m/s"),
    }
    for name, (start_s, end_s) in windows.items():
        own = (time_s >= start_s) & (time_s <= end_s)
        values[f"{name}_power_density"] = Value(f"Power density, {name}", float(power[own].mean()), "W/m²")
    steps = np.diff(time_s)
    breaks = np.flatnonzero(steps > max(5 * float(np.median(steps)), 7200.0)) + 1
    line = outline(np.insert(time_s, breaks, time_s[breaks]) / 86400, np.insert(power, breaks, np.nan))
    spans = tuple(Span(start_s / 86400, end_s / 86400, name) for name, (start_s, end_s) in windows.items())
    names = tuple(((span.low + span.high) / 2, 0.85 * float(power.max()), span.label) for span in spans)
    notes = {
        f"The record spans {duration(float(np.ptp(time_s)))}, less than a cycle of springs and neaps, so its "
        "means do not stand for the site.": np.ptp(time_s) < 14.5 * 86400,
        "The samples are unevenly spaced or have long gaps. Each counts once in the means.": steps.mean()
        > 1.1 * np.median(steps),
    }
    range_m = data.excerpt.deployment.point.range_m
    return Findings(
        values,
        tuple(noted(notes)),
        {
            "exceedance": Table({"speed": levels, "exceeded": exceeded}, {"speed": "m/s"}),
            "series": Table(
                {"time_s": time_s, "speed": speed, "power_density": power},
                {"time_s": "s", "speed": "m/s", "power_density": "W/m²"},
            ),
        },
        {
            "power": Figure(
                "Power density", DAYS, POWER, (Curve(*line),), spans, wide=True, names=names, page="Power"
            ),
            "exceedance": Figure(
                "Exceedance",
                Axis("Time exceeded", "%"),
                SPEED,
                (Curve(100 * exceeded, levels),),
                page="Yield",
            ),
        },
        statements=(
            *([] if range_m is None else [f"Values are for the cell {range_m:.3g} m from the instrument."]),
            *(
                f"The {name} window is the tidal day from {moment(data.project.start, span[0])}."
                for name, span in windows.items()
            ),
        ),
    )


def _intensity(means: Means, flood: Floats) -> Findings:
    speed = means.speed
    intensity = means.sigma_u / np.where(speed > 0.1, speed, np.nan)
    if not (known := np.isfinite(intensity)).any():
        return Findings(
            statements=("The samples are too slow, or the flow too weak, to give turbulence intensity.",)
        )
    bins, near = bin_centres(speed, BIN), known & (np.abs(speed - REFERENCE_SPEED) <= BIN / 2)
    centres = np.unique(bins[known])
    medians = np.array([np.median(intensity[known & (bins == centre)]) for centre in centres])
    sides: dict[Phase, np.ndarray] = {"flood": flood > 0, "ebb": flood < 0, "unknown": flood == 0}
    stride = -(-speed.size // 4000)
    curves = [
        Curve(speed[own][::stride], intensity[own][::stride], "cloud", name, phase=name)
        for name, own in sides.items()
        if own.any()
    ]
    reference = float(np.median(intensity[near])) if near.sum() >= 3 else math.nan
    return Findings(
        {"intensity_at_1_5": Value("Median intensity at 1.5 m/s", reference, headline=True)},
        tables={"intensity": Table({"speed": centres, "median_intensity": medians}, {"speed": "m/s"})},
        figures={
            "intensity": Figure(
                "Intensity against speed",
                SPEED,
                Axis("σ/U"),
                (*curves, Curve(centres, medians, "family", "median")),
                page="Intensity",
            )
        },
        statements=(
            "Intensity includes the instrument's noise, which is large in a profiler.",
            *(
                ["Too few windows are near 1.5 m/s to give the intensity there."]
                if math.isnan(reference)
                else []
            ),
        ),
    )


def _by_height(data: SegmentData, means: Means, density: float) -> Findings:
    deployment = data.excerpt.deployment
    try:
        height_m, assumed = data.settings.of(SITE).heights(deployment.record, deployment.point.axes.up)
        axis = Axis("Above the bed", "m")
    except Unsupported:
        height_m, assumed, axis = (
            np.array(deployment.record.geometry.ranges_m),
            [],
            Axis("Below the instrument", "m"),
        )
    order = np.argsort(height_m)
    height_m = height_m[order]
    power = power_density(np.linalg.norm(profiles_of(data.excerpt, means, data.checkpoint), axis=0), density)[
        order
    ]
    # A cell that is dry at low water would otherwise stand for the high tides alone.
    mean = mean_of_known(power, 1, least_share=0.9)
    step_s = float(np.median(np.diff(means.time_s)))
    count = min(round(np.ptp(means.time_s) / step_s) + 1, IMAGE_COLUMNS)
    times = np.linspace(means.time_s[0], means.time_s[-1], count)
    nearest = np.interp(times, means.time_s, np.arange(means.time_s.size)).round().astype(np.intp)
    shown = np.where(np.abs(means.time_s[nearest] - times) <= step_s, power[:, nearest], np.nan)
    half, top = (
        np.ptp(height_m) / max(height_m.size - 1, 1) / 2 or 0.5,
        float(np.nanpercentile(np.append(power, 0), 99.5)),
    )
    image = Image(
        shown,
        (times[0] / 86400, times[-1] / 86400),
        (height_m[0] - half, height_m[-1] + half),
        (0, top or 1),
        POWER.title,
        palette="ordered",
    )
    return Findings(
        flags=tuple(assumed),
        tables={
            "profile": Table(
                {"height_m": height_m, "power_density": mean}, {"height_m": "m", "power_density": "W/m²"}
            )
        },
        figures={
            "power_by_height": Figure("Power density by height", DAYS, axis, (), image=image, page="Height"),
            "profile": Figure("Mean power density", POWER, axis, (Curve(mean, height_m),), page="Height"),
        },
    )


STUDY = Study(
    "resource",
    "Resource",
    Parameters,
    run=run,
    scope="record",
    standard=("tides",),
    family="Siting",
    on_flow=(),
    summary="Power, directions, tidal constituents and a turbine's annual energy, from the whole record.",
    method=(
        "Power density is ½ρ⟨|u|³⟩ of the horizontal velocity (Deb, Yang, Wang and Kilcher 2023, "
        "Renewable Energy), from window means where the sampling is faster than once a minute. Headings "
        "are means weighted by the square of the speed. Constituents are a least-squares fit by UTide "
        "(Codiga 2011), with nodal corrections; the year is its prediction from the start of the record. "
        "The turbine faces the flow, is always available, and sees the speed of one point."
    ),
)
