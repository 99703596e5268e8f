"""Which series the studies of intermittency follow, and over what window: one choice for the whole record.

It is made on a stretch of the record's longest half tide, whatever segments are ticked, so that they can be pooled.
"""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.gaps import WindowPlacer
from analysis.separation.local import LocalFlow
from tidalgui.parameters import parameter
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.project.phases import Tides, find_segments
from tidalgui.studies._single_beam import SingleBeam, single_beam
from tidalgui.studies._steps import for_this_run_only, remembered
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION

Choice = Literal["automatic", "u", "v", "w"]
PAPER_WINDOW_S = 16.0
REFERENCE_SAMPLES = 1 << 16
BURIED_FRACTION = 1 / 3
"""Of u's variance, in noise and waves. Beyond it w is taken, if it has under half as much or reaches twice as high."""
MIN_EDDY_SAMPLES = 8
"""In the integral time of w. With fewer, w has no small scales to show."""
WINDOW_EDDIES = 4
"""The longest window, in integral times. The paper's 16 s is one to four of a tidal channel's."""
MIN_WINDOW_SAMPLES, MIN_WINDOWS = 32, 200
"""With fewer windows, a cascade's kurtosis reads 0.3 low."""
CLEAR_CYCLES = 8
"""In a window, at the frequency where the noise takes over. That leaves four clear frequencies."""
_kept: "WeakKeyDictionary[object, dict[Hashable, tuple[Component | None, float]]]" = WeakKeyDictionary()


def choice_parameter() -> Any:
    return parameter(
        "automatic",
        "Component",
        "Automatic is u, or w where noise or waves bury u, or one beam of a profiler; the same for every segment.",
    )


@dataclass(frozen=True)
class Followed:
    data: SegmentData
    component: Component
    name: str
    """Such as “w” or “the vertical beam”."""
    window_s: float
    """For the spectral kurtosis."""
    finest_s: float
    """The time that the water takes to cross a profiler's cell."""


class _Beam(SegmentData):
    """One beam as a record of a single series. The tide that carries its eddies is that of the flow."""

    def __init__(self, whole: SegmentData) -> None:
        beam, steps = _beam_and_steps(whole)
        flow = replace(whole.flow, velocity=beam.velocity[None], filled=beam.filled, turning=None)
        plain = whole.settings.changed(DETRENDING, {"trend_modes": "", "follow_flow": False})
        super().__init__(lambda _: flow, plain, whole.checkpoint, kept=steps)
        self._whole, self._run, self.name = whole, whole._run, beam.name

    @property
    def tide_speed(self) -> Floats:
        return self._whole.tide_speed

    def local(self, least_share: float | None = None) -> LocalFlow:
        return self._whole.local(least_share)


def followed(data: SegmentData, choice: Choice) -> Followed:
    component, window_s = _of_record(data, choice)
    finest_s = 0.0
    if data.kind == "profiler" and len(ranges_m := data.excerpt.deployment.record.geometry.ranges_m) > 1:
        finest_s = abs(ranges_m[1] - ranges_m[0]) / max(float(np.nanmean(data.tide_speed)), 1e-3)
    if component is not None:
        return Followed(data, component, component, window_s, finest_s)
    beam = _Beam(data)
    return Followed(beam, "u", beam.name, window_s, finest_s)


@remembered
def _beam_and_steps(data: SegmentData) -> tuple[SingleBeam, dict[Hashable, object]]:
    """A remembered `_Beam` would refer back to its segment, and that cycle would keep every step of it in memory."""
    for_this_run_only()  # the steps rest on this run's tide
    return single_beam(data.excerpt, data.flow), {}


@remembered
def _of_record(data: SegmentData, choice: Choice) -> tuple[Component | None, float]:
    """The component, which is None for a beam, and the window."""
    if data.is_computed:
        return "u" if choice == "automatic" else choice, max(PAPER_WINDOW_S, MIN_WINDOW_SAMPLES / data.fs_hz)
    if data._excerpt is None:
        return _chosen(data, choice)
    deployment, settings = data.excerpt.deployment, data.project.plan.settings
    kept = _kept.setdefault(deployment.surveyed, {})
    key = choice, deployment.placement, settings.of(DETRENDING), settings.of(SEPARATION)
    if key not in kept:
        try:
            kept[key] = _chosen(_reference(data), choice)
        except Unsupported:
            return _chosen(data, choice)
    return kept[key]


def _reference(data: SegmentData) -> SegmentData:
    deployment = data.excerpt.deployment
    if not (found := find_segments(deployment.survey, Tides())):
        raise Unsupported("The record has no stretch of good data.")
    longest = max(found, key=lambda segment: segment.duration_s)
    first, last = deployment.index(longest.start_s), deployment.index(longest.end_s)
    spare = max(last - first - REFERENCE_SAMPLES, 0) // 2
    span_s = data.excerpt.times(first + spare, last - spare)
    return SegmentData(
        partial(deployment.flow, *span_s),
        data.project.plan.settings,
        data.checkpoint,
        kind=data.kind,
        excerpt=Excerpt(deployment, *span_s),
        project=data.project,
    )


def _chosen(data: SegmentData, choice: Choice) -> tuple[Component | None, float]:
    if choice != "automatic":
        return choice, _window_s(data, choice)
    if data.kind == "profiler" and data._excerpt is not None:
        with suppress(Unsupported):
            return None, _window_s(_Beam(data), "u")
    component: Component = "w" if "w" in data.components and _is_w_clearer(data) else "u"
    return component, _window_s(data, component)


def _is_w_clearer(data: SegmentData) -> bool:
    if np.nanmax(data.velocity("w")) == np.nanmin(data.velocity("w")):  # a meter with two axes
        return False
    u, w = (data.split.noise_share(row) + data.split.wave_share(row) for row in (0, 2))
    is_clearer = w < u / 2 or data.noise_from_hz("w") > 2 * data.noise_from_hz("u")
    has_small_scales = data.integral_time("w") * data.fs_hz >= MIN_EDDY_SAMPLES or bool(data.hidden("u"))
    return u > BURIED_FRACTION and is_clearer and has_small_scales


def _window_s(data: SegmentData, component: Component) -> float:
    """The paper's, halved or doubled until it suits the eddies, the noise and the unbroken stretches."""
    placer = WindowPlacer(data.velocity(component), data.filled)
    eddy_s = math.inf if data.hidden("u") else data.integral_time("u")
    wanted_s = max(
        min(PAPER_WINDOW_S, WINDOW_EDDIES * eddy_s), 2 * CLEAR_CYCLES / data.noise_from_hz(component)
    )
    windows_s = [
        s for s in PAPER_WINDOW_S * 2.0 ** np.arange(-10, 4) if s * data.fs_hz >= MIN_WINDOW_SAMPLES - 1
    ]

    def fits(window_s: float) -> bool:
        length = round(window_s * data.fs_hz)
        return window_s <= wanted_s and placer.starts(length, length // 4).size >= MIN_WINDOWS

    return float(max(filter(fits, windows_s), default=min(windows_s, default=PAPER_WINDOW_S)))
