"""Synthetic flows that are not the model which the estimators fit. Nothing here imports the product.

Turbulence is Gaussian noise, filtered to the spectrum that a frozen field gives at the speed of each moment.

>>> record = measure(surface_layer(1.0), seed=0, seconds=600)
>>> record.velocity.shape, round(record.truth["sigma_u"], 3)
((3, 4800), 0.161)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, optimize

Array = NDArray[np.float64]
Spectra = Callable[[Array], Array]
"""From cycles per metre to the one-sided spectra of u, v and w, as rows, in a current of 1 m/s."""
Sampling = Literal["filtered", "averaged", "single"]

KOLMOGOROV = 0.5
LAST_CORRELATION = 0.05
HALF_TIDE_S = 22_357.0
_FOLDS = 8
_SPEEDS = 9
"""At so many speeds the noise is filtered. Each sample lies between two of them."""
_CYCLES_PER_M = np.geomspace(1e-6, 1e7, 6000)


def surface_layer(height_m: float, friction: float = 0.05) -> Spectra:
    """Kaimal's neutral spectra, with v and w scaled to 4/3 of u in the inertial range. `friction` is u*/U."""

    def spectra(k: Array) -> Array:
        n, level = k * height_m, 102 / 33 ** (5 / 3)
        shapes = (n + 1 / 33) ** (-5 / 3), (n + 1 / 9.5) ** (-5 / 3), 1 / (n ** (5 / 3) + 1 / 5.3)
        return np.asarray(friction**2 * height_m * level * np.array([[1], [4 / 3], [4 / 3]]) * shapes)

    return spectra


def isotropic(length_m: float, intensity: float = 0.08) -> Spectra:
    """Von Kármán's isotropic field, whose v and w rise to a hump before they fall."""

    def spectra(k: Array) -> Array:
        square = 70.78 * (k * length_m) ** 2
        across = (1 + 8 / 3 * square) / (1 + square) ** (11 / 6) / 2
        return np.asarray(4 * intensity**2 * length_m * np.array([(1 + square) ** (-5 / 6), across, across]))

    return spectra


def two_scales(small_m: float, large_m: float, intensity: float = 0.08) -> Spectra:
    """A shallow channel: isotropic eddies, and flat ones far wider than the depth with a third of σu² and σv²."""
    small, large = isotropic(small_m, intensity), isotropic(large_m, intensity / math.sqrt(2))

    def spectra(k: Array) -> Array:
        return np.asarray(small(k) + np.array([[1], [1], [0]]) * large(k) / (1 + (4 * k * small_m) ** 2))

    return spectra


def with_shed_eddies(plain: Spectra, *, apart_m: float, fraction: float = 0.4, width: float = 0.2) -> Spectra:
    """With a lognormal bump that is a `fraction` of the variance of u and of v."""
    added = (
        np.trapezoid(plain(_CYCLES_PER_M), _CYCLES_PER_M) * np.array([1, 1, 0]) * fraction / (1 - fraction)
    )

    def spectra(k: Array) -> Array:
        bump = np.exp(-0.5 * (np.log(k * apart_m) / width) ** 2) / (k * width * math.sqrt(2 * np.pi))
        return np.asarray(plain(k) + added[:, None] * bump)

    return spectra


@dataclass(frozen=True)
class Record:
    """In m/s and dbar, with u along the flow."""

    fs_hz: float
    speed: Array
    velocity: Array
    pressure: Array | None
    truth: dict[str, float]
    """Expected values, by the names of the studies' values. They include eddies too fast for the sampling."""

    @property
    def time_s(self) -> Array:
        return np.arange(self.speed.size) / self.fs_hz


def measure(
    spectra: Spectra,
    *,
    seed: int,
    seconds: float = 3600.0,
    fs_hz: float = 8.0,
    peak: float = 1.5,
    tidal: bool = False,
    sampling: Sampling = "averaged",
    noise: float = 0.005,
) -> Record:
    """What an ADV records of a steady current or, if `tidal`, of the middle of a half tide.

    `noise` is in m/s on u and v, and a fifth of that on w.
    """
    rng, size = np.random.default_rng([seed, 26]), round(seconds * fs_hz)
    time_s = np.arange(size) / fs_hz
    speed = peak * np.cos(np.pi * (time_s - seconds / 2) / HALF_TIDE_S) if tidal else np.full(size, peak)
    # Cut from a longer series, the record has a mean and a variance that scatter as a real one's do.
    longer = fft.next_fast_len(size + round(1800 * fs_hz), real=True)
    frequency = np.maximum(fft.rfftfreq(longer, 1 / fs_hz), 1e-7)
    coarse = np.concatenate((np.geomspace(1e-7, fs_hz / 8, 600), np.linspace(fs_hz / 7.9, fs_hz / 2, 100)))
    white = fft.rfft(rng.standard_normal((3, longer)))
    nodes = np.linspace(max(speed.min(), peak / 100), peak, _SPEEDS if tidal else 1)
    velocity = noise * np.array([[1], [1], [0.2]]) * rng.standard_normal((3, size))
    for node, own in zip(nodes, np.eye(nodes.size), strict=True):
        psd = [np.interp(frequency, coarse, row) for row in recorded(spectra, coarse, node, fs_hz, sampling)]
        eddies = fft.irfft(white * np.sqrt(np.array(psd) * fs_hz / 2), longer)[:, :size]
        velocity += np.interp(speed, nodes, own) * eddies
    velocity[0] += speed
    return Record(fs_hz, speed, velocity, 20 + rng.normal(0, 0.003, size), truth_of(spectra, speed))


def recorded(spectra: Spectra, frequency_hz: Array, speed: float, fs_hz: float, sampling: Sampling) -> Array:
    """The spectra per hertz at this speed, with all that the sampling folds onto each frequency."""
    if sampling == "filtered":
        return speed * spectra(frequency_hz / speed)
    psd = np.zeros((3, frequency_hz.size))
    for fold in range(-_FOLDS, _FOLDS + 1):
        source = np.abs(frequency_hz + fold * fs_hz)
        psd += (
            speed * spectra(source / speed) * (np.sinc(source / fs_hz) ** 2 if sampling == "averaged" else 1)
        )
    if sampling == "single":
        beyond = (_FOLDS + 0.5) * fs_hz / speed * np.geomspace(1, 1e7, 1000)
        psd += speed**2 * np.asarray(np.trapezoid(spectra(beyond), beyond))[:, None] / (fs_hz / 2)
    return psd


def truth_of(spectra: Spectra, speed: Array) -> dict[str, float]:
    variances = np.asarray(np.trapezoid(spectra(_CYCLES_PER_M), _CYCLES_PER_M))
    level = float(spectra(np.array([1e5]))[0, 0]) * 1e5 ** (5 / 3)
    step_m, points = 0.01, 1 << 19
    k = np.maximum(fft.rfftfreq(points, step_m), 1e-7)
    rho = fft.irfft(spectra(k)[0]) / (2 * step_m) / variances[0]
    square = float(np.mean(speed**2))
    return {
        **{f"sigma_{c}": math.sqrt(own * square) for c, own in zip("uvw", variances, strict=True)},
        "tke": float(variances.sum()) * square / 2,
        "integral_length": float(np.trapezoid(rho[: np.argmax(rho < LAST_CORRELATION)], dx=step_m)),
        "epsilon": 2 * np.pi * (level / KOLMOGOROV) ** 1.5 * float(np.mean(speed**3)),
    }


def with_swell(
    record: Record, rms: float, *, seed: int, height_m: float, period_s: float = 9.0, depth_m: float = 20.0
) -> Record:
    """Linear waves from 30° off the flow, whose horizontal orbital velocity at the sensor has this rms."""
    omega = 2 * np.pi / period_s
    k = optimize.brentq(lambda k: 9.81 * k * math.tanh(k * depth_m) - omega**2, 1e-4, 50)

    def jonswap(f: Array) -> Array:
        x = f * period_s
        return np.asarray(x**-7 * np.exp(-1.75 / x**4) * 3.3 ** np.exp(-0.5 * ((x - 1) / 0.08) ** 2))

    wave = rms * _analytic(jonswap, record, np.random.default_rng([seed, 1]))
    orbits = [math.sqrt(3) / 2 * wave.real, wave.real / 2, -math.tanh(k * height_m) * wave.imag]
    pressure = None if record.pressure is None else record.pressure + 0.1025 * omega / k * wave.real
    return replace(record, velocity=record.velocity + orbits, pressure=pressure)


def with_resonance(
    record: Record, rms: tuple[float, float, float], *, seed: int, natural_hz: float, quality: float = 15.0
) -> Record:
    """The velocity of a damped mount or mooring that the flow shakes at random. The pressure shows none of it."""

    def response(f: Array) -> Array:
        force = (f**2 + (natural_hz / 3) ** 2) ** (-5 / 6)
        return np.asarray(force / (1 + quality**2 * (f / natural_hz - natural_hz / f) ** 2))

    rng = np.random.default_rng([seed, 2])
    shaking = [size * _analytic(response, record, rng).real for size in rms]
    return replace(record, velocity=record.velocity + shaking)


def with_blades(record: Record, rms: float, *, fastest_hz: float = 0.9, gusts: float = 0.0) -> Record:
    """A turbine's blade-passing line and its weaker octave, whose pitch and size follow the speed.

    The rotor also follows this fraction of the `gusts` that last over ten seconds.
    """
    gust = ndimage.uniform_filter1d(record.velocity[0] - record.speed, round(10 * record.fs_hz))
    relative = (record.speed + gusts * gust) / record.speed.max()
    phase = 2 * np.pi * fastest_hz * np.cumsum(relative) / record.fs_hz + np.array([[0.0], [1.6], [0.4]])
    line = math.sqrt(2) * rms * relative * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    return replace(record, velocity=record.velocity + np.array([[1], [0.6], [0.6]]) * line)


def _analytic(psd: Spectra, record: Record, rng: np.random.Generator) -> NDArray[np.complex128]:
    """A Gaussian series of unit variance with this spectrum as its real part, and its Hilbert transform."""
    size = record.speed.size
    frequency = np.maximum(fft.rfftfreq(size, 1 / record.fs_hz), 1e-3)
    series = fft.ifft(np.sqrt(psd(frequency)) * fft.rfft(rng.standard_normal(size)), size)
    return np.asarray(series / series.real.std())
