"""Released as methods of `tidalgui.studies.segment_data.SegmentData`, which still lends them its `self`."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.correlation import RHO_LIMIT, integral_time_of
from analysis.intervals import SCALES_PER_GROUP, group_count
from analysis.separation import series
from analysis.separation.band import Band
from tidalgui.preparation.axes import Frame
from tidalgui.project.outcome import Caution
from tidalgui.studies import motion, segment_data, statistics_cautions, statistics_windows
from tidalgui.studies.flow_cautions import split_notes
from tidalgui.studies.segment_data import Component

T = TypeVar("T")


class SegmentData:
    def shared(self: Any, key: Hashable, compute: Callable[[], T]) -> T:
        results = vars(self).setdefault("_shared", {})
        if key not in results:
            results[key] = compute()
        return cast(T, results[key])

    def lasting(self: Any, key: Hashable, compute: Callable[[], T], *settings: Hashable) -> T:
        return cast(T, self.shared((key, settings), compute))

    derived = lasting

    @property
    def has_north(self: Any) -> bool:
        return statistics_windows._has_north(self)

    @property
    def clock_s(self: Any) -> float:
        return statistics_windows._clock_s(self)

    @property
    def three_beam_share(self: Any) -> float:
        return statistics_cautions._three_beam_fraction(self)

    def in_frame(self: Any, frame: Frame) -> segment_data.SegmentData:
        return motion._in_frame(self, frame)

    @property
    def pressure(self: Any) -> Any:
        return self.flow.pressure

    def measured_fluctuation(self: Any, component: Component) -> Floats:
        return np.where(self.filled, np.nan, self.fluctuation(component))

    @property
    def wave_peak_hz(self: Any) -> Any:
        return self.split.peak_hz

    def wave_share(self: Any, component: Component) -> float:
        return float(self.split.wave_share(self.row(component)))

    def noise_share(self: Any, component: Component) -> float:
        return float(self.split.noise_share(self.row(component)))

    def noise_variance(self: Any, component: Component) -> float:
        return float(self.split.noise.diagonal()[self.row(component)])

    def clear_bands_hz(self: Any, component: Component, most_noise: float = 0.25) -> tuple[Band, ...]:
        lowest_hz = self.trend_hz(component)
        return tuple(
            self.split.clear_bands_hz(self.row(component), most_noise=most_noise, lowest_hz=lowest_hz)
        )

    def clear_band_hz(self: Any, component: Component, most_noise: float = 0.25) -> Band:
        bands: tuple[Band, ...] = self.clear_bands_hz(component, most_noise)
        if not bands:
            raise Unsupported(
                f"Noise or waves cover every scale of {component}. Choose another component, or a time of "
                "faster flow."
            )
        return max(bands, key=lambda band: band[1] / band[0])

    def without_waves(self: Any, component: Component) -> Floats:
        band = self.wave_band_hz if self.split.wavy[self.row(component)] else None
        return series.without_waves(self.fluctuation(component), self.pressure, band, fs_hz=self.fs_hz)

    @property
    def carrying_velocity(self: Any) -> Floats:
        tide = np.array([self.trend(c).values for c in self.components])
        if self.wave_band_hz is None:
            return tide
        return tide + series.low_passed(self.split.rows, self.wave_band_hz[1], fs_hz=self.fs_hz)

    def local_fluctuation(self: Any, component: Component, least_share: float | None = None) -> Floats:
        return np.asarray(self.without_waves(component) * self.local(least_share).scale)

    @property
    def notes(self: Any) -> tuple[str, ...]:
        return split_notes(self.split)

    def autocorrelation(self: Any, component: Component) -> Floats:
        return np.asarray(self.split.autocorrelation(self.row(component), self.filled.size // 4))

    def measured_integral_time(self: Any, component: Component, limit: float = RHO_LIMIT) -> float:
        x = self.fluctuation(component)
        return integral_time_of(x, fs_hz=self.fs_hz, max_lag=x.size // 4, limit=limit)

    def independent_groups(self: Any, component: Component) -> int:
        samples = int(np.isfinite(self.velocity(component)).sum())
        return group_count(samples, SCALES_PER_GROUP * self.integral_time(component) * self.fs_hz)

    @property
    def value_cautions(self: Any) -> tuple[Caution, ...]:
        return segment_data._flow_cautions(self)

    @property
    def cautions(self: Any) -> tuple[str, ...]:
        return tuple(caution.text for caution in self.value_cautions)

    @property
    def flow_notes(self: Any) -> tuple[str, ...]:
        return segment_data._flow_notes(self)
