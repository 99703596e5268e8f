"""A segment's turbulence at every height."""

from dataclasses import replace

import numpy as np

from analysis._statistics.thresholds import MIN_SCALES_FOR_SIGMA
from analysis.beams import ColumnTurbulence, Profile
from analysis.beams._stage import stage_deg
from analysis.contract import Floats
from tidalgui.project.model import TIDES
from tidalgui.project.outcome import Axis, Curve, Figure, Findings
from tidalgui.project.phases import flood_sign
from tidalgui.studies._column.quantities import means_table, profile_table
from tidalgui.studies._heights import Heights
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_cautions import lacks_eddies

MEANS = "column_means"


def over_column(data: SegmentData, found: ColumnTurbulence, spans_s: Floats) -> Findings:
    """The profile of the running water, and the means of every height in the windows that are `spans_s`."""
    layers, heights = found.layers, Heights.of_segment(data)
    means = found.means(heights.above_bed(layers.distance_m))
    if data.settings.of(SEPARATION).local_flow and data.is_slack:
        means = replace(means, running=0 * means.running)
    pool = found.between(spans_s)
    by_window, profile = means.pooled(pool), means.pooled(found.pool(found.flowing)).profile()
    if lacks_eddies(data) or not np.isfinite(by_window.speed).any():
        return Findings()
    is_spanned = profile.speed * layers.duration_s.sum() > MIN_SCALES_FOR_SIGMA * profile.length_m
    profile = replace(profile, length_m=np.where(is_spanned, profile.length_m, np.nan))
    time_s, duration_s = spans_s.mean(axis=1), pool.sum(layers.duration_s)
    windows = {
        "time_s": time_s,
        "duration_s": duration_s,
        "stage": _stage(data, time_s),
        "depth_mean_speed": pool.sum(layers.duration_s * layers.mean_speed) / np.maximum(duration_s, 1e-9),
    }
    tables = {
        "profile": profile_table(profile, heights, layers.distance_m, {}, title="Turbulence by height"),
        MEANS: means_table(by_window, heights, layers.distance_m, windows),
    }
    figures = _figures(profile.of_group(0), heights.shown(layers.distance_m), heights.axis)
    return Findings(tables=tables, figures=figures)


def _stage(data: SegmentData, time_s: Floats) -> Floats:
    """Where nothing tells flood from ebb, the flow that is positive on the timeline stands for the flood."""
    survey = data.excerpt.deployment.survey
    if survey.slack_s.size == 0:
        return np.full(time_s.size, np.nan)
    streamwise = np.interp(time_s, (survey.start_s + survey.end_s) / 2, survey.streamwise)
    # One direction for each half tide, since a window beside slack water may run either way.
    half_tide = np.searchsorted(survey.slack_s, time_s)
    sign = flood_sign(survey, data.settings.of(TIDES)) or 1
    return stage_deg(
        time_s, survey.slack_s, sign * np.bincount(half_tide, streamwise).astype(float)[half_tide]
    )


def _figures(profile: Profile, z: Floats, up: Axis) -> dict[str, Figure]:
    def figure(title: str, axis: Axis, *curves: Curve, page: str = "By height") -> Figure:
        return Figure(title, axis, up, curves, page=page, in_report=page == "By height")

    u, v, w = profile.sigma
    ratios, further = (Curve(v / u, z, label="v"), Curve(w / u, z, "thin", "w")), "Components by height"
    figures = {
        "intensity_profile": figure(
            "Intensity by height", Axis("Intensity", "%"), Curve(100 * profile.intensity, z)
        ),
        "length_profile": figure(
            "Integral length by height", Axis("Integral length", "m"), Curve(profile.length_m, z)
        ),
        "ratio_profile": figure("σ of v and w over σ of u", Axis("Ratio"), *ratios, page=further),
        "tke_profile": figure("TKE by height", Axis("TKE", "m²/s²"), Curve(profile.tke, z), page=further),
    }
    return {name: own for name, own in figures.items() if np.isfinite(own.curves[0].x).sum() > 1}
