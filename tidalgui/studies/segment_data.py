"""The steps that studies share, each computed at most once for a segment."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from analysis import detrend, spectra
from analysis.contract import Checkpoint, Floats, Unsupported
from analysis.correlation import autocorrelation, integral_time
from analysis.gaps import block_means
from analysis.noise import fit_noise, noise_corner
from tidalgui.formatting import duration, noted, share
from tidalgui.parameters import parameter
from tidalgui.project.axes import Frame
from tidalgui.project.deployment import Deployment
from tidalgui.project.model import Group, Settings
from tidalgui.project.segments import Segment

Component = Literal["u", "v", "w"]
COMPONENTS: tuple[Component, ...] = ("u", "v", "w")
SLOWEST_HZ = 0.1
FEWEST_SAMPLES = 64
MOST_NOISE = 0.85


@dataclass(frozen=True)
class Detrending:
    method: Literal["emd", "polynomial", "highpass", "none"] = parameter(
        "emd", "Method", "How the tide is separated from the turbulence. None removes the mean alone."
    )
    rule: Literal["automatic", "residue", "residue_and_last"] = parameter(
        "automatic",
        "Trend is",
        "Automatic adds the slowest modes to the residue until the integral time is that of short blocks.",
        when=("method", "emd"),
    )
    order: int = parameter(
        5,
        "Polynomial order",
        "Higher orders follow the tide more closely, and take more turbulence with it.",
        low=0,
        high=15,
        when=("method", "polynomial"),
    )
    cutoff_hz: float = parameter(
        5e-4,
        "Cut-off",
        "Slower changes than this are trend.",
        unit="Hz",
        low=1e-6,
        high=10,
        when=("method", "highpass"),
    )
    filter_order: int = parameter(
        4,
        "Filter order",
        "Of the Butterworth filter, which is run forwards and backwards.",
        low=1,
        high=6,
        when=("method", "highpass"),
    )
    max_sifts: int = parameter(
        10,
        "Most sifts for a mode",
        "Sifting stops sooner if the mean envelope is under 0.1% of the amplitude.",
        low=1,
        high=200,
        advanced=True,
        when=("method", "emd"),
    )
    max_points: int = parameter(
        32768,
        "Most points sifted",
        "A longer segment is sifted as block means, which leaves its slow modes alone.",
        low=1024,
        high=2_000_000,
        advanced=True,
        when=("method", "emd"),
    )


DETRENDING = Group("detrend", "Detrending", Detrending)


def component_parameter() -> Any:
    return parameter(
        "u", "Component", "u is along the segment's mean flow, v across it and w normal to both."
    )


class SegmentData:
    """One segment as studies see it. It belongs to one worker and is dropped when that is done."""

    def __init__(
        self,
        deployment: Deployment,
        segment: Segment,
        settings: Settings,
        checkpoint: Checkpoint,
        frame: Frame | None = None,
    ) -> None:
        self.deployment, self.segment, self.settings, self.checkpoint = (
            deployment,
            segment,
            settings,
            checkpoint,
        )
        self.flow = flow = deployment.flow(segment.start_s, segment.end_s, frame=frame)
        self.record, self.fs_hz, self.filled = deployment.record, flow.fs_hz, flow.filled
        self.components = COMPONENTS[: len(flow.velocity)]
        self._trends: dict[str, detrend.Trend] = {}
        self._fluctuations: dict[str, Floats] = {}
        self._spectra: dict[str, spectra.Spectrum] = {}

    def in_frame(self, frame: Frame) -> "SegmentData":
        """The same good samples, turned and corrected another way."""
        return SegmentData(self.deployment, self.segment, self.settings, self.checkpoint, frame)

    def require_turbulence(self, component: Component = "u") -> None:
        """Refuse, with the reason, if the sampling or the noise hides the turbulence."""
        if self.fs_hz < SLOWEST_HZ:
            raise Unsupported(
                f"Samples {duration(1 / self.fs_hz)} apart do not resolve turbulence. Record at 1 Hz or faster, "
                "without averaging, to measure it."
            )
        if np.isfinite(self.velocity(component)).sum() < FEWEST_SAMPLES:
            raise Unsupported(
                f"Turbulence needs at least {FEWEST_SAMPLES} good samples. Choose a longer segment."
            )
        if self.record.kind == "profiler" and self.noise_share(component) > MOST_NOISE:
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

    def trend(self, component: Component) -> detrend.Trend:
        if component not in self._trends:
            self._trends[component] = self._trend(self.velocity(component), self.settings.of(DETRENDING))
        return self._trends[component]

    def fluctuation(self, component: Component) -> Floats:
        if component not in self._fluctuations:
            self._fluctuations[component] = self.velocity(component) - self.trend(component).values
            self._fluctuations[component].flags.writeable = False
        return self._fluctuations[component]

    def spectrum(self, component: Component) -> spectra.Spectrum:
        """Of the fluctuation."""
        if component not in self._spectra:
            self._spectra[component] = spectra.welch(
                self.fluctuation(component), fs_hz=self.fs_hz, filled=self.filled, checkpoint=self.checkpoint
            )
        return self._spectra[component]

    def noise_floor(self, component: Component) -> float:
        return fit_noise(self.spectrum(component)).floor

    def noise_from_hz(self, component: Component) -> float:
        """The frequency above which the spectrum is mostly white noise; inf if it never is."""
        return noise_corner(
            spectra.log_binned(self.spectrum(component), per_decade=10), self.noise_floor(component)
        )

    def integral_time(self, component: Component) -> float:
        x = self.fluctuation(component)
        if np.nanmax(x) == np.nanmin(x):
            return math.nan
        return integral_time(autocorrelation(x, max_lag=x.size // 4), fs_hz=self.fs_hz)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What every study of this segment should be read with."""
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
            "A profiler's velocity combines beams that lie metres apart, so eddies smaller than that are "
            "distorted.": self.record.kind == "profiler" and self.fs_hz >= SLOWEST_HZ,
        }
        return tuple(noted(notes))

    def _trend(self, x: Floats, how: Detrending) -> detrend.Trend:
        self.checkpoint()
        if how.method == "emd":
            return detrend.emd_trend(
                x,
                fs_hz=self.fs_hz,
                rule=how.rule,
                max_points=how.max_points,
                max_sifts=how.max_sifts,
                checkpoint=self.checkpoint,
            )
        if how.method == "polynomial":
            return detrend.polynomial_trend(x, fs_hz=self.fs_hz, order=how.order)
        if how.method == "highpass":
            return detrend.highpass_trend(
                x, fs_hz=self.fs_hz, cutoff_hz=how.cutoff_hz, order=how.filter_order
            )
        return detrend.constant_trend(x)
