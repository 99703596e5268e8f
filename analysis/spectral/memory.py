"""Long memory: the Hurst exponent of the scales above the largest eddies (Cheng et al. 2025, Sci. Rep.)."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product

import numpy as np
from numpy.polynomial import legendre
from scipy import fft
from scipy.special import chdtri, spherical_jn

from analysis.contract import Floats, Mask, Unsupported
from analysis.gaps import joined_runs
from analysis.intervals import Estimate
from analysis.scaling.sums import ScaleSums, _eddy_s, _grid
from analysis.separation.band import _BandsHz, _clear_of
from analysis.spectral.long_memory import Model
from analysis.spectral.spectra import equal_runs

__all__ = ["long_memory_hurst", "slow_spectrum"]

_BINS_PER_OCTAVE = 6
_KNEES_PER_BIN = 2
_LONGEST_S = 25_000.0
"""A little over a half tide. A longer stretch is cut up, so that one polynomial can follow each piece."""
_TIDE_DEGREE, _SECONDS_PER_DEGREE = 6, 900.0
"""Degree 6 follows a half tide with its overtides. A shorter stretch needs less, and a burst a straight line."""
_LOWEST_BIN = 4
"""The lower frequencies of a stretch hold what the polynomial missed of the tide. Degree 6 spoils one more."""
_MAX_GAP_FRACTION = 0.002
"""Of a segment's samples. A gap up to this long is bridged with zeros, which no slow scale notices."""
_HIGHEST = 5.0
"""Over the integral time: forty times the knee of von Kármán's spectrum, enough to show the knee's shape."""
_BEYOND_EDDIES, _MIN_BEYOND = 0.06, 10
"""Over the integral time, half that knee; and the periodogram values below it without which there is no H."""
_MEDIAN_CYCLES = 0.4
"""In an integral time, at the frequency that halves the variance: 0.2 for von Kármán's form and 0.3 for Kaimal's."""
_FORM_ERRORS = (0.05, 0.15, 0.3, 0.6)
"""The relative error of a form in one bin: the least of these that explains the misfit, octave by octave."""
_HURST = np.arange(0.0, 1.51, 0.02)
_KNEES = (
    (2.0, 5 / 3, 0.45),  # von Kármán's
    (1.0, 5 / 3, 0.1),  # Kaimal's
    (1.4, 5 / 3, 0.03),  # one between
    (2.0, 2.0, 0.05),  # that of an exponential correlation
    (2.0, 2.3, 0.02),  # steeper still, as where a large cell smooths the eddies
    (2.0, 2.6, 0.02),
    (2.0, 2.9, 0.02),
)
"""Sharpness, slope beyond the knee, and prior weight."""
_PAPER_FORMS = ((5 / 3, 0.35), (1.5, 0.02), (1.8, 0.02))
"""The fractal dimension of the paper's covariance model, Kolmogorov's first, and its prior weight."""
_SLOPES_BETWEEN, _SPANS_BETWEEN = (0.6, 0.8, 1.0, 1.2), (8.0, 24.0, 72.0)
"""A level spectrum may turn into a gentle range before the inertial one, as in rivers: its slope, and its span."""
_BETWEEN_WEIGHT, _BETWEEN_HURST = 2.0, 0.04
"""Most real records have such a range. The weight of those forms at H = 0.5, and their spread in H about that."""
_MIN_PLATEAU = 4.0
"""The knee of such a form over the lowest frequency. With less it could explain away any memory."""
_REACH = 20 * _BINS_PER_OCTAVE * _KNEES_PER_BIN
"""The steps of the table of forms on either side of the knee."""


def slow_spectrum(
    velocity: Floats,
    *,
    fs_hz: float,
    eddy_s: float,
    scale: Floats | None = None,
    noise_floor: float = 0.0,
    wave_band_hz: _BandsHz = None,
    highest_hz: float = math.inf,
) -> ScaleSums:
    """The periodogram of each unbroken stretch about a polynomial tide, summed in bins of frequency.

    An adaptive trend would take the slow scales that are wanted, so the velocity is given with its tide in it.

    Parameters
    ----------
    velocity : in m/s, with NaN in gaps.
    fs_hz : the sampling rate.
    eddy_s : the integral time; NaN if there is none.
    scale : what takes the tide's envelope off each sample's fluctuation, and NaN where it is not to be used.
    noise_floor : the PSD of white noise, in (m/s)²/Hz.
    wave_band_hz : frequencies to leave out.
    highest_hz : the frequency above which the velocity is not that of the flow, as where beams were combined.

    Returns
    -------
    Sums of the PSD less the noise, in (m/s)²/Hz, which `long_memory_hurst` takes.
    """
    scale = np.ones(velocity.size) if scale is None else scale
    used = np.isfinite(velocity) & np.isfinite(scale)
    labels, psd, floors = [], [], []
    for start, stop in _stretches(used, fs_hz):
        frequency_hz, own = _periodogram(velocity[start:stop], scale[start:stop], fs_hz)
        kept = _clear_of(wave_band_hz, frequency_hz) & (frequency_hz <= highest_hz)
        labels.append(np.rint(_BINS_PER_OCTAVE * np.log2(frequency_hz[kept])).astype(np.intp))
        psd.append(own[kept])
        floors.append(np.full(kept.sum(), noise_floor * np.nanmean(scale[start:stop] ** 2)))
    if not sum(map(np.sum, psd)) > 0:
        raise Unsupported("No unbroken stretch is long enough to show the slow scales.")
    label = np.concatenate(labels)
    weights = np.ones(label.size), np.concatenate(psd), np.concatenate(floors)
    by_bin = np.array([np.bincount(label - label.min(), own) for own in weights], float)
    held = by_bin[0] > 0
    scales = 2 ** ((np.flatnonzero(held) + label.min()) / _BINS_PER_OCTAVE)
    counts, total, noise = by_bin[:, held, None]
    # A bin of one frequency may be near zero by chance, so its noise is judged against its neighbours too.
    window = np.ones(min(_BINS_PER_OCTAVE + 1, scales.size))
    fraction = np.convolve(noise[:, 0], window, "same") / np.convolve(total[:, 0], window, "same")
    none = np.zeros(scales.size)
    # With memory the integral time grows with the record, and no longer tells the size of the eddies.
    variance = np.cumsum(np.maximum(total - noise, 0))
    eddy_s = float(np.minimum(eddy_s, _MEDIAN_CYCLES / np.interp(variance[-1] / 2, variance, scales)))
    return ScaleSums(scales, counts, total - noise, none[:, None], fraction, none, eddy_s=eddy_s)


def long_memory_hurst(parts: Sequence[ScaleSums]) -> Estimate:
    """H of S(f) = A·f^(1−2H)·(1 + (f/f₀)^γ)^((2H−1−p)/γ), by Whittle's (1953) likelihood.

    A rounded knee, as Kaimal's is, would pass for memory under one fixed form. So the likelihood is summed
    over the knee f₀, over several γ and p, and over the covariance model of Cheng et al. (2025, Sci. Rep.).

    Parameters
    ----------
    parts : from `slow_spectrum`, for each segment.

    Returns
    -------
    The median and the 95% interval of H, which is 0.5 without memory. It is NaN where no stretch reaches
    well beyond the largest eddies.

    Examples
    --------
    >>> white = np.random.default_rng(0).normal(size=100_000)
    >>> round(long_memory_hurst([slow_spectrum(white, fs_hz=8, eddy_s=math.nan)]).value, 1)
    0.5
    """
    frequency_hz, psd, counts = _binned(parts)
    beyond_eddies = counts[~(frequency_hz > _BEYOND_EDDIES / _eddy_s(parts))].sum()
    if beyond_eddies < _MIN_BEYOND or frequency_hz.size < _BINS_PER_OCTAVE or not counts @ psd > 0:
        return Estimate(math.nan)
    octaves = equal_runs(np.floor(np.log2(frequency_hz) + 1e-9))[0]
    for error in _FORM_ERRORS:
        worth = 1 / (1 / counts + error**2)
        posterior, ratio = _log_posterior(frequency_hz, psd, worth)
        misfit = np.add.reduceat(worth * (ratio - 1), octaves) ** 2 / np.add.reduceat(worth, octaves)
        if misfit.sum() < chdtri(max(octaves.size - 3, 1), 0.05):
            break
    below = np.append(0, np.cumsum(np.exp(posterior - posterior.max()).sum(axis=(0, 2))))
    edges = np.append(_HURST, 2 * _HURST[-1] - _HURST[-2]) - (_HURST[1] - _HURST[0]) / 2
    return Estimate(*np.interp([0.5, 0.025, 0.975], below / below[-1], edges).tolist())


def _log_posterior(frequency_hz: Floats, psd: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """By form, H and knee, with the level A at its likeliest; and the spectrum over the best of the forms."""
    # Moving the knee only shifts the table of forms.
    per_octave = _BINS_PER_OCTAVE * _KNEES_PER_BIN
    steps = np.rint(per_octave * np.log2(frequency_hz)).astype(np.intp)
    knees = np.arange(steps[0] - 2 * per_octave, steps[-1] + 2 * per_octave)
    places = np.clip(steps[:, None] - knees + _REACH, 0, 2 * _REACH)
    reached, log_forms, log_priors = slice(places.min(), places.max() + 1), *_forms()
    log_forms, places = log_forms[..., reached], places - reached.start
    by_place = np.zeros((2, log_forms.shape[-1], knees.size))
    by_place[:, places, np.arange(knees.size)] = np.array([counts * psd, counts])[..., None]
    level = np.exp(-log_forms) @ by_place[0] / counts.sum()
    likelihood = -counts.sum() * np.log(np.where(level > 0, level, np.inf)) - log_forms @ by_place[1]
    likelihood[
        len(_KNEES) + len(_PAPER_FORMS) :, :, knees - steps[0] < per_octave * math.log2(_MIN_PLATEAU)
    ] = -np.inf
    posterior = likelihood + log_priors[..., None]
    form, row, knee = np.unravel_index(posterior.argmax(), posterior.shape)
    return posterior, psd / np.exp(log_forms[form, row, places[:, knee]]) / level[form, row, knee]


def _binned(parts: Sequence[ScaleSums]) -> tuple[Floats, Floats, Floats]:
    """The frequencies that are fitted, the segments' mean PSD at one level, and the values that each is worth."""
    frequency_hz = _grid(parts)
    frequency_hz = frequency_hz[~(frequency_hz > _HIGHEST / _eddy_s(parts))]
    sums, worth = np.zeros((2, frequency_hz.size))
    aligned = [part._at(frequency_hz) for part in parts]
    weights = [part.counts[:, 0] * np.maximum(1 - part.noise, 0) ** 2 for part in aligned]
    shared = np.mean([part.counts[:, 0] > 0 for part in aligned], axis=0) > 0.9
    levels = []
    for part, weight in zip(aligned, weights, strict=True):
        # Each is brought to one level by its variance at the frequencies that nearly all reach.
        psd = part.second[:, 0] / np.maximum(part.counts[:, 0], 1)
        if (level := float(psd[shared] @ frequency_hz[shared])) > 0:
            sums += weight * psd / level
            worth += weight
            levels.append(level)
    sums *= np.mean(levels or [1])
    held = worth > 0
    return frequency_hz[held], sums[held] / worth[held], worth[held]


def _by_octave(parts: Sequence[ScaleSums]) -> tuple[Floats, Floats, Floats]:
    """What is fitted, in half octaves for a figure: frequencies, PSD in (m/s)²/Hz, and the values behind each."""
    frequency_hz, psd, counts = _binned(parts)
    firsts = equal_runs(np.floor(2 * np.log2(frequency_hz) + 1e-9))[0]
    worth, log_hz, total = (np.add.reduceat(counts * x, firsts) for x in (1, np.log(frequency_hz), psd))
    held = (total > 0) & (worth >= 1)
    return np.exp(log_hz / worth)[held], (total / worth)[held], worth[held]


@cache
def _forms() -> tuple[Floats, Floats]:
    """ln S by form, H and step from the knee; and the logarithm of the prior weight of each form and H."""
    log_f = np.arange(-_REACH, _REACH + 1) * math.log(2) / (_BINS_PER_OCTAVE * _KNEES_PER_BIN)
    hurst = _HURST[:, None]
    forms = [
        (1 - 2 * hurst) * log_f + (2 * hurst - 1 - slope) / sharpness * np.logaddexp(0, sharpness * log_f)
        for sharpness, slope, _ in _KNEES
    ]
    has_memory = (_HURST > 0.51) & (_HURST < 0.99)
    # A rounded knee under a spectrum that rises with frequency is no flow's, and would mimic any other form.
    priors = [
        np.where((sharpness == 2) | (_HURST > 0.45), math.log(weight), -np.inf)
        for sharpness, _, weight in _KNEES
    ]
    for dimension, weight in _PAPER_FORMS:
        forms.append(np.zeros_like(forms[0]))
        for row in np.flatnonzero(has_memory):
            model = Model.of(hurst=float(_HURST[row]), dimension=dimension, gamma=2, c_s=1)
            forms[-1][row] = np.log(model.angular_density(np.exp(log_f)))
        priors.append(np.where(has_memory, math.log(weight), -np.inf))
    weight = _BETWEEN_WEIGHT / len(_SLOPES_BETWEEN) / len(_SPANS_BETWEEN)
    for slope, span in product(_SLOPES_BETWEEN, _SPANS_BETWEEN):
        first, second = (np.logaddexp(0, 2 * (log_f - knee)) / 2 for knee in (0, math.log(span)))
        forms.append((1 - 2 * hurst) * log_f + (2 * hurst - 1 - slope) * first + (slope - 5 / 3) * second)
        priors.append(math.log(weight) - ((_HURST - 0.5) / _BETWEEN_HURST) ** 2 / 2)
    return np.array(forms), np.array(priors)


def _stretches(used: Mask, fs_hz: float) -> Iterator[tuple[int, int]]:
    for start, stop in joined_runs(used, max_gap=max(round(_MAX_GAP_FRACTION * used.sum()), round(fs_hz))):
        cuts = (
            np.linspace(start, stop, math.ceil((stop - start) / fs_hz / _LONGEST_S) + 1).astype(int).tolist()
        )
        yield from ((a, b) for a, b in pairwise(cuts) if b - a >= 32 * _LOWEST_BIN)


def _periodogram(velocity: Floats, scale: Floats, fs_hz: float) -> tuple[Floats, Floats]:
    """Up to an eighth of the rate, short of filters and aliasing, with what the polynomial took put back."""
    size, known = velocity.size, np.isfinite(velocity) & np.isfinite(scale)
    degree = min(_TIDE_DEGREE, 1 + int(size / fs_hz / _SECONDS_PER_DEGREE))
    place = np.linspace(-1, 1, size)
    # The polynomial is fitted to the means of short blocks, which is the same thing and far quicker.
    firsts = np.arange(0, size, max(size // 1024, 1))
    counts = np.add.reduceat(known, firsts, dtype=float)
    at, means = (
        np.add.reduceat(np.where(known, x, 0), firsts) / np.maximum(counts, 1) for x in (place, velocity)
    )
    tide = legendre.legfit(at, means, degree, w=np.sqrt(counts))
    fine = np.linspace(-1, 1, min(size, 4096))
    residual = np.where(known, (velocity - np.interp(place, fine, legendre.legval(fine, tide))) * scale, 0)
    padded = fft.next_fast_len(size, real=True)
    bins = np.arange(max(_LOWEST_BIN, degree - 1), padded // 8)
    psd = 2 * np.abs(fft.rfft(residual, padded)[bins]) ** 2 / (fs_hz * known.sum())
    # The nth Legendre polynomial holds (2n + 1)·jₙ(πk)² of the power of white noise at k cycles.
    orders, lowest = np.arange(degree + 1)[:, None], np.pi * bins[:100] * size / padded
    psd[:100] /= 1 - ((2 * orders + 1) * spherical_jn(orders, lowest) ** 2).sum(axis=0)
    return bins * fs_hz / padded, psd
