"""The power, the intensity and the profile of the whole record, with the other parts of the resource."""

import math
from dataclasses import replace

import numpy as np

from analysis.axes.rotation import principal_axis
from analysis.contract import Floats, Unsupported
from analysis.gaps import mean_of_known
from analysis.siting import resource
from analysis.siting._record import intensity_by_speed, leans_to_one_part_of_the_tide, reverses
from analysis.siting.channel import power_density
from analysis.siting.prediction import SPRING_NEAP_S
from tidalgui.formatting import duration, moment
from tidalgui.preparation.means import Means, means_of, profiles_of
from tidalgui.project._basis import averaging_words, where_words
from tidalgui.project.figure import TIME
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Image, Table, Value, merged
from tidalgui.project.phases import flooding
from tidalgui.project.segments import Phase
from tidalgui.studies.resource import _design_basis, directions, energy, level
from tidalgui.studies.resource.checklist import checklist
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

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
    parts, phases = [_power(data, means, parameters)], {"flood": flood > 0, "ebb": flood < 0}
    towards = []
    if np.isfinite(means.velocity[1]).all():
        along = principal_axis(means.velocity[:2]) @ means.velocity[:2]
        north = data.excerpt.deployment.point.axes.north.name
        towards = [directions.findings(means, along, flood, parameters.density, north)]
        if reverses(along):
            with_flood = -along if flood @ along < 0 else along
            phases = {"flood": with_flood > 0, "ebb": with_flood < 0}
    parts += [energy.findings(data, means, parameters, phases), *towards]
    parts += [
        _intensity(means, flood),
        level.findings(data, means),
        _design_basis.depths(data, means, parameters),
    ]
    if data.kind == "profiler":
        parts.append(_by_height(data, means, parameters.density))
    project = data.project
    return replace(
        merged(parts),
        basis=f"{where_words(project)}, from {averaging_words(project, parameters.window_s)}",
    )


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
        in_window = (time_s >= start_s) & (time_s <= end_s)
        values[f"{name}_power_density"] = Value(
            f"Power density, {name}", float(power[in_window].mean()), "W/m²"
        )
    cautions, notes, steps = [], [], np.diff(time_s)
    if np.ptp(time_s) < SPRING_NEAP_S:
        notes.append(
            f"The record spans {duration(float(np.ptp(time_s)))}, less than a cycle of springs and neaps, so its "
            "means are of this record and do not stand for the site."
        )
    if leans_to_one_part_of_the_tide(time_s, speed):
        text = "Gaps or uneven sampling leave out part of the tide, and each sample counts once in the means."
        cautions.append(Caution(text, ("mean_power_density", "mean_speed")))
    elif steps.mean() > 1.1 * np.median(steps):
        notes.append("The samples are unevenly spaced or have gaps. Each counts once in the means.")
    statements = [
        f"The {name} window is the tidal day from {moment(data.project.start, start_s)}."
        for name, (start_s, _) in windows.items()
    ]
    series = {"time_s": time_s, "speed": speed, "power_density": power}
    tables = {
        "checklist": checklist(time_s, data.excerpt.deployment.record.fs_hz),
        "exceedance": Table({"speed": levels, "exceeded": exceeded}, {"speed": "m/s"}),
        "series": Table({**series}, {"time_s": "s", "speed": "m/s", "power_density": "W/m²"}),
    }
    curve = Curve(100 * exceeded, levels, label="this record")
    figures = {
        "power": level.over_time("Power density", POWER, time_s, power, windows, "Power"),
        "exceedance": Figure(
            "Time for which each speed is exceeded", Axis("Time exceeded", "%"), SPEED, (curve,), page="Yield"
        ),
    }
    return Findings(
        values,
        (),
        tables,
        figures,
        statements=tuple(statements),
        cautions=tuple(cautions),
        notes=tuple(notes),
        method="Power density is ½ρ⟨|u|³⟩ of the horizontal velocity (Deb, Yang, Wang and Kilcher 2023), with "
        f"ρ = {parameters.density:g} kg/m³.",
    )


def _intensity(means: Means, flood: Floats) -> Findings:
    speed = means.speed
    by_speed = intensity_by_speed(speed, means.sigma_u, bin_width=BIN, reference=REFERENCE_SPEED)
    centres, medians, reference = by_speed.bin_speeds, by_speed.medians, by_speed.at_reference
    if not centres.size:
        return Findings(
            statements=("The samples are too slow, or the flow too weak, to give turbulence intensity.",)
        )
    sides: dict[Phase, np.ndarray] = {"flood": flood > 0, "ebb": flood < 0, "unknown": flood == 0}
    stride = -(-speed.size // 4000)
    curves = [
        Curve(
            speed[in_phase][::stride],
            100 * by_speed.of_windows[in_phase][::stride],
            "cloud",
            name,
            phase=name,
        )
        for name, in_phase in sides.items()
        if in_phase.any()
    ]
    statements = [
        "Intensity here is as measured, with any waves and instrument noise, and with a profiler's beams combined. "
        "Statistics corrects for these."
    ]
    if math.isnan(reference):
        statements.append("Too few windows are near 1.5 m/s to give the intensity there.")
    return Findings(
        {"intensity_at_1_5": Value("Intensity at 1.5 m/s, uncorrected", reference, percent=True)},
        tables={"intensity": Table({"speed": centres, "median_intensity": medians}, {"speed": "m/s"})},
        figures={
            "intensity": Figure(
                "Intensity against speed",
                SPEED,
                Axis("σ/U, as measured", "%"),
                (*curves, Curve(centres, 100 * medians, "family", "median")),
                page="Intensity",
            )
        },
        statements=tuple(statements),
    )


def _by_height(data: SegmentData, means: Means, density: float) -> Findings:
    deployment = data.excerpt.deployment
    try:
        height_m, assumed = data.settings.of(SITE).heights(deployment.record, deployment.point.axes.up)
        axis = Axis("Above the bed", "m")
    except Unsupported:
        height_m = np.array(deployment.record.geometry.ranges_m)
        assumed = []
        axis = Axis("Below the instrument", "m")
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
    half = np.ptp(height_m) / max(height_m.size - 1, 1) / 2 or 0.5
    top = float(np.nanpercentile(np.append(power, 0), 99.5))
    image = Image(
        shown,
        (times[0], times[-1]),
        (height_m[0] - half, height_m[-1] + half),
        (0, top or 1),
        POWER.title,
        palette="ordered",
    )
    return Findings(
        notes=tuple(assumed),
        tables={
            "profile": Table(
                {"height_m": height_m, "power_density": mean}, {"height_m": "m", "power_density": "W/m²"}
            )
        },
        figures={
            "power_by_height": Figure("Power density by height", TIME, axis, (), image=image, page="Height"),
            "profile": Figure(
                "Mean power density by height", POWER, axis, (Curve(mean, height_m),), page="Height"
            ),
        },
    )
