"""The steps that studies share, each computed at most once for a segment."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Literal, TypeVar, cast

import numpy as np

from analysis.contract import Checkpoint, Floats, Mask, Unsupported
from analysis.correlation import autocorrelation, integral_time
from analysis.gaps import block_means
from analysis.intervals import SCALES_PER_GROUP, group_count
from analysis.spectral import spectra
from analysis.spectral.noise import fit_noise, noise_corner
from analysis.trend import detrend
from tidalgui.formatting import duration, noted, share
from tidalgui.parameters import parameter
from tidalgui.preparation.axes import Frame
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Project, Settings
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ
from tidalgui.studies.detrending import DETRENDING, trend_of

T = TypeVar("T")
Component = Literal["u", "v", "w"]
COMPONENTS: tuple[Component, ...] = ("u", "v", "w")
FEWEST_SAMPLES = 64
MOST_NOISE = 0.85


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
    ) -> None:
        """`flow_in` gives the segment's samples in a frame, or for None in that of the settings."""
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
        return self.shared("flow", lambda: self._flow_in(None))

    @property
    def fs_hz(self) -> float:
        return self.flow.fs_hz

    @property
    def filled(self) -> Mask:
        return self.flow.filled

    @property
    def components(self) -> tuple[Component, ...]:
        return COMPONENTS[: len(self.flow.velocity)]

    def in_frame(self, frame: Frame) -> "SegmentData":
        """The same good samples, turned and corrected another way."""
        return SegmentData(lambda _: self._flow_in(frame), self.settings, self.checkpoint, kind=self.kind)

    def require_turbulence(self, component: Component = "u") -> None:
        """Refuse, with the reason, if the sampling or the noise hides the turbulence."""
        if self.fs_hz < SLOWEST_TURBULENT_HZ:
            raise Unsupported(
                f"Samples {duration(1 / self.fs_hz)} apart do not resolve turbulence. Record at 1 Hz or faster, "
                "without averaging, to measure it."
            )
        if np.isfinite(self.velocity(component)).sum() < FEWEST_SAMPLES:
            raise Unsupported(
                f"Turbulence needs at least {FEWEST_SAMPLES} good samples. Choose a longer segment."
            )
        if self.kind == "profiler" and self.noise_share(component) > MOST_NOISE:
            raise Unsupported(
                f"Doppler noise makes up over {MOST_NOISE:.0%} of the variance at this height, so the turbulence "
                "cannot be measured. Larger cells have less noise."
            )

    def noise_share(self, component: Component) -> float:
        return self.noise_floor(component) * self.fs_hz / 2 / float(np.nanvar(self.fluctuation(component)))

    def velocity(self, component: Component) -> Floats:
        if component not in self.components:
            raise Unsupported(f"The record has no {component} component.")
        return np.asarray(self.flow.velocity[self.components.index(component)])

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A step that several studies need, worked out the first time that one asks."""
        if key not in self._steps:
            self._steps[key] = compute()
        return cast(T, self._steps[key])

    def trend(self, component: Component) -> detrend.Trend:
        how = self.settings.of(DETRENDING)

        def found(c: Component, scale_s: float | None = None) -> detrend.Trend:
            work = partial(trend_of, self.velocity(c), how, fs_hz=self.fs_hz, checkpoint=self.checkpoint)
            return self.shared(("trend", c, scale_s), lambda: work(scale_s=scale_s, by_hand=c == "u"))

        if not (how.together and how.method == "emd"):
            return found(component)
        leaders = self.components if how.chosen is None else self.components[:1]
        return found(component, min(modes.scale_s for c in leaders if (modes := found(c).modes)))

    def trend_hz(self, component: Component) -> float:
        """Above this frequency the detrending has left the spectrum as it was."""
        how, length_s = self.settings.of(DETRENDING), self.filled.size / self.fs_hz
        if (modes := self.trend(component).modes) is not None:
            return max(2 / modes.scale_s, 6 / length_s)
        return {"polynomial": how.order / length_s, "highpass": 2 * how.cutoff_hz}.get(how.method, 0.0)

    def fluctuation(self, component: Component) -> Floats:
        x = self.shared(
            ("fluctuation", component), lambda: self.velocity(component) - self.trend(component).values
        )
        x.flags.writeable = False
        return x

    def measured_fluctuation(self, component: Component) -> Floats:
        """With NaN for the filled samples too, whose increments would be falsely smooth."""
        return np.where(self.filled, np.nan, self.fluctuation(component))

    def spectrum(self, component: Component) -> spectra.Spectrum:
        """Of the fluctuation."""
        welch = partial(spectra.welch, fs_hz=self.fs_hz, filled=self.filled, checkpoint=self.checkpoint)
        return self.shared(("spectrum", component), lambda: welch(self.fluctuation(component)))

    def noise_floor(self, component: Component) -> float:
        return fit_noise(self.spectrum(component)).floor

    def noise_from_hz(self, component: Component) -> float:
        """The frequency above which the spectrum is mostly white noise; inf if it never is."""
        return noise_corner(
            spectra.log_binned(self.spectrum(component), per_decade=10), self.noise_floor(component)
        )

    def autocorrelation(self, component: Component) -> Floats:
        x = self.fluctuation(component)
        return self.shared(("rho", component), lambda: autocorrelation(x, max_lag=x.size // 4))

    def integral_time(self, component: Component) -> float:
        return integral_time(self.autocorrelation(component), fs_hz=self.fs_hz)

    def independent_groups(self, component: Component) -> int:
        """How many parts, each long beside the eddies, the segment has for a jackknife."""
        samples = int(np.isfinite(self.velocity(component)).sum())
        return group_count(samples, SCALES_PER_GROUP * self.integral_time(component) * self.fs_hz)

    @property
    def cautions(self) -> tuple[str, ...]:
        """What every study of the cleaned series should be read with."""
        # Not `cached_property`: before Python 3.12 its lock is shared by all instances, and so by the workers.
        return self.shared("cautions", self._cautions)

    def _cautions(self) -> tuple[str, ...]:
        u = self.velocity("u")
        known = np.isfinite(u)
        open_share, filled_share = 1 - known.mean(), self.filled.sum() / known.sum()
        slow = np.nan_to_num(block_means(u, max(1, round(300 * self.fs_hz))))
        notes = {
            f"Gaps take up {share(open_share)} of the segment; results describe the rest.": open_share > 0.1,
            f"{share(filled_share)} of the samples were removed and filled in, which damps the highest "
            "frequencies.": filled_share > 0.05,
            "The flow reverses within this segment, so its mean speed and direction mean little. Split it "
            "at slack water.": np.abs(slow).sum() > 1.1 * abs(slow.sum()),
            "The mean flow is nearly vertical, as no tide is. This looks like a bench test.": self.kind
            == "profiler"
            and abs(self.flow.frame.pitch_deg) > 45
            and abs(slow.mean()) > 0.2,
            "A profiler's velocity combines beams that lie metres apart, so eddies smaller than that are "
            "distorted.": self.kind == "profiler" and self.fs_hz >= SLOWEST_TURBULENT_HZ,
        }
        return tuple(noted(notes))
