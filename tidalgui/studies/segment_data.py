"""A segment as studies see it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from analysis._released import KeepsReleasedMethods
from analysis.contract import Checkpoint, Floats, Mask, Unsupported
from analysis.correlation import RHO_LIMIT, integral_time, until_fallen
from analysis.gaps import fill_in_place
from analysis.separation.band import Band, find_band
from analysis.separation.local import (
    LocalFlow,
    local_flow,
    peak_speed,
    pieces,
    whole_flow,
    with_envelope_tested,
)
from analysis.separation.parts import Split, split
from analysis.spectral import spectra
from analysis.trend import detrend
from tidalgui.formatting import duration, number
from tidalgui.parameters import parameter
from tidalgui.preparation.axes import Frame
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.flow import Flow, following
from tidalgui.project.model import Project, Settings
from tidalgui.project.outcome import Caution
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies import _computed_signal, _single_beam
from tidalgui.studies._steps import WatchedSettings, for_this_run_only, remembered
from tidalgui.studies.detrending import DETRENDING, trend_of
from tidalgui.studies.flow_cautions import flow_cautions, flow_notes, why_hidden
from tidalgui.studies.separation import SEPARATION, Separation
from tidalgui.studies.slack_water import Slack, slack_of

T = TypeVar("T")
Component = Literal["u", "v", "w"]
COMPONENTS: tuple[Component, ...] = ("u", "v", "w")
FEWEST_SAMPLES = 64
MOST_NOISE = 0.85
"""Of a profiler's variance, where the noise is left in."""


def component_parameter() -> Any:
    return parameter(
        "u", "Component", "u is along the segment's mean flow, v across it and w normal to both."
    )


class SegmentData(metaclass=KeepsReleasedMethods):
    """One segment's samples and settings, and the steps from them to its turbulence.

    Each step is computed when it is first asked for. A study remembers a step of its own with `@remembered`.
    """

    def __init__(
        self,
        flow_in: Callable[[Frame | None], Flow],
        settings: Settings,
        checkpoint: Checkpoint,
        *,
        kind: str = "point",
        excerpt: Excerpt | None = None,
        project: Project | None = None,
        kept: dict[Hashable, Any] | None = None,
    ) -> None:
        """`flow_in` gives the segment's samples in a frame, or for None in that of the settings.

        `kept` holds the steps of earlier runs on the same samples, and receives those of this one.
        """
        self._flow_in, self.checkpoint, self.kind = flow_in, checkpoint, kind
        self.settings: Settings = WatchedSettings(settings.values, settings.instrument)
        self._excerpt, self._project = excerpt, project
        self._kept, self._run = {} if kept is None else kept, object()

    # The samples

    @property
    def excerpt(self) -> Excerpt:
        """The segment's place in its deployment, for studies of more than the cleaned series."""
        assert self._excerpt is not None
        return self._excerpt

    @property
    def project(self) -> Project:
        """For a study of the whole record, which may depend on the ticked segments and on the sites."""
        assert self._project is not None
        for_this_run_only()
        return self._project

    @property
    def _is_in_flume(self) -> bool:
        return self._project is not None and self._project.is_traverse

    def _during(self, start_s: float, end_s: float, excerpt: Excerpt | None = None) -> "SegmentData":
        """Return a stretch of the record as a segment of its own. An `excerpt` may be of another cell."""
        excerpt = replace(excerpt or self.excerpt, start_s=start_s, end_s=end_s)
        flow_in = partial(excerpt.deployment.flow, start_s, end_s)
        return SegmentData(
            flow_in, self.settings, self.checkpoint, kind=self.kind, excerpt=excerpt, project=self.project
        )

    @property
    @remembered
    def flow(self) -> Flow:
        """The cleaned velocity, in axes along the current."""
        fixed = _fixed_flow(self)
        return following(fixed) if self.settings.of(DETRENDING).follow_flow else fixed

    @property
    def fs_hz(self) -> float:
        return _fixed_flow(self).fs_hz

    @property
    def filled(self) -> Mask:
        return _fixed_flow(self).filled

    @property
    def components(self) -> tuple[Component, ...]:
        return COMPONENTS[: len(_fixed_flow(self).velocity)]

    def row(self, component: Component) -> int:
        """Where a component is among the rows of the flow and of the split."""
        if component not in self.components:
            raise Unsupported(f"The record has no {component} component.")
        return self.components.index(component)

    def velocity(self, component: Component) -> Floats:
        return np.asarray(self.flow.velocity[self.row(component)])

    @property
    @remembered
    def is_computed(self) -> bool:
        """Whether the record is a test signal, which has no noise, waves or slack water to take out."""
        return _computed_signal.is_computed(self.flow, self.settings, from_file=self._excerpt is not None)

    def require_samples(self, component: Component = "u") -> None:
        """Refuse if they are too few, or too far apart, for turbulence."""
        if self.fs_hz < SLOWEST_TURBULENT_HZ:
            raise Unsupported(
                f"Samples {duration(1 / self.fs_hz)} apart do not resolve turbulence. Record at 1 Hz or faster, "
                "without averaging, to measure it."
            )
        if np.count_nonzero(np.isfinite(self.velocity(component))) < FEWEST_SAMPLES:
            raise Unsupported(
                f"Turbulence needs at least {FEWEST_SAMPLES} good samples. Choose a longer segment."
            )

    # The tide

    def trend(self, component: Component) -> detrend.Trend:
        """The tide in one component. By default all three are cut at one scale."""
        how = self.settings.of(DETRENDING)
        if not (how.together and how.method == "emd"):
            return _trend(self, component, None, ())
        if how.rule == "automatic" and how.chosen is None:
            shared = _shared_trend_scale(self)
            return _trend(self, component, shared.period_s, shared.seiches_hz)
        if _trend(self, "u", None, ()).modes is None:
            return _trend(self, component, None, ())
        leaders = self.components if how.chosen is None else self.components[:1]
        modes = {c: own for c in self.components if (own := _trend(self, c, None, ()).modes)}
        seiches_hz = sum((own.seiches_hz for own in modes.values()), ())
        return _trend(self, component, min(modes[c].scale_s for c in leaders if c in modes), seiches_hz)

    def trend_hz(self, component: Component) -> float:
        """Above this frequency the detrending has left the spectrum as it was."""
        how, length_s = self.settings.of(DETRENDING), self.filled.size / self.fs_hz
        trend = self.trend(component)
        if trend.form:
            return 2 * self.fs_hz * trend.stretches / float(np.isfinite(trend.values).sum())
        if (modes := trend.modes) is not None:
            return max(2 / modes.scale_s, 6 / length_s)
        return {"polynomial": how.order / length_s, "highpass": 2 * how.cutoff_hz}.get(how.method, 0.0)

    @property
    @remembered
    def tide_speed(self) -> Floats:
        """At each sample, in m/s; NaN in gaps."""
        return np.asarray(np.sqrt(sum(self.trend(c).values ** 2 for c in self.components[:2])))

    @property
    @remembered
    def slack(self) -> Slack:
        survey = self._excerpt.deployment.own_survey if self._excerpt else None
        variance = self.split.turbulence[0, 0]
        return slack_of(self.flow, self.tide_speed, variance, survey, computed=self.is_computed)

    @property
    def is_slack(self) -> bool:
        return self.slack.throughout

    def local(self, least_share: float | None = None) -> LocalFlow:
        """The flow outside slack water, which is where the tide is under `least_share` of its peak."""
        how = self.settings.of(SEPARATION)
        if self.is_computed or not how.local_flow:
            return whole_flow(self.tide_speed)
        if self.is_slack:
            raise Unsupported(
                f"This is slack water: the current stays under {number(peak_speed(self.tide_speed), 2)} m/s, "
                "too weak to carry eddies past the sensor. Choose a time when the tide runs."
            )
        return _local_flow(self, how.slack_share if least_share is None else least_share)

    def used_s(self, least_share: float | None = None) -> tuple[tuple[float, float], ...]:
        """The stretches of the timeline behind `local`; none if it leaves nothing out."""
        local = self.local(least_share)
        if np.array_equal(local.used, np.isfinite(local.speed)):
            return ()
        spans = self.flow.start_s + local.spans(round(detrend.PAUSE_S * self.fs_hz)) / self.fs_hz
        return tuple((float(start), float(stop)) for start, stop in spans)

    # What the tide leaves

    @remembered
    def fluctuation(self, component: Component) -> Floats:
        """One component less its trend: turbulence, waves and noise, in m/s."""
        x = self.velocity(component) - self.trend(component).values
        x.flags.writeable = False
        return x

    @remembered
    def spectrum(self, component: Component) -> spectra.Spectrum:
        """The Welch PSD of one detrended component, in m²/s²/Hz."""
        x = self.fluctuation(component)
        return spectra.welch(x, fs_hz=self.fs_hz, filled=self.filled, checkpoint=self.checkpoint)

    @property
    def split(self) -> Split:
        """The fluctuations, split into waves, turbulence and noise."""
        return _split(self, self.settings.of(SEPARATION))

    @property
    def found(self) -> Split:
        """The split with both waves and noise in it, even if the settings leave them in the turbulence."""
        return _split(self, replace(self.settings.of(SEPARATION), waves=True, noise=True))

    @property
    def wave_band_hz(self) -> Band | None:
        """Of waves, or of the sway of a mooring."""
        return self.split.band_hz

    def noise_floor(self, component: Component) -> float:
        """One-sided, in (m/s)²/Hz; 0 where none is found."""
        return float(self.split.floors[self.row(component)])

    def noise_from_hz(self, component: Component) -> float:
        """The frequency above which the spectrum is mostly white noise; inf if it never is."""
        return self.split.noise_from_hz(self.row(component))

    def hidden(self, component: Component) -> str:
        """Why the turbulence cannot be told from noise or waves; empty if it can."""
        row, parts = self.row(component), self.split
        if self.kind == "profiler" and not parts.floors[row] and self.found.noise_share(row) > MOST_NOISE:
            parts = self.found
        elif parts.is_resolved(row):
            return ""
        return why_hidden(parts, row, self.kind)

    def require_turbulence(self, component: Component = "u") -> None:
        """Refuse, with the reason, if the sampling, the noise or waves hide the turbulence."""
        self.require_samples(component)
        if reason := self.hidden(component):
            raise Unsupported(reason)

    @remembered
    def integral_time(self, component: Component) -> float:
        """Of the turbulence in one component, in seconds."""
        rho_to = partial(self.split.autocorrelation, self.row(component))
        rho = until_fallen(rho_to, max_lag=self.filled.size // 4, limit=RHO_LIMIT)
        return integral_time(rho, fs_hz=self.fs_hz)


@remembered
def _fixed_flow(data: SegmentData) -> Flow:
    return data._flow_in(None)


@remembered
def _shared_trend_scale(data: SegmentData) -> detrend._TrendScale:
    return detrend.shared_trend_scale(data.flow.velocity, fs_hz=data.fs_hz)


@remembered
def _trend(
    data: SegmentData, component: Component, scale_s: float | None, seiches_hz: tuple[float, ...]
) -> detrend.Trend:
    return trend_of(
        data.velocity(component),
        data.settings.of(DETRENDING),
        fs_hz=data.fs_hz,
        checkpoint=data.checkpoint,
        scale_s=scale_s,
        by_hand=component == "u",
        seiches_hz=seiches_hz,
    )


@remembered
def _local_flow(data: SegmentData, least_share: float) -> LocalFlow:
    local = local_flow(data.tide_speed, least_share=least_share)
    blocks = pieces(local.used, data.fs_hz)
    return with_envelope_tested(local, blocks, data.split.between(blocks).turbulence[0, 0])


@remembered
def _split(data: SegmentData, how: Separation) -> Split:
    rows = np.array([data.fluctuation(c) for c in data.components])
    one_end = (how.band_low_hz is None) != (how.band_high_hz is None)
    resolved = data.fs_hz >= SLOWEST_TURBULENT_HZ
    band_hz, waves = how.band_hz(_found_band_hz(data) if one_end else None), how.waves and resolved
    if waves and band_hz is None and _has_beams(data):
        band_hz, waves = _found_band_hz(data), _found_band_hz(data) is not None
    data.checkpoint()
    return split(
        rows,
        fs_hz=data.fs_hz,
        pressure=data.flow.pressure,
        filled=data.filled,
        band_hz=band_hz,
        waves=waves,
        noise=how.noise and resolved,
        computed=data.is_computed,
        # Combining a profiler's beams makes a hump of its own, out of the eddies.
        peak="eddies" if _has_beams(data) else how.peak,
        sensor_velocity=_sensor_velocity(data) if waves else None,
    )


@remembered
def _sensor_velocity(data: SegmentData) -> Floats | None:
    """What the IMU of a velocimeter measured of its own motion, in earth axes, on the grid of the flow."""
    if data._excerpt is None or data.kind != "point" or "imu" not in data.excerpt.deployment.record.traits:
        return None
    deployment, flow = data.excerpt.deployment, _fixed_flow(data)
    span = _single_beam._span(data.excerpt, flow)
    rows = _single_beam._on_flow(
        deployment.point.axes.head_velocity(*span), deployment.samples.time(*span), flow
    )
    known = np.isfinite(flow.velocity[0])
    if np.isfinite(rows[0]).sum() < known.sum() / 2:
        return None
    for row in rows:
        fill_in_place(row, known & np.isnan(row), method="interpolate")
    return rows


@remembered
def _found_band_hz(data: SegmentData) -> Band | None:
    """The waves' band from the samples alone, whatever the settings. A profiler's is that of single beams."""
    if _has_beams(data):
        return _single_beam.wave_band_hz(data.excerpt, _fixed_flow(data))
    return find_band(data.flow.velocity, fs_hz=data.fs_hz, pressure=data.flow.pressure)


def _has_beams(data: SegmentData) -> bool:
    return data.kind == "profiler" and data._excerpt is not None and _single_beam.has_beams(data._excerpt)


@remembered
def _flow_cautions(data: SegmentData) -> tuple[Caution, ...]:
    """What every study of the cleaned series should be read with."""
    return flow_cautions(data.flow, data.kind, data._excerpt, computed=data.is_computed)


@remembered
def _flow_notes(data: SegmentData) -> tuple[str, ...]:
    """What was done to the cleaned series, or is true of it, and casts no doubt."""
    notes = flow_notes(data.flow, data.kind)
    return (_computed_signal.NOTE, *notes) if data.is_computed else notes
