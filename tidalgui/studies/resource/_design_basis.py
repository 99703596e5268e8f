"""The depth, the clearance and the speeds that a turbine is designed for."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Mask
from analysis.siting._design_values import predicted_peaks, round_bin_width, speed_exceeded, time_in_bins
from analysis.siting.resource import TIDAL_DAY_S
from tidalgui.formatting import number
from tidalgui.preparation.means import Means
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Caution, Findings, Table, Value
from tidalgui.project.site import USUAL_FRAME_M
from tidalgui.studies.resource.settings import Turbine
from tidalgui.studies.resource.year import Tide
from tidalgui.studies.segment_data import SegmentData

EXCEEDED_PERCENT = (50, 10, 1)
OF_THE_TURBINE = (
    "annual_energy",
    "net_energy",
    "net_energy_p90",
    "mean_power",
    "capacity_factor",
    "clearance",
)


def speeds(speed: Floats, phases: Mapping[str, Mask], tide: Tide | None, basis: str) -> Findings:
    """`tide` is that of the same windows, if it can stand for a year."""
    values = {
        f"{name}_peak_speed": Value(f"Peak on the {name}, measured", float(speed[phases[name]].max()), "m/s")
        for name in ("flood", "ebb")
        if name in phases and phases[name].any()
    }
    year, over = (speed, "this record") if tide is None else (tide.year_of(speed), "predicted year")
    others = None if tide is None else tide._other_years(speed)
    method = ""
    if tide is not None and others is not None:
        for name, peak in zip(("spring", "neap"), predicted_peaks(tide.ahead_s, year, others), strict=True):
            values[f"mean_{name}_peak"] = Value.of(f"Mean {name} peak, predicted year", peak, "m/s")
        method = (
            "The mean spring and neap peaks are the greatest and the least daily peak of each fortnight, averaged "
            "over that year."
        )
    for percent in EXCEEDED_PERCENT:
        values[f"speed_exceeded_{percent}"] = Value.of(
            f"Exceeded {percent}% of the time, {over}", speed_exceeded(percent, year, others), "m/s"
        )
    if tide is not None and (greatest := tide._greatest(speed)) is not None:
        values["greatest_tide_speed"] = Value.of("Greatest tide of 18.6 years, predicted", greatest, "m/s")
        method += (
            " For the greatest tide of 18.6 years, the constituents that the record cannot separate are inferred "
            "from their neighbours, at their equilibrium sizes, and friction's flattening of the peaks is allowed for."
        )
    return Findings(
        {name: replace(value, basis=basis) for name, value in values.items()},
        tables={"speed_bins": _bins(speed, year, others)},
        method=method,
    )


def _bins(speed: Floats, year: Floats, others: Floats | None) -> Table:
    fastest = max(speed.max(), year.max())
    width = round_bin_width(fastest)
    edges = np.round(width * np.arange(int(fastest / width) + 2), 2)
    counts = np.histogram(speed, edges)[0].astype(float)
    columns = {"speed_from": edges[:-1], "speed_to": edges[1:], "count": counts, "time": counts / speed.size}
    if others is not None:
        columns |= zip(("year", "year_low", "year_high"), time_in_bins(edges, year, others), strict=True)
    headings = {
        "speed_from": "From",
        "speed_to": "To",
        "time": "Of this record",
        "year": "Of the predicted year",
    }
    headings |= {"year_low": "95% from", "year_high": "95% to"}
    return Table(
        {**columns},
        {"speed_from": "m/s", "speed_to": "m/s"},
        "Time at each speed",
        headings,
        tuple(columns)[3:],
    )


def depths(data: SegmentData, means: Means, how: Turbine, hub_m: float | None = None) -> Findings:
    """Without a hub, the clearance is what the water leaves above and below the rotor together."""
    mean_m, fall_m, is_bound, source = _water(data, means)
    if math.isnan(mean_m):
        return Findings()
    least = ", at least" if is_bound else ""
    values = {"mean_depth": Value(f"Mean depth{least}", mean_m, "m", basis=source)}
    lowest_m, when = (mean_m, "on average") if math.isnan(fall_m) else (mean_m - fall_m, "at low water")
    room_m = lowest_m - (how.diameter_m if hub_m is None else hub_m + how.diameter_m / 2)
    rotor = f"a rotor of {how.diameter_m:g} m" + ("" if hub_m is None else f" with its hub at {hub_m:.3g} m")
    if math.isfinite(fall_m):
        basis = "from the water level in this record"
        values["low_water_depth"] = Value(f"Depth at low water{least}", lowest_m, "m", basis=basis)
        if hub_m is not None:
            values["clearance"] = Value(
                f"Water over the rotor at low water{least}", room_m, "m", basis=f"for {rotor}"
            )
        elif how._is_chosen:
            values["clearance"] = Value(
                f"Depth to spare at low water{least}", room_m, "m", basis=f"for {rotor}"
            )
    if hub_m is not None:
        under_m = hub_m - how.diameter_m / 2
        values["bed_clearance"] = Value("Clearance over the bed", under_m, "m", basis=f"for {rotor}")
    if room_m > 0 or not (how._is_chosen or hub_m):
        return Findings(values)
    water = "of water over the instrument" if is_bound else "of water"
    text = f"There is {number(lowest_m)} m {water} {when}, too little for {rotor}, so its energy cannot be had here."
    return Findings(values, cautions=(Caution(text, OF_THE_TURBINE),))


def _water(data: SegmentData, means: Means) -> tuple[float, float, bool, str]:
    """Return the mean depth, the lowest level's fall below it, whether the depth is only a bound, and its source."""
    point, site = data.excerpt.deployment.point, data.settings.of(SITE)
    geometry, level_m = data.excerpt.deployment.record.geometry, means.level_m[np.isfinite(means.level_m)]
    is_pressure = level_m.size > 0 and not point.has("elevation")
    level_m = point.axes.water.depth_m(level_m) if is_pressure else level_m
    has_low_water = level_m.size >= 12 and np.ptp(means.time_s) >= TIDAL_DAY_S / 2
    fall_m = float(level_m.mean() - level_m.min()) if has_low_water else math.nan
    if site.depth_m is not None:
        return site.depth_m, fall_m, False, "as given for the station"
    height_m = site.height_m if site.height_m is not None else geometry.head_height_m or None
    looks_down = bool(geometry.ranges_m) and point.axes.up is False
    if not is_pressure or level_m.min() <= 0 or (looks_down and height_m is None):
        return math.nan, fall_m, False, ""
    if height_m is None and geometry.ranges_m and geometry.convention and not geometry.horizontal:
        height_m = USUAL_FRAME_M
    source = "from the pressure" + (
        " over the instrument" if height_m is None else f" at {height_m:g} m above the bed"
    )
    return float(level_m.mean()) + (height_m or 0.0), fall_m, height_m is None, source
