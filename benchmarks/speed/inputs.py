"""Seeded synthetic deployments, written piece by piece into build/speed and kept for the next run."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S, von_karman_series
from benchmarks.synthetic import beams, files, shear
from tidalgui._storage.places import replacing

FOLDER = Path(__file__).parents[2] / "build" / "speed"
DAY_S = 86400


def _written(name: str, pieces: Iterator[bytes]) -> Path:
    path = FOLDER / f"synthetic {name}"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial, partial.open("wb") as file:
            file.writelines(pieces)
    return path


def _steps(seconds: float, step: int) -> Iterator[tuple[int, int]]:
    return ((at, min(step, round(seconds) - at)) for at in range(0, round(seconds), step))


def half_tide() -> Floats:
    """714,000 samples at 32 Hz: the tide, von Kármán turbulence and Doppler noise."""
    rng, size = np.random.default_rng(1), 714_000
    eddies = von_karman_series(size, fs_hz=32, sigma=0.2, integral_time_s=8, rng=rng)
    return np.asarray(2 * np.sin(np.pi * np.arange(size) / size) + eddies + rng.normal(0, 0.02, size))


def vector(days: float, fs_hz: int) -> Path:
    """A tide of 2 m/s with 10% turbulence and noise. One sample in 1,000 is a spike, and one in 300 incoherent."""

    def pieces() -> Iterator[bytes]:
        rng = np.random.default_rng(1)
        eddies = np.array(
            [
                von_karman_series(1 << 22, fs_hz=fs_hz, sigma=sigma, integral_time_s=time_s, rng=rng)
                for sigma, time_s in ((0.1, 8), (0.08, 2.7), (0.055, 0.9))
            ]
        )
        for at, seconds in _steps(days * DAY_S, 20_000):
            number = fs_hz * at + np.arange(fs_hz * seconds)
            angle, size = 2 * np.pi * (number / fs_hz + 3600) / M2_PERIOD_S, number.size
            speed = 2 * np.sin(angle)
            velocity = np.hypot(speed, 0.3) * eddies[:, number % (1 << 22)]
            velocity += np.outer([0.87, 0.5, 0], speed) + 0.015 * rng.standard_normal((3, size), np.float32)
            spikes = rng.integers(0, size, size // 1000)
            velocity[:2, spikes] += rng.choice([-1, 1], spikes.size) * rng.uniform(0.8, 2, (2, spikes.size))
            correlation = rng.integers(88, 99, (3, size), np.uint8)
            correlation[0, rng.integers(0, size, size // 300)] = 45
            pressure = 22 - 1.5 * np.cos(angle) + rng.normal(0, 0.01, size)
            yield files.vector(velocity, correlation, pressure, fs_hz=fs_hz, first=fs_hz * at)

    return _written(f"{days:g} days at {fs_hz} Hz.vec", pieces())


def profiler(make: str, days: float) -> Path:
    """Forty cells at 2 Hz from an `rdi` or a `nortek`. One tide is repeated, with fresh noise."""

    def pieces() -> Iterator[bytes]:
        rng, instrument = np.random.default_rng(1), beams.Profiler(make, heading=30, cells=40)
        if make == "nortek":
            yield files.ad2cp_opening(instrument.fs_hz)
        velocity, pressure = beams.tidal(instrument, seconds=round(M2_PERIOD_S), rng=rng)
        for at, seconds in _steps(days * DAY_S, round(M2_PERIOD_S)):
            yield instrument.file(velocity[..., : 2 * seconds], rng, pressure[: 2 * seconds], first=2 * at)

    return _written(f"{days:g} days.{'000' if make == 'rdi' else 'ad2cp'}", pieces())


def shear_probes(days: float) -> Path:
    """A moored Rockland at 2,048 Hz. Ten minutes of turbulence are repeated."""

    def pieces() -> Iterator[bytes]:
        fs_hz = 2048
        signals = shear.probes(1e-5, speed=1.5, fs_hz=fs_hz, seconds=600, rng=np.random.default_rng(1))
        for at, seconds in _steps(days * DAY_S, 600):
            probes, vibration = (part[:, : fs_hz * seconds] for part in signals)
            yield files.rockland(probes, vibration, fs_hz=fs_hz, speed=1.5, first=fs_hz * at, full_scale=200)

    return _written(f"{days:g} days.p", pieces())
