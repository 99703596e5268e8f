"""The demo: a synthetic two-day deployment whose ebb and flood differ in known ways, with a spell of swell."""

import math
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.sea.eddies import Eddies
from analysis.sea.swell import Swell
from analysis.sea.tide import Tide
from analysis.sea.water import Sea, water
from analysis.synthetic import M2_PERIOD_S
from tidalgui.jobs import Task, side_by_side
from tidalgui.readers.record import Record, Sink

SEED = 1
FS_HZ = 8.0
DURATION_S = 48 * 3600
DECK_S = 600.0
OUTAGE_S = (103_000.0, 104_200.0)
NOISE = (0.015, 0.015, 0.004)
_HEIGHT_M = 3.0
_EDDY_SPEED = 0.866
"""Over a half sine, the eddies' length is their integral time times this share of the peak speed."""


@dataclass(frozen=True)
class Phase:
    peak_speed: float
    heading_deg: float
    """From the instrument's X axis towards Y."""
    intensity: float
    integral_time_s: float
    """Over a whole half tide."""
    intermittency: float
    """μ of the cascade that makes the turbulence patchy."""


FLOOD = Phase(2.0, 215.0, 0.07, 6.0, 0.0)
EBB = Phase(1.6, 25.0, 0.12, 12.0, 0.25)
_SWELL = Swell(height_m=1.2, period_s=12.0, from_deg=40.0, spell_s=(113_000.0, 157_500.0))


def _eddies(phase: Phase) -> Eddies:
    return Eddies(
        phase.intensity, _EDDY_SPEED * phase.peak_speed * phase.integral_time_s, phase.intermittency
    )


SEA = Sea(
    Tide(FLOOD.peak_speed, 90 - FLOOD.heading_deg, EBB.peak_speed, 90 - EBB.heading_deg, slack_s=2 * DECK_S),
    _eddies(FLOOD),
    _eddies(EBB),
    _SWELL,
    depth_m=22 + _HEIGHT_M,
)
"""With X as east and Y as north."""


def generate(sink: Sink, task: Task) -> Record:
    slacks_s = np.arange(SEA.tide.slack_s, DURATION_S, M2_PERIOD_S / 2)
    edges = [0, *(math.ceil(FS_HZ * time_s) for time_s in slacks_s), round(DURATION_S * FS_HZ)]
    count = 0
    with closing(side_by_side(partial(_half_tide, task), map(range, edges, edges[1:]))) as pieces:
        for done, channels in enumerate(pieces):
            task.report(done / len(slacks_s))
            sink.append(**channels)
            count += channels["time"].size
    return Record(
        format="Synthetic demo",
        instrument="Synthetic velocimeter",
        fs_hz=FS_HZ,
        n_samples=count,
        duration_s=float(DURATION_S),
        start=datetime(2026, 6, 1),
        coordinates="inst",
        components=("X", "Y", "Z"),
        synthetic=True,
        comment=(
            f"Synthetic data, not a measurement. Flood: {_truth(FLOOD)} Ebb: {_truth(EBB)} On the second day a "
            f"{_SWELL.period_s:g} s swell rises to {_SWELL.height_m:g} m, and fades."
        ),
    )


def _truth(phase: Phase) -> str:
    return (
        f"peak {phase.peak_speed:g} m/s, σ is {phase.intensity:.0%} of the speed at each moment, integral "
        f"time {phase.integral_time_s:g} s, {'intermittent' if phase.intermittency else 'Gaussian'}."
    )


def _half_tide(task: Task, samples: range) -> dict[str, NDArray[Any]]:
    """As the instrument records it: with noise, spikes, dropouts, an outage, and time on deck."""
    rng, size = np.random.default_rng([SEED, samples.start]), len(samples)
    time = np.arange(samples.start, samples.stop) / FS_HZ
    there = water(
        SEA,
        time,
        fs_hz=FS_HZ,
        heights_m=np.array([_HEIGHT_M]),
        gauge_m=_HEIGHT_M,
        rng=rng,
        oversampling=2,
        checkpoint=task.checkpoint,
    )
    velocity = there.velocity()[:, 0]
    velocity += np.array(NOISE, np.float32)[:, None] * rng.standard_normal((3, size), np.float32)
    spikes = rng.integers(0, size, size // 1000)
    velocity[:2, spikes] += rng.choice([-1, 1], (2, spikes.size)) * rng.uniform(0.8, 2, (2, spikes.size))
    correlation = rng.integers(88, 99, velocity.shape, np.uint8)
    correlation[0, rng.integers(0, size, size // 300)] = 45
    lowered = np.clip(np.minimum(time, DURATION_S - time) / DECK_S * 2 - 2, 0, 1)
    pressure = lowered * there.pressure_dbar + 0.05 + 0.01 * rng.standard_normal(size, np.float32)
    dry = np.flatnonzero(lowered == 0)
    velocity[:, dry] = rng.normal(0, 1.5, (3, dry.size))
    correlation[:, dry] = rng.integers(5, 55, (3, dry.size))
    channels = {"time": time, "vel": velocity, "corr": correlation, "pressure": pressure.astype(np.float32)}
    outage = slice(*np.searchsorted(time, OUTAGE_S))
    return {name: np.delete(values, outage, axis=-1) for name, values in channels.items()}
