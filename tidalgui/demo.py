"""The demo: a synthetic two-day deployment whose ebb and flood differ in known ways."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S, gaussian_series, von_karman_series
from tidalgui.jobs import Task
from tidalgui.readers.record import Record, Sink

SEED = 1
FS_HZ = 8.0
DURATION_S = 48 * 3600
DECK_S = 600.0
OUTAGE_S = (103_000.0, 104_200.0)
NOISE = (0.015, 0.015, 0.004)


@dataclass(frozen=True)
class Phase:
    peak_speed: float
    heading_deg: float
    """From the instrument's X axis towards Y."""
    intensity: float
    integral_time_s: float
    intermittency: float
    """Standard deviation of the logarithm of the envelope that makes the turbulence patchy."""


FLOOD = Phase(2.0, 215.0, 0.07, 6.0, 0.0)
EBB = Phase(1.6, 25.0, 0.12, 12.0, 0.3)


def generate(sink: Sink, task: Task) -> Record:
    rng = np.random.default_rng(SEED)
    time = np.arange(round(DURATION_S * FS_HZ)) / FS_HZ
    angle = 2 * np.pi * (time - 2 * DECK_S) / M2_PERIOD_S
    tide = np.sin(angle)
    velocity = np.array([noise * rng.standard_normal(time.size, np.float32) for noise in NOISE], float)
    for done, (phase, share) in enumerate(((FLOOD, tide), (EBB, -tide))):
        task.report(done / 2)
        running = np.flatnonzero(share > 0)
        velocity[:, running] += _flow(phase, share[running], rng, task)
    spikes = rng.choice(time.size, time.size // 1000, replace=False)
    velocity[:2, spikes] += rng.choice([-1, 1], (2, spikes.size)) * rng.uniform(0.8, 2, (2, spikes.size))
    correlation = rng.integers(88, 99, velocity.shape, np.uint8)
    correlation[0, rng.choice(time.size, time.size // 300, replace=False)] = 45
    depth = np.clip(np.minimum(time, DURATION_S - time) / DECK_S * 2 - 2, 0, 1)
    pressure = depth * (22 + 1.5 * np.sin(angle - 1.0)) + 0.05 + 0.01 * rng.standard_normal(time.size)
    dry = np.flatnonzero(depth == 0)
    velocity[:, dry] = rng.normal(0, 1.5, (3, dry.size))
    correlation[:, dry] = rng.integers(5, 55, (3, dry.size))
    kept = (time < OUTAGE_S[0]) | (time >= OUTAGE_S[1])
    task.report(1)
    sink.append(
        time=time[kept],
        vel=velocity[:, kept].astype(np.float32),
        corr=correlation[:, kept],
        pressure=pressure[kept].astype(np.float32),
    )
    return Record(
        format="Synthetic demo",
        instrument="Synthetic velocimeter",
        fs_hz=FS_HZ,
        n_samples=int(kept.sum()),
        duration_s=float(DURATION_S),
        start=datetime(2026, 6, 1),
        coordinates="inst",
        components=("X", "Y", "Z"),
        synthetic=True,
        comment=f"Synthetic data, not a measurement. Flood: {_truth(FLOOD)} Ebb: {_truth(EBB)}",
    )


def _truth(phase: Phase) -> str:
    return (
        f"peak {phase.peak_speed:g} m/s, σ is {phase.intensity:.0%} of the speed at each moment, integral "
        f"time {phase.integral_time_s:g} s, {'intermittent' if phase.intermittency else 'Gaussian'}."
    )


def _flow(phase: Phase, share: Floats, rng: np.random.Generator, task: Task) -> Floats:
    # σ²/T^⅔ of v and w is 4/3 that of u, which makes the inertial range isotropic.
    eddies = []
    for sigma in (1.0, 0.8, 0.55):
        task.checkpoint()
        time_s = phase.integral_time_s * (1 if sigma == 1 else (0.75 * sigma**2) ** 1.5)
        eddies.append(
            von_karman_series(share.size, fs_hz=FS_HZ, sigma=sigma, integral_time_s=time_s, rng=rng)
        )
    slow = gaussian_series(lambda f: np.exp(-((f / 0.02) ** 2)), share.size, fs_hz=FS_HZ, rng=rng)
    patches = np.exp(phase.intermittency * slow / slow.std() - phase.intermittency**2)
    speed = phase.peak_speed * share
    u, v, w = np.array(eddies) * (phase.intensity * speed * patches)
    u += speed
    cos, sin = math.cos(math.radians(phase.heading_deg)), math.sin(math.radians(phase.heading_deg))
    return np.array([cos * u - sin * v, sin * u + cos * v, w])
