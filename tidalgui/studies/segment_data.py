"""The steps that studies share, each computed at most once for a segment."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar, cast

import numpy as np

from analysis.contract import Checkpoint, Floats, Mask, Unsupported
from analysis.correlation import RHO_LIMIT, integral_time, integral_time_of, until_fallen
from analysis.intervals import SCALES_PER_GROUP, group_count
from analysis.separation import series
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
from tidalgui.studies.detrending import DETRENDING, trend_of
from tidalgui.studies.flow_cautions import flow_cautions, flow_notes, split_notes, why_hidden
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


class SegmentData:
    """One segment as studies see it. It belongs to one worker and is dropped when that is done."""

    def __init__(
        self,
        flow_in: Callable[[Frame | None], Flow],
        settings: Settings,
        checkpoint: Checkpoint,
        *,
        kind: str = "point",
        excerpt: Excerpt | None = None,
        project: Project | None = None,
        kept: dict[Hashable, tuple[Hashable, object]] | None = None,
    ) -> None:
        """`flow_in` gives the segment's samples in a frame, or for None in that of the settings.

        `kept` holds the costly steps of earlier runs on the same samples, and receives those of this one.
        """
        self._kept = {} if kept is None else kept
        self._flow_in, self.settings, self.checkpoint, self.kind = flow_in, settings, checkpoint, kind
        self._excerpt, self._project = excerpt, project
        self._steps: dict[Hashable, object] = {}

    @property
    def excerpt(self) -> Excerpt:
        """The segment's place in its deployment, for studies of more than the cleaned series."""
        assert self._excerpt is not None
        return self._excerpt

    @property
    def project(self) -> Project:
        """For a study of the whole record, which may depend on the ticked segments and on the sites."""
        assert self._project is not None
        return self._project

    @property
    def flow(self) -> Flow:
        fixed = self.lasting("flow", lambda: self._flow_in(None))
        if not self.settings.of(DETRENDING).follow_flow:
            return fixed
        return self.lasting("following flow", lambda: following(fixed))

    @property
    def is_computed(self) -> bool:
        """Whether the record is a test signal, which has no noise, waves or slack water to take out."""
        told = partial(_computed_signal.is_computed, from_file=self._excerpt is not None)
        return self.shared("computed", lambda: told(self.flow, self.settings))

    @property
    def fs_hz(self) -> float:
        return self.flow.fs_hz

    @property
    def filled(self) -> Mask:
        return self.flow.filled

    @property
    def components(self) -> tuple[Component, ...]:
        return COMPONENTS[: len(self.flow.velocity)]

    @property
    def has_north(self) -> bool:
        if self._excerpt is None:
            return False
        axes = self._excerpt.deployment.point.axes
        return axes.working == "earth" or (axes.working == "inst" and "earth" in axes.available)

    @property
    def three_beam_share(self) -> float:
        """Of a profiler's samples, those that rest on three beams of four."""
        if self._excerpt is None or self.kind != "profiler":
            return 0.0
        deployment = self._excerpt.deployment
        span = deployment.index(self._excerpt.start_s), deployment.index(self._excerpt.end_s)
        return self.shared(
            "three beams",
            lambda: float(deployment.point.axes.three_beam(*span, deployment.point.cell).mean()),
        )

    @property
    def clock_s(self) -> float:
        """The time of day, in seconds, at the timeline's zero; 0 if the record has no dates."""
        start = self._project.start if self._project else None
        return (
            start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6 if start else 0.0
        )

    def in_frame(self, frame: Frame) -> "SegmentData":
        """The same good samples, turned and corrected another way."""
        return SegmentData(lambda _: self._flow_in(frame), self.settings, self.checkpoint, kind=self.kind)

    def require_turbulence(self, component: Component = "u") -> None:
        """Refuse, with the reason, if the sampling, the noise or waves hide the turbulence."""
        self.require_samples(component)
        if reason := self.hidden(component):
            raise Unsupported(reason)

    def require_samples(self, component: Component = "u") -> None:
        """Refuse if they are too few, or too far apart, for turbulence."""
        if self.fs_hz < SLOWEST_TURBULENT_HZ:
            raise Unsupported(
                f"Samples {duration(1 / self.fs_hz)} apart do not resolve turbulence. Record at 1 Hz or faster, "
                "without averaging, to measure it."
            )
        if self._samples(component) < FEWEST_SAMPLES:
            raise Unsupported(
                f"Turbulence needs at least {FEWEST_SAMPLES} good samples. Choose a longer segment."
            )

    def _samples(self, component: Component) -> int:
        return self.derived(
            ("samples", component), lambda: int(np.count_nonzero(np.isfinite(self.velocity(component))))
        )

    def hidden(self, component: Component) -> str:
        """Why the turbulence cannot be told from noise or waves; empty if it can."""
        row, parts = self._row(component), self.split
        if self.kind == "profiler" and not parts.floors[row] and self.found.noise_share(row) > MOST_NOISE:
            parts = self.found
        elif parts.is_resolved(row):
            return ""
        return why_hidden(parts, row, self.kind)

    def _row(self, component: Component) -> int:
        if component not in self.components:
            raise Unsupported(f"The record has no {component} component.")
        return self.components.index(component)

    def velocity(self, component: Component) -> Floats:
        return np.asarray(self.flow.velocity[self._row(component)])

    @property
    def pressure(self) -> Floats | None:
        """In dbar, on the grid of the velocity."""
        return self.flow.pressure

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A step that several studies need, worked out the first time that one asks."""
        if key not in self._steps:
            self._steps[key] = compute()
        return cast(T, self._steps[key])

    def lasting(self, key: Hashable, compute: Callable[[], T], *settings: Hashable) -> T:
        """A step that outlasts this run, until any of `settings` changes. They are all that it depends on."""

        def kept_or_new() -> T:
            kept = self._kept.get(key)
            if kept is None or kept[0] != settings:
                kept = self._kept[key] = settings, compute()
            return cast(T, kept[1])

        return self.shared((key, settings), kept_or_new)

    def derived(self, key: Hashable, compute: Callable[[], T], *settings: Hashable) -> T:
        """A lasting step that depends on the trend and the split too."""
        return self.lasting(
            key, compute, self.settings.of(DETRENDING), self.settings.of(SEPARATION), *settings
        )

    def trend(self, component: Component) -> detrend.Trend:
        how = self.settings.of(DETRENDING)
        by_rule = how.rule == "automatic" and how.chosen is None

        def found(
            c: Component, scale_s: float | None = None, seiches_hz: tuple[float, ...] = ()
        ) -> detrend.Trend:
            work = partial(trend_of, self.velocity(c), how, fs_hz=self.fs_hz, checkpoint=self.checkpoint)
            work = partial(work, scale_s=scale_s, by_hand=c == "u", seiches_hz=seiches_hz)
            return self.lasting(("trend", c, by_rule or scale_s is None), work, how)

        if not (how.together and how.method == "emd"):
            return found(component)
        if by_rule:
            find = partial(detrend.shared_trend_scale, self.flow.velocity, fs_hz=self.fs_hz)
            shared = self.lasting("trend scale", find, how)
            return found(component, shared.period_s, shared.seiches_hz)
        leaders = self.components if how.chosen is None else self.components[:1]
        if found("u").modes is None:
            return found(component)
        modes = {c: own for c in self.components if (own := found(c).modes)}
        seiches_hz = sum((own.seiches_hz for own in modes.values()), ())
        return found(component, min(modes[c].scale_s for c in leaders if c in modes), seiches_hz)

    def trend_hz(self, component: Component) -> float:
        """Above this frequency the detrending has left the spectrum as it was."""
        how, length_s = self.settings.of(DETRENDING), self.filled.size / self.fs_hz
        trend = self.trend(component)
        if trend.form:
            return 2 * self.fs_hz * trend.stretches / float(np.isfinite(trend.values).sum())
        if (modes := trend.modes) is not None:
            return max(2 / modes.scale_s, 6 / length_s)
        return {"polynomial": how.order / length_s, "highpass": 2 * how.cutoff_hz}.get(how.method, 0.0)

    def fluctuation(self, component: Component) -> Floats:
        """What the trend leaves: turbulence, waves and noise."""
        x = self.lasting(
            ("fluctuation", component),
            lambda: self.velocity(component) - self.trend(component).values,
            self.settings.of(DETRENDING),
        )
        x.flags.writeable = False
        return x

    def measured_fluctuation(self, component: Component) -> Floats:
        """With NaN for the filled samples too, whose increments would be falsely smooth."""
        return np.where(self.filled, np.nan, self.fluctuation(component))

    def spectrum(self, component: Component) -> spectra.Spectrum:
        """Of the fluctuation."""
        welch = partial(spectra.welch, fs_hz=self.fs_hz, filled=self.filled, checkpoint=self.checkpoint)
        how = self.settings.of(DETRENDING)
        return self.lasting(("spectrum", component), lambda: welch(self.fluctuation(component)), how)

    @property
    def split(self) -> Split:
        """The fluctuations, split into waves, turbulence and noise."""
        return self._split(self.settings.of(SEPARATION))

    @property
    def found(self) -> Split:
        """The split with both waves and noise in it, even if the settings leave them in the turbulence."""
        return self._split(replace(self.settings.of(SEPARATION), waves=True, noise=True))

    def _split(self, how: Separation) -> Split:
        def parts() -> Split:
            rows = np.array([self.fluctuation(c) for c in self.components])
            one_end = (how.band_low_hz is None) != (how.band_high_hz is None)
            resolved = self.fs_hz >= SLOWEST_TURBULENT_HZ
            band_hz, waves = how.band_hz(self._found_band_hz if one_end else None), how.waves and resolved
            if waves and band_hz is None and self._has_beams:
                band_hz, waves = self._found_band_hz, self._found_band_hz is not None
            self.checkpoint()
            return split(
                rows,
                fs_hz=self.fs_hz,
                pressure=self.pressure,
                filled=self.filled,
                band_hz=band_hz,
                waves=waves,
                noise=how.noise and resolved,
                computed=self.is_computed,
            )

        key, band_hz = ("split", how.waves, how.noise), (how.band_low_hz, how.band_high_hz)
        return self.lasting(key, parts, self.settings.of(DETRENDING), band_hz, self.is_computed)

    @property
    def _found_band_hz(self) -> Band | None:
        """From the samples alone, whatever the settings. A profiler's are those of single beams."""
        if self._has_beams:
            return self.lasting("band", lambda: _single_beam.wave_band_hz(self.excerpt, self.flow))
        return self.lasting(
            "band",
            lambda: find_band(self.flow.velocity, fs_hz=self.fs_hz, pressure=self.pressure),
            self.settings.of(DETRENDING),
        )

    @property
    def _has_beams(self) -> bool:
        return self.kind == "profiler" and self._excerpt is not None and _single_beam.has_beams(self._excerpt)

    @property
    def wave_band_hz(self) -> Band | None:
        """Of waves, or of the sway of a mooring."""
        return self.split.band_hz

    @property
    def wave_peak_hz(self) -> float | None:
        return self.split.peak_hz

    def wave_share(self, component: Component) -> float:
        """Of the measured variance."""
        return self.split.wave_share(self._row(component))

    def noise_share(self, component: Component) -> float:
        return self.split.noise_share(self._row(component))

    def noise_variance(self, component: Component) -> float:
        return float(self.split.noise[self._row(component), self._row(component)])

    def noise_floor(self, component: Component) -> float:
        """One-sided, in (m/s)²/Hz; 0 where none is found."""
        return float(self.split.floors[self._row(component)])

    def noise_from_hz(self, component: Component) -> float:
        """The frequency above which the spectrum is mostly white noise; inf if it never is."""
        return self.split.noise_from_hz(self._row(component))

    def clear_bands_hz(self, component: Component, most_noise: float = 0.25) -> tuple[Band, ...]:
        """From slow to fast: clear of the trend, of waves, and of noise over `most_noise` times the turbulence."""
        return self.split.clear_bands_hz(
            self._row(component), most_noise=most_noise, lowest_hz=self.trend_hz(component)
        )

    def clear_band_hz(self, component: Component, most_noise: float = 0.25) -> Band:
        """The widest of `clear_bands_hz`, by the ratio of its ends."""
        bands = self.clear_bands_hz(component, most_noise)
        if not bands:
            raise Unsupported(
                f"Noise or waves cover every scale of {component}. Choose another component, or a time of "
                "faster flow."
            )
        return max(bands, key=lambda band: band[1] / band[0])

    def without_waves(self, component: Component) -> Floats:
        """The fluctuation, less what is coherent with the pressure in the wave band. Some waves may remain."""
        band = self.wave_band_hz if self.split.wavy[self._row(component)] else None
        return self.shared(
            ("without waves", component),
            lambda: series.without_waves(self.fluctuation(component), self.pressure, band, fs_hz=self.fs_hz),
        )

    @property
    def carrying_velocity(self) -> Floats:
        """What sweeps the small eddies past the sensor: the tide, and with waves all up to the top of their band."""

        def carrying() -> Floats:
            tide = np.array([self.trend(c).values for c in self.components])
            if self.wave_band_hz is None:
                return tide
            return tide + series.low_passed(self.split.rows, self.wave_band_hz[1], fs_hz=self.fs_hz)

        return self.shared("carrying", carrying)

    @property
    def tide_speed(self) -> Floats:
        """At each sample, in m/s; NaN in gaps."""
        return self.shared(
            "tide speed", lambda: np.sqrt(sum(self.trend(c).values ** 2 for c in self.components[:2]))
        )

    @property
    def slack(self) -> Slack:
        survey = self._excerpt.deployment.own_survey if self._excerpt else None
        find = partial(slack_of, survey=survey, computed=self.is_computed)
        return self.derived("slack", lambda: find(self.flow, self.tide_speed, self.split.turbulence[0, 0]))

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
        least = how.slack_share if least_share is None else least_share
        return self.shared(("local", least), lambda: self._local(least))

    def _local(self, least_share: float) -> LocalFlow:
        local = local_flow(self.tide_speed, least_share=least_share)
        blocks = pieces(local.used, self.fs_hz)
        return with_envelope_tested(local, blocks, self.split.between(blocks).turbulence[0, 0])

    def local_fluctuation(self, component: Component, least_share: float | None = None) -> Floats:
        """`without_waves`, freed of the tide's envelope. It is in m/s at the mean speed, and NaN in slack water."""
        return self.without_waves(component) * self.local(least_share).scale

    def used_s(self, least_share: float | None = None) -> tuple[tuple[float, float], ...]:
        """The stretches of the timeline behind `local`; none if it leaves nothing out."""
        local = self.local(least_share)
        if np.array_equal(local.used, np.isfinite(local.speed)):
            return ()
        spans = self.flow.start_s + local.spans(round(detrend.PAUSE_S * self.fs_hz)) / self.fs_hz
        return tuple((float(start), float(stop)) for start, stop in spans)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was found beside the turbulence."""
        return split_notes(self.split)

    def autocorrelation(self, component: Component) -> Floats:
        """Of the turbulence."""
        row = self._row(component)
        return self.shared(("rho", component), lambda: self.split.autocorrelation(row, self.filled.size // 4))

    def integral_time(self, component: Component) -> float:
        rho_to = partial(self.split.autocorrelation, self._row(component))
        fallen = partial(until_fallen, rho_to, max_lag=self.filled.size // 4, limit=RHO_LIMIT)
        return self.derived(("integral time", component), lambda: integral_time(fallen(), fs_hz=self.fs_hz))

    def measured_integral_time(self, component: Component, limit: float = RHO_LIMIT) -> float:
        """Of the fluctuation, with its waves and noise."""
        x = self.fluctuation(component)
        find = partial(integral_time_of, x, fs_hz=self.fs_hz, max_lag=x.size // 4, limit=limit)
        return self.shared(("measured time", component, limit), find)

    def independent_groups(self, component: Component) -> int:
        """How many parts, each long beside the eddies, the segment has for a jackknife."""
        return group_count(
            self._samples(component), SCALES_PER_GROUP * self.integral_time(component) * self.fs_hz
        )

    @property
    def value_cautions(self) -> tuple[Caution, ...]:
        """What every study of the cleaned series should be read with."""
        # Not `cached_property`: before Python 3.12 its lock is shared by all instances, and so by the workers.
        find = partial(flow_cautions, self.flow, self.kind, self._excerpt, computed=self.is_computed)
        return self.lasting("cautions", find, self.settings.of(DETRENDING), self.is_computed)

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(caution.text for caution in self.value_cautions)

    @property
    def flow_notes(self) -> tuple[str, ...]:
        """What was done to the cleaned series, or is true of it, and casts no doubt."""
        notes = self.lasting("notes", lambda: flow_notes(self.flow, self.kind), self.settings.of(DETRENDING))
        return (_computed_signal.NOTE, *notes) if self.is_computed else notes
