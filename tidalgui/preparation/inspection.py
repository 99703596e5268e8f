"""A short stretch cleaned on the spot, to show what the settings do before the whole record is redone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.axes.rotation import flow_frame
from analysis.cleaning.despike import MIN_SAMPLES, PhaseSpace, phase_space
from analysis.contract import Checkpoint, Floats
from tidalgui.preparation.cleaning import Cleaning, Flag, flags_of
from tidalgui.preparation.deployment import Deployment

MOST_SAMPLES = 4096
_NAMES = {
    "beam": ("beam 1", "beam 2", "beam 3", "beam 4"),
    "earth": ("east", "north", "up"),
    "principal": ("along", "across", "normal"),
}


@dataclass(frozen=True)
class Inspection:
    component: str
    time_s: Floats
    raw: Floats
    flags: NDArray[np.uint8]
    phase_space: PhaseSpace | None
    """Of the samples that reached the despiking."""


def components(deployment: Deployment) -> list[tuple[str, int, str]]:
    """Every axes and row in which the record can be seen, with its name."""
    count, found = len(deployment.record.components), []
    for axes in dict.fromkeys(("principal", *deployment.point.axes.available)):
        names = _NAMES.get(axes, ("X", "Y", "Z"))[: count if axes == "beam" else min(count, 3)]
        found += [(axes, row, name) for row, name in enumerate(names)]
    return found


def inspect(
    deployment: Deployment,
    cleaning: Cleaning,
    span_s: tuple[float, float],
    component: tuple[str, int, str],
    checkpoint: Checkpoint,
) -> Inspection:
    """The middle of a span of the timeline, or all of it if it is short."""
    first, last = (deployment.index(time_s) for time_s in span_s)
    start = max(first, min(deployment.index(sum(span_s) / 2) - MOST_SAMPLES // 2, last - MOST_SAMPLES))
    stop, point, (axes, row, name) = min(last, start + MOST_SAMPLES), deployment.point, component
    if stop <= start:
        return Inspection(name, np.empty(0), np.empty(0), np.empty(0, np.uint8), None)
    velocity, before = point.velocity(start, stop), deployment.flags(start, stop)
    dry, transit = ((before == flag) & cleaning.out_of_water for flag in (Flag.OUT_OF_WATER, Flag.TRANSIT))
    weed = (before == Flag.WEED) & cleaning.weed
    flags = flags_of(
        point, start, velocity, dry=dry, transit=transit, weed=weed, cleaning=cleaning, checkpoint=checkpoint
    )
    raw = (
        flow_frame(deployment.own_survey.axis).matrix @ velocity
        if axes == "principal"
        else point.velocity(start, stop, axes)
    )[row]
    time_s, tested = deployment.samples.time(start, stop), np.isin(flags, (Flag.GOOD, Flag.SPIKE))
    space = None
    if tested.sum() >= MIN_SAMPLES and np.isfinite(raw[tested]).all():
        space = phase_space(
            raw[tested], time_s[tested], fs_hz=deployment.record.fs_hz, threshold=cleaning.spike_threshold
        )
    return Inspection(name, deployment.placement.on_timeline(time_s), raw, flags, space)
