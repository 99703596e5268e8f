"""The study that predicts every station's current for one year, so that deployments months apart can be compared."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._campaign.currents import MAX_LAG_S, MAX_REFERENCE_KM, current_ellipse, distance_km, power_ratio
from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate, widened
from analysis.siting import prediction, resource
from analysis.siting.channel import power_density
from analysis.siting.harmonics import year_from
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.means import Means, means_of
from tidalgui.project._position import is_on_earth
from tidalgui.project.model import SITE, Project
from tidalgui.project.outcome import Caution, Findings, Table, Value, merged
from tidalgui.readers.record import Record
from tidalgui.studies.resource import STUDY as RESOURCE
from tidalgui.studies.resource.year import Tide, tide_of, too_short
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

SECTORS = 24
POWER, SPEED, PEAK = "common_power_density", "common_mean_speed", "common_max_speed"
RATIO = "common_power_ratio"
_LABELS = {
    POWER: ("Power density, common year", "W/m²"),
    SPEED: ("Mean speed, common year", "m/s"),
    PEAK: ("Greatest speed, common year", "m/s"),
}


@dataclass(frozen=True)
class Parameters:
    pass


def run(data: SegmentData, _: Parameters) -> Findings:
    means = _means(data, data.excerpt)
    if means.time_s.size < 3:
        raise Unsupported("The record is too short to describe the current.")
    try:
        year = _by_reference(data, means) if too_short(means.time_s) else _predicted(data, means)
    except Unsupported as reason:
        text = f"There is no prediction for the common year. {reason}"
        year = Findings(_values({}), cautions=(Caution(text, tuple(_LABELS)),))
    return merged([year, _as_measured(means, data.settings.of(RESOURCE).density)])


def _is_short(record: Record) -> bool:
    """With a day to spare, for the time on deck."""
    return record.duration_s < prediction.SPRING_NEAP_S + 86400


def _means(data: SegmentData, excerpt: Excerpt) -> Means:
    return means_of(excerpt, data.settings.of(RESOURCE).window_s, data.checkpoint)


def _values(found: dict[str, Estimate]) -> dict[str, Value]:
    return {
        name: Value.of(label, found.get(name, Estimate(math.nan)), unit, headline=name == POWER)
        for name, (label, unit) in _LABELS.items()
    }


def _tide(data: SegmentData, means: Means, ahead_s: Floats) -> Tide:
    return tide_of(data, means.time_s, np.nan_to_num(means.velocity[:2]), ahead_s)


def _of_year(data: SegmentData, means: Means) -> dict[str, Estimate]:
    """The year begins at the timeline's zero, which all the stations share."""
    tide, density = _tide(data, means, year_from(0.0)), data.settings.of(RESOURCE).density
    return {
        POWER: tide.annual_mean(lambda speed: power_density(speed, density), means.speed),
        SPEED: tide.annual_mean(lambda speed: speed, means.speed),
        PEAK: Estimate(float(tide.year_of(means.speed).max())),
    }


def _predicted(data: SegmentData, means: Means) -> Findings:
    return Findings(
        _values(_of_year(data, means)), notes=("The year is predicted from this record's own constituents.",)
    )


def _by_reference(data: SegmentData, means: Means) -> Findings:
    """A record too short to show springs and neaps takes them from the longest station."""
    others = {
        key: own for key, own in data.excerpt.others.items() if _can_serve(data.project.at(key), data.project)
    }
    key = max(others, key=lambda key: others[key].record.duration_s, default=None)
    record = data.project.recording.record
    if key is None or record.start is None or not _is_short(record):
        raise Unsupported(too_short(means.time_s))
    reference = _means(data, Excerpt(others[key], *data.project.at(key).span))
    if too_short(reference.time_s):
        raise Unsupported(f"{too_short(means.time_s)} One such station would serve for the others.")
    during_s = np.arange(means.time_s[0] - MAX_LAG_S, means.time_s[-1] + MAX_LAG_S + 600, 600)
    tide = _tide(data, reference, during_s)
    then = tide.annual_mean(lambda speed: speed**3, reference.speed)
    speed_then, prediction_error = tide.year_of(reference.speed), math.log(then.high / then.value) / 1.96
    if reference.time_s[0] <= means.time_s[0] and means.time_s[-1] <= reference.time_s[-1]:
        prediction_error = 0.0  # the fit holds what it could not separate, for as long as its own record
    try:
        ratio = power_ratio(means.time_s, means.speed, during_s, speed_then)
    except Unsupported as reason:
        raise Unsupported(
            f"The record is too short alone, and was set against the longest station. {reason}"
        ) from None
    year = _of_year(data, reference)
    ratio = widened(ratio, prediction_error)
    whole = widened(ratio, math.log(year[POWER].high / year[POWER].value) / 1.96)
    scaled = {
        name: Estimate(*(year[name].value * bound**power for bound in (whole.value, whole.low, whole.high)))
        for name, power in ((POWER, 1), (SPEED, 1 / 3))
    }
    note = (
        "The record is too short to show springs and neaps. Its year is that of the longest station, "
        f"{data.project.at(key).recording.source.title}, scaled by the ratio of their power at the same tides."
    )
    return Findings(
        _values(scaled) | {RATIO: Value.of("Power over the longest station's", ratio)}, notes=(note,)
    )


def _can_serve(other: Project, view: Project) -> bool:
    """Stations with no position are taken to be of one site."""
    places = [own.plan.settings.of(SITE).place_of(own.recording.record) for own in (other, view)]
    on_earth = [place for place in places if place is not None and is_on_earth(tuple(place))]
    is_far = len(on_earth) == 2 and distance_km(*on_earth) > MAX_REFERENCE_KM
    return bool(other.recording.record.start) and "tides" in other.recording.record.traits and not is_far


def _as_measured(means: Means, density: float) -> Findings:
    values = {
        "measured_power_density": Value(
            "Power density, as measured", float(power_density(means.speed, density).mean()), "W/m²"
        ),
        "measured_max_speed": Value("Greatest speed, as measured", float(means.speed.max()), "m/s"),
    }
    if not (means.has_north and np.isfinite(means.velocity[1]).all()):
        return Findings(values)
    velocity = means.velocity[:2]
    ellipse, (east, north) = current_ellipse(velocity), velocity.mean(axis=1).tolist()
    values |= {
        "ellipse_major": Value("Current ellipse, major semi-axis", ellipse.major, "m/s"),
        "ellipse_minor": Value("Current ellipse, minor semi-axis", ellipse.minor, "m/s"),
        "ellipse_heading": Value("Current ellipse, heading", ellipse.heading_deg, "°"),
        "residual_east": Value("Mean flow to the east", east, "m/s"),
        "residual_north": Value("Mean flow to the north", north, "m/s"),
    }
    counts, edges = np.histogram(resource.heading(velocity), SECTORS, (0, 360))
    rose = {"heading": edges[:-1] + 180 / SECTORS, "share": 100 * counts / counts.sum()}
    return Findings(values, tables={"rose": Table({**rose}, {"heading": "°", "share": "%"})})


STUDY = Study(
    "common_year",
    "Common year",
    Parameters,
    run=run,
    scope="record",
    standard=False,
    needs=("tides",),
    family="Siting",
    uses=(RESOURCE,),
    on_flow=(),
    needs_others=lambda record, _: _is_short(record),
    summary="The current ellipse, and the resource predicted for a year that all the stations share.",
    method=(
        "Each station's constituents predict the year that begins with the first instrument's record, with nodal "
        "corrections and the measured spread of speeds. A record of under 15 days takes the year of the longest "
        "station, scaled by the ratio of its mean cubed speed to that station's, as predicted for the same times. "
        "The ellipse has semi-axes of √2 times the principal standard deviations of the mean current."
    ),
)
