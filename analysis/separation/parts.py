"""Splitting detrended velocities into waves, turbulence and noise.

The band of each peak is filtered out, and the turbulence under it is bridged from the spectrum on its two sides.
The noise is the floor of a fitted spectrum. Once the shapes are fitted to the whole series, the bridge
and the floor are weighted sums of the spectrum, so each stretch has its own, and they add up.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numba
import numpy as np
from scipy import fft

from analysis._power_law import is_power_law
from analysis._released import keep_released_names
from analysis.contract import Floats, Ints, Mask, Unsupported, for_kernel
from analysis.correlation import lagged_sums, normalised
from analysis.gaps import count_before, fill_in_place, finite_mean, runs
from analysis.separation import _thresholds as limits
from analysis.separation._lines import MovingLines, moving_lines
from analysis.separation._peaks import Peak, Told, named_peak
from analysis.separation.band import Band, _bands_in, _clear_of, with_pressure
from analysis.separation.bridge import Fitted, _Bridge, _fit_beneath
from analysis.separation.cospectra import cospectra, noise_gain
from analysis.separation.model import TINY, Model
from analysis.separation.series import band_passed
from analysis.spectral._sampling import Sampling
from analysis.spectral.spectra import Spectrum

__all__ = ["Shares", "Split", "split"]


@dataclass(frozen=True)
class Shares:
    """Covariances in m²/s², of shape (rows, rows) or (rows, rows, stretches)."""

    measured: Floats
    outside: Floats
    """Of what is left when the peaks and lines are filtered out."""
    bridged: Floats
    """Of the turbulence that was filtered out with them."""
    noise: Floats
    noise_outside: Floats

    @property
    def turbulence(self) -> Floats:
        return self.outside - self.noise_outside + self.bridged

    @property
    def waves(self) -> Floats:
        return self.measured - self.turbulence - self.noise


@dataclass(frozen=True)
class Split:
    """The parts of several series that share their peaks. Its matrices are covariances in m²/s²."""

    fs_hz: float
    rows: Floats
    outside: Floats
    """The rows without the peaks and lines that are taken out. A row that has none is whole."""
    band_hz: Band | None
    """Spans the waves and sway that are taken out; or if there are none, the strongest steady line."""
    wavy: Mask
    """Which rows have waves."""
    filled: Mask | None
    _fitted: Fitted | None
    _whole: Shares | None = None
    peaks: tuple[Peak, ...] = ()
    """From slow to fast, whether or not they are taken out."""
    lines: MovingLines | None = None
    _lag_shapes: dict[int, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def whole(self) -> Shares:
        assert self._whole is not None
        return self._whole

    @property
    def measured(self) -> Floats:
        return self.whole.measured

    @property
    def turbulence(self) -> Floats:
        return self.whole.turbulence

    @property
    def waves(self) -> Floats:
        return self.whole.waves

    @property
    def noise(self) -> Floats:
        return self.whole.noise

    @property
    def steady(self) -> Floats:
        """The rows without the lines that move."""
        return self.rows if self.lines is None else self.rows - self.lines.velocity

    @property
    def has_spectra(self) -> bool:
        """Without them, nothing was looked for and nothing is taken out."""
        return self._fitted is not None

    @property
    def fitted(self) -> Fitted:
        if self._fitted is None:
            raise Unsupported("There are too few unbroken samples for a spectrum. Choose a longer segment.")
        return self._fitted

    @property
    def spectra(self) -> tuple[Spectrum, ...]:
        return tuple(self.fitted.cospectra.spectrum(row) for row in range(len(self.rows)))

    @property
    def models(self) -> tuple[Model, ...]:
        return self.fitted.models

    @property
    def floors(self) -> Floats:
        """One-sided, in (m/s)²/Hz; 0 where there is none."""
        if self._fitted is None:
            return np.zeros(len(self.rows))
        return np.array([model.floor for model in self.models])

    @property
    def peak_hz(self) -> float | None:
        """Of the strongest peak within `band_hz`."""
        low, high = self.band_hz or (0.0, 0.0)
        inside = [peak for peak in self.peaks if low <= peak.peak_hz <= high]
        return max(inside, key=lambda peak: peak.variance_fraction).peak_hz if inside else None

    def bands_hz(self, row: int) -> tuple[Band, ...]:
        """Those that are taken out of one row, or mostly are, from slow to fast. Bands that touch are one."""
        ends = [
            end for bridge, removed in self._removals() if removed[row, row] >= 0.5 for end in bridge.band_hz
        ]
        ends = [end for end in ends if ends.count(end) == 1]
        return tuple(zip(ends[::2], ends[1::2], strict=True))

    def other_readings(self) -> tuple["Split", ...]:
        """With the least and the most taken out that the evidence allows, where those differ from this split."""
        readings = (
            tuple(replace(peak, removed=peak.min_removed) for peak in self.peaks),
            tuple(replace(peak, removed=peak.max_removed) for peak in self.peaks),
        )
        return tuple(_without(self, peaks) for peaks in readings if peaks != self.peaks)

    def _removals(self) -> list[tuple[_Bridge, Floats]]:
        """Each bridge that is used, with the fraction of each covariance in its band that is filtered out."""
        removals = []
        for row, peak in enumerate(self.peaks):
            bridge = self.fitted.by_band[row]
            left = np.sqrt(np.where(bridge.rows, 1 - peak.removed, 1.0))
            if peak.removed:
                removals.append((bridge, 1 - np.outer(left, left)))
        return removals

    def is_scale_free(self, row: int) -> bool:
        """Whether it is a computed signal, and so has no floor."""
        return self._fitted is not None and self._fitted.scale_free[row]

    def floor_error(self, row: int) -> float:
        """The standard error of a row's floor, in (m/s)²/Hz, with what the unknown sampling adds to it."""
        if self._fitted is None:
            return 0.0
        return math.hypot(self._fitted.floor_errors[row] * self.floors[row], self._fitted.floor_spreads[row])

    def noise_share(self, row: int) -> float:
        return float(np.clip(self.noise[row, row] / max(self.measured[row, row], TINY), 0, 1))

    def wave_share(self, row: int) -> float:
        if not self.wavy[row] and self.lines is None:
            return 0.0
        share = self.waves[row, row] / max(self.measured[row, row], TINY)
        return float(np.clip(share, 0, 1 - self.noise_share(row)))

    def doubt(self, row: int, shares: Shares | None = None) -> Floats:
        """The standard error that taking out waves and noise adds to a variance, for the whole or by stretch."""
        own = shares or self.whole
        if self._fitted is None:
            return np.zeros_like(own.measured[row, row])
        stretches = 1 if own.measured.ndim == 2 else own.measured.shape[-1]
        of_floor = math.hypot(self._fitted.floor_errors[row] * math.sqrt(stretches), limits.FLOOR_FORM_ERROR)
        errors = (of_floor * own.noise, limits.BRIDGE_ERROR * own.bridged, limits.WAVE_LEAK * own.waves)
        return np.asarray(np.sqrt(sum(error[row, row] ** 2 for error in errors)))

    def bias(self, row: int) -> float:
        """The part of that error which is the same in every stretch, and which a jackknife cannot see."""
        own = self.whole
        errors = (
            limits.FLOOR_BIAS * own.noise,
            limits.BRIDGE_BIAS * own.bridged,
            limits.WAVE_LEAK * own.waves,
        )
        of_sampling = (
            self._fitted.floor_spreads[row] * self.fs_hz / 2 if self._fitted and self.floors[row] else 0.0
        )
        return math.hypot(of_sampling, *(error[row, row] for error in errors))

    def unresolved(self, row: int) -> float:
        """The variance of the eddies too fast for the sampling, if the inertial range goes on."""
        if self._fitted is None or self.is_scale_free(row):
            return 0.0
        model, nyquist_hz = self.models[row], np.array([self.fs_hz / 2])
        lacking = model.unrecorded_variance
        if row and len(self.rows) == 3:
            # Where v or w has not yet turned down, u tells the inertial range that it will join (Kolmogorov 1941).
            top_psd = float(model.level * model._unsampled(nyquist_hz)[0])
            isotropic = _beyond(top_psd, 4 / 3 * self.models[0].level, nyquist_hz[0])
            lacking += max(
                isotropic - replace(model, sampling=Sampling(self.fs_hz)).unrecorded_variance, 0
            ) * (1 - model.sampling.instant)
        return max(float(lacking), 0.0)

    def is_resolved(self, row: int) -> bool:
        """Whether the turbulence stands clear of the errors of what was taken out."""
        return bool(self.turbulence[row, row] >= limits.MIN_Z_SCORE * self.doubt(row))

    @property
    def is_tke_resolved(self) -> bool:
        """The same for the sum over all rows."""
        error = sum(self.doubt(row) for row in range(len(self.rows)))
        return bool(self.turbulence.trace() >= limits.MIN_Z_SCORE * error)

    def under_waves(self, row: int, frequency_hz: Floats) -> Floats:
        """The bridge: the density of the turbulence beneath the peaks."""
        psd = self.fitted.bridges[row].density(frequency_hz)
        for bridge in self.fitted.by_band[1:]:
            psd = np.where(frequency_hz >= bridge.band_hz[0], bridge.models[row].density(frequency_hz), psd)
        return psd

    def psd_parts(self, row: int, spectrum: Spectrum) -> dict[str, Floats]:
        """The turbulence, the waves and the noise in a row's `spectrum`, which add up to it."""
        frequency = spectrum.frequency_hz
        noise = np.minimum(self.floors[row], spectrum.density)
        turbulence = spectrum.density - noise
        if self.lines is not None:
            steady = np.interp(frequency, self.spectra[row].frequency_hz, self.spectra[row].density) - noise
            turbulence = np.where(
                _clear_of(self.lines.bands_hz, frequency), turbulence, steady.clip(0, turbulence)
            )
        for bridge, removed in self._removals():
            excess = np.maximum(turbulence - bridge.models[row].density(frequency), 0)
            turbulence = turbulence - np.where(
                _clear_of(bridge.band_hz, frequency), 0, removed[row, row] * excess
            )
        return {"turbulence": turbulence, "waves": spectrum.density - noise - turbulence, "noise": noise}

    def noise_from_hz(self, row: int, most_noise: float = 1.0) -> float:
        """Where the noise comes to `most_noise` times the turbulence; inf if not within the spectrum."""
        if not self.floors[row]:
            return math.inf
        model = self.models[row]
        frequency = np.geomspace(self.fs_hz / 2, float(self.fitted.cospectra.edges_hz[0]) / 8, 200)
        turbulence = most_noise * model.density(frequency)
        return float(np.interp(model.floor, turbulence, frequency, left=math.inf))

    def clear_bands_hz(
        self, row: int, *, most_noise: float = 0.25, lowest_hz: float = 0.0
    ) -> tuple[Band, ...]:
        """The bands, from slow to fast, with no waves, and noise under `most_noise` times the turbulence."""
        low = max(lowest_hz, self.fs_hz / self.rows.shape[1])
        high = min(self.noise_from_hz(row, most_noise), self.fs_hz / 2)
        ends = [low, *(end for band in self.bands_hz(row) for end in band), high]
        bands = (
            (max(start, low), min(stop, high)) for start, stop in zip(ends[::2], ends[1::2], strict=True)
        )
        return tuple(band for band in bands if band[1] > band[0])

    def between(self, edges: Ints) -> Shares:
        """The covariances of each stretch, about the mean of the whole. `edges` is (stretches, 2), in samples."""
        spans, edges = runs(np.isfinite(self.rows[0])), np.array(edges, np.int64, order="C")
        before = count_before(spans, edges)
        counts = np.maximum(before[:, 1] - before[:, 0], 1)
        measured = _product_sums(for_kernel(self.rows), edges) / counts
        if self._fitted is None:
            return Shares(measured, measured, *np.zeros((3, *measured.shape)))
        outside = measured
        if self.outside is not self.rows:
            outside = _product_sums(for_kernel(self.outside), edges) / counts
        fitted, centres = self._fitted, count_before(spans, self._fitted.cospectra.centres)
        by_window, of_all = np.zeros_like(fitted.floors), self._noise_width_hz((0, self.fs_hz / 2))
        left_hz = np.full((*measured.shape[:2], 1), of_all)
        for bridge, removed in self._removals():
            by_window += removed[..., None] * bridge.covariance
            left_hz -= removed[..., None] * self._noise_width_hz(bridge.band_hz)
        floors, bridged = (
            _spread_over(own, centres, before, int(np.diff(spans).sum())) / counts
            for own in (fitted.floors, by_window)
        )
        return Shares(measured, outside, bridged, floors * of_all, floors * left_hz)

    def autocorrelation(self, row: int, max_lag: int) -> Floats:
        """Of the turbulence, at lags 0 to `max_lag` samples."""
        sums, pairs = lagged_sums(self.outside[row], max_lag)
        bridge, noise = self.lag_shapes(row, max_lag)
        change = self.whole.bridged[row, row] * bridge - self.whole.noise_outside[row, row] * noise
        return normalised(sums + pairs * change, pairs)

    def lag_shapes(self, row: int, max_lag: int) -> tuple[Floats, Floats]:
        """The autocorrelations of the bridge, and of the noise outside the band, at lags 0 to `max_lag`."""
        shapes = np.zeros((2, max_lag + 1))
        shapes[1, 0] = 1
        if self._fitted is None or not (self._removals() or (self.floors[row] and self.filled is not None)):
            return shapes[0], shapes[1]
        if row not in self._lag_shapes:
            self._lag_shapes[row] = self._all_lag_shapes(row)
        own = self._lag_shapes[row][:, : max_lag + 1]
        shapes[:, : own.shape[1]] = own
        return shapes[0], shapes[1]

    def _all_lag_shapes(self, row: int) -> Floats:
        found = self.fitted.cospectra
        size = 2 * fft.next_fast_len(16 * found.length, real=True)
        frequency = fft.rfftfreq(size, 1 / self.fs_hz)
        noise = np.interp(frequency, found.frequency_hz, self.fitted.gain)
        beneath = np.zeros(frequency.size)
        for bridge, removed in self._removals():
            inside = (frequency >= bridge.band_hz[0]) & (frequency < bridge.band_hz[1])
            beneath[inside] = removed[row, row] * bridge.models[row].density(frequency[inside])
            noise[inside] *= 1 - removed[row, row]
        covariances = fft.irfft([beneath, noise])[:, : size // 2]
        return np.asarray(covariances / np.maximum(covariances[:, :1], TINY))

    def _noise_width_hz(self, band_hz: Band) -> float:
        """The variance of a unit floor within a band."""
        found, gain = self.fitted.cospectra, self.fitted.gain
        edges = np.concatenate(([0], found.edges_hz[1:-1], [self.fs_hz / 2]))
        below = np.append(0, np.cumsum(np.diff(edges) * gain))
        low, high = np.interp(band_hz, edges, below)
        return float(high - low)


def split(
    rows: Floats,
    *,
    fs_hz: float,
    pressure: Floats | None = None,
    filled: Mask | None = None,
    band_hz: Band | None = None,
    waves: bool = True,
    noise: bool = True,
    doppler: bool = True,
    computed: bool = False,
    peak: Told = "automatic",
    sensor_velocity: Floats | None = None,
) -> Split:
    """Split a few detrended velocities, at a point or along beams, into turbulence, waves and noise.

    The turbulence's covariance is that of what lies outside the peaks, less the noise there, plus a bridge
    beneath each peak (Bricker and Monismith 2007).

    Parameters
    ----------
    rows : series by samples, in m/s, with NaN in gaps. Of three, the last is w.
    fs_hz : their sampling rate.
    pressure : at the same times. It finds weak waves, and is evidence that a peak is waves.
    filled : the samples that were not measured.
    band_hz : a band known to be waves. It takes the place of the peaks that it overlaps.
    waves, noise : whether to take each out.
    doppler : False leaves a pure power law as it is.
    computed : True leaves any signal as it is.
    peak : what a peak is where there is no evidence: "eddies", or "motion" for waves or sway.
    sensor_velocity : rows of the sensor's own velocity, from an IMU, as evidence of sway.

    >>> from analysis.synthetic import von_karman_series
    >>> rng, t = np.random.default_rng(0), np.arange(0, 7200, 0.25)
    >>> eddies = von_karman_series(t.size, fs_hz=4.0, sigma=0.1, integral_time_s=5.0, rng=rng)
    >>> parts = split((eddies + 0.3 * np.sin(t) + rng.normal(0, 0.05, t.size))[None], fs_hz=4.0)
    >>> [round(float(np.sqrt(part[0, 0])), 2) for part in (parts.turbulence, parts.waves, parts.noise)]
    [0.1, 0.21, 0.05]
    """
    known = np.asarray(np.isfinite(rows).all(axis=0))
    if not known.any():
        raise Unsupported("There are no good samples.")
    computed = computed or (not doppler and is_power_law(rows[0]))
    if computed:
        waves = noise = False
    filled = filled & known if filled is not None and filled.any() else None
    # What a fill does to the noise is known for straight lines, whichever fill the cleaning chose.
    rows = _centred(rows, known, filled if waves or noise else None)
    untouched = Split(fs_hz, rows, rows, None, np.zeros(len(rows), bool), filled, None)
    references = with_pressure(rows, pressure if waves else None)[len(rows) :]
    has_pressure = bool(references)
    references += list(sensor_velocity) if waves and sensor_velocity is not None else []
    try:
        found = cospectra([*rows, *references], fs_hz=fs_hz)
    except Unsupported:
        return _summed(untouched)
    lines = moving_lines(rows, found, fs_hz=fs_hz) if waves else None
    steady = rows
    if lines is not None:
        steady = rows - lines.velocity
        found = cospectra([*steady, *references], fs_hz=fs_hz)
    bands_hz = _bands_in(found, len(rows), has_pressure=has_pressure) if waves else []
    if waves and band_hz is not None and found.within(*band_hz).any():
        bands_hz = sorted(
            [band_hz, *(own for own in bands_hz if own[0] >= band_hz[1] or own[1] <= band_hz[0])]
        )
    gain = noise_gain(filled, known, found.frequency_hz / fs_hz)
    fitted = _fit_beneath(found, len(rows), gain, bands_hz, fs_hz, noise=noise, in_every_row=band_hz)
    shown = tuple(bridge for bridge in fitted.by_band if bridge.rows.any())
    fitted = replace(fitted, scale_free=tuple(computed for _ in rows), by_band=shown)
    name = partial(named_peak, fitted, rows=steady, fs_hz=fs_hz, has_pressure=has_pressure)
    peaks = tuple(name(bridge, told="motion" if bridge.band_hz == band_hz else peak) for bridge in shown)
    return _without(replace(untouched, _fitted=fitted, lines=lines), peaks)


def _without(parts: Split, peaks: tuple[Peak, ...]) -> Split:
    """The split that takes out so much of each of its `peaks`."""
    steady = parts.steady
    outside = steady.copy() if any(peak.removed for peak in peaks) else steady
    for peak, bridge in zip(peaks, parts.fitted.by_band, strict=True):
        if peak.removed:
            passed = band_passed(steady[bridge.rows], peak.band_hz, fs_hz=parts.fs_hz)
            outside[bridge.rows] -= (1 - math.sqrt(1 - peak.removed)) * passed
    out = [peak for peak in peaks if peak.removed >= 0.5]
    spanned = [peak for peak in out if peak.kind != "line"]
    spanned = spanned or sorted(out, key=lambda peak: peak.variance_fraction)[-1:]
    band_hz = (spanned[0].band_hz[0], spanned[-1].band_hz[1]) if spanned else None
    parts = replace(parts, outside=outside, band_hz=band_hz, peaks=peaks)
    return _summed(replace(parts, wavy=np.array([bool(parts.bands_hz(row)) for row in range(len(steady))])))


def whole_series(rows: Floats, *, fs_hz: float) -> Split:
    """A split that takes nothing out, and looks at no spectrum."""
    rows = _centred(rows, np.asarray(np.isfinite(rows).all(axis=0)))
    return _summed(Split(fs_hz, rows, rows, None, np.zeros(len(rows), bool), None, None))


def _beyond(top_psd: float, level: float, nyquist_hz: float) -> float:
    """∫ min(top_psd, level·f^(−5/3)) df, from the Nyquist frequency up."""
    joins_hz = max((level / max(top_psd, TINY)) ** 0.6, nyquist_hz)
    return float(top_psd * (joins_hz - nyquist_hz) + 1.5 * level * joins_hz ** (-2 / 3))


def _centred(rows: Floats, known: Mask, refilled: Mask | None = None) -> Floats:
    """A copy about the means, with NaN unless `known`, and straight lines across the samples `refilled`."""
    rows = np.array(rows, np.float64, order="C")
    if not known.all():
        rows[:, ~known] = np.nan
    for row in rows:
        if refilled is not None:
            fill_in_place(row, refilled, method="interpolate")
        row -= finite_mean(row)
    return rows


def _summed(parts: Split) -> Split:
    whole = parts.between(np.array([[0, parts.rows.shape[1]]]))
    return replace(parts, _whole=Shares(*(matrix[..., 0] for matrix in vars(whole).values())))


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _product_sums(rows: Floats, edges: Ints) -> Floats:
    """Skipping NaN."""
    sums = np.empty((len(rows), len(rows), len(edges)))
    for stretch in range(len(edges)):
        part = slice(edges[stretch, 0], edges[stretch, 1])
        for a in range(len(rows)):
            for b in range(a + 1):
                x, y, total = rows[a][part], rows[b][part], 0.0
                for i in range(x.size):
                    product = x[i] * y[i]
                    total += 0.0 if np.isnan(product) else product
                sums[a, b, stretch] = sums[b, a, stretch] = total
    return sums


def _spread_over(by_window: Floats, centres: Ints, edges: Ints, samples: int) -> Floats:
    """Sums over stretches of a quantity that each sample takes from the nearest window."""
    cuts = np.concatenate(([0], (centres[1:] + centres[:-1]) / 2, [samples]))
    totals = np.cumsum(by_window * np.diff(cuts), axis=-1)
    window = np.clip(np.searchsorted(cuts, edges) - 1, 0, centres.size - 1)
    at_edges = totals[..., window] - by_window[..., window] * (cuts[window + 1] - edges)
    return np.asarray(at_edges[..., 1] - at_edges[..., 0])


keep_released_names(__name__)
