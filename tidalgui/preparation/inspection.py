"""A short stretch cleaned on the spot, to show what the settings do before the whole record is redone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.axes.rotation import flow_frame
from analysis.cleaning.despike import MIN_SAMPLES, PhaseSpace, phase_space
from analysis.cleaning.excursions import excursions
from analysis.contract import Checkpoint, Floats
from tidalgui.preparation import qartod
from tidalgui.preparation.blocks import spread
from tidalgui.preparation.cleaning import Cleaning, Flag, flags_of, spike_rule
from tidalgui.preparation.deployment import Deployment

_MAX_SAMPLES = 4096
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
    """Of the samples that reached the despiking, if that is by phase space."""
    steps: Floats | None = None
    """If it is by excursions: how far they stand above the sample before and the one after, as two rows in
    units of the limit. Each is shown by the component in which it stands out most."""


def components(deployment: Deployment) -> list[tuple[str, int, str]]:
    """Every axes and row in which the record can be seen, with its name."""
    count, components = len(deployment.record.components), []
    for axes in dict.fromkeys(("principal", *deployment.point.axes.available)):
        names = _NAMES.get(axes, ("X", "Y", "Z"))[: count if axes == "beam" else min(count, 3)]
        components += [(axes, row, name) for row, name in enumerate(names)]
    return components


def inspect(
    deployment: Deployment,
    cleaning: Cleaning,
    span_s: tuple[float, float],
    component: tuple[str, int, str],
    checkpoint: Checkpoint,
) -> Inspection:
    """The middle of a span of the timeline, or all of it if it is short."""
    first, last = (deployment.index(time_s) for time_s in span_s)
    start = max(first, min(deployment.index(sum(span_s) / 2) - _MAX_SAMPLES // 2, last - _MAX_SAMPLES))
    stop, point, (axes, row, name) = min(last, start + _MAX_SAMPLES), deployment.point, component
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
    space = steps = None
    if tested.sum() >= MIN_SAMPLES and spike_rule(deployment.record, cleaning):
        fs_hz, threshold = deployment.record.fs_hz, cleaning.spike_threshold
        if cleaning.spike_method == "excursion":
            steps = _steps(velocity[:, tested], time_s[tested], fs_hz, threshold)
        elif np.isfinite(raw[tested]).all():
            space = phase_space(raw[tested], time_s[tested], fs_hz=fs_hz, threshold=threshold)
    return Inspection(name, deployment.placement.on_timeline(time_s), raw, flags, space, steps)


def _steps(velocity: Floats, time_s: Floats, fs_hz: float, threshold: float) -> Floats:
    by_row = [excursions(row, time_s, fs_hz=fs_hz, threshold=threshold) for row in velocity]
    leading = np.argmax([np.where(tested.spikes, np.inf, tested.size) for tested in by_row], axis=0)
    return np.array([(tested.before, tested.after) for tested in by_row])[
        leading, :, np.arange(time_s.size)
    ].T


def limited_measures(deployment: Deployment, cleaning: Cleaning) -> list[qartod.Measure]:
    """What each limit is applied to, from the time in place: all of it, or stretches spread through a long record."""
    record, point = deployment.record, deployment.point
    measures = qartod.sampled_measures(point, cleaning, deployment.own_survey.away_s)
    if not spike_rule(record, cleaning) or cleaning.spike_method != "excursion":
        return measures
    sizes = []
    for start, stop in spread(record.n_samples, 4 * qartod.PIECES, qartod.PIECE, whole=2 * qartod.WHOLE):
        tested = np.isin(deployment.flags(start, stop), (Flag.GOOD, Flag.SPIKE))
        velocity = point.velocity(start, stop)[:, tested]
        time_s = deployment.samples.time(start, stop)[tested]
        limited = [
            excursions(x, time_s, fs_hz=record.fs_hz, threshold=cleaning.spike_threshold).size
            for x in velocity
        ]
        sizes.append(np.max(limited, axis=0) * cleaning.spike_threshold)
    # A wild spike would squeeze the rest of the histogram into one bar.
    values = np.minimum(np.concatenate(sizes), 4 * cleaning.spike_threshold)
    fail = (-np.inf, cleaning.spike_threshold)
    size = qartod.Measure(
        "spike", "Size of jump", "× the usual limit", values, fail, fail, "spike_threshold", Flag.SPIKE
    )
    return [*measures, size]


keep_released_names(__name__)
