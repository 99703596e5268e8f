"""The study of the mean velocity in the probe's own axes, which the points of a traverse have in common."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Unsupported
from analysis.intervals import (
    MAX_GROUPS,
    MIN_GROUPS,
    SCALES_PER_GROUP,
    Estimate,
    estimate,
    group_count,
    merged_groups,
    with_each_left_out,
)
from tidalgui.preparation.cleaning import Flag
from tidalgui.project.outcome import Findings, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Parameters:
    pass


def run(data: SegmentData, _: Parameters) -> Findings:
    excerpt, deployment = data.excerpt, data.excerpt.deployment
    data.velocity("u")  # refuses, with the reason, a segment that has too few good samples or too many
    start, stop = deployment.index(excerpt.start_s), deployment.index(excerpt.end_s)
    axes = "inst" if "inst" in deployment.point.axes.available else deployment.point.axes.working
    velocity = deployment.point.velocity(start, stop, axes).astype(float)
    good = (deployment.flags(start, stop) == Flag.GOOD) & np.isfinite(velocity).all(axis=0)
    groups = _groups(data)
    means = with_each_left_out(
        merged_groups(velocity[:, good], groups), merged_groups(np.ones(good.sum()), groups)
    )
    values = {
        name: Value.of(f"Mean {name}", estimate(row), "m/s", headline=True)
        for name, row in zip("UVW", means, strict=False)
    }
    kept = float(good[excerpt.in_place(start, stop)].mean())
    values["good_fraction"] = Value.of("Good samples", Estimate(kept), percent=True)
    notes = (
        () if axes == "inst" else ("The file has no axes of a probe, so U, V and W are its own components.",)
    )
    return Findings(values, notes=notes)


def _groups(data: SegmentData) -> int:
    try:
        data.require_turbulence("u")
    except Unsupported:
        return MAX_GROUPS // 2
    samples = int(np.isfinite(data.velocity("u")).sum())
    return max(group_count(samples, SCALES_PER_GROUP * data.integral_time("u") * data.fs_hz), MIN_GROUPS)


STUDY = Study(
    "mean_velocity",
    "Mean velocity",
    Parameters,
    run=run,
    standard=False,
    uses=(DETRENDING, SEPARATION),
    on_flow=(),
    summary="The mean U, V and W along the probe's own X, Y and Z, with their signs.",
    method=(
        "U, V and W are the means of the samples that the cleaning kept, along the probe's own axes, with no "
        "rotation. Intervals come from a jackknife over consecutive groups of samples."
    ),
)
