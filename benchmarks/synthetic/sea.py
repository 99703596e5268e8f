"""Instruments in a synthetic sea: what they record, as arrays and as files, beside the truth.

>>> record = velocimeter(Sea(Tide(peak=1.5, steady=True)), seconds=600, seed=1)
>>> round(record.truth().sigma_u, 3), record.velocity.shape
(0.12, (3, 4800))
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Mask
from analysis.sea.eddies import Eddies
from analysis.sea.swell import Swell
from analysis.sea.tide import Tide
from analysis.sea.water import Sea, Water, water
from analysis.synthetic import M2_PERIOD_S
from benchmarks.synthetic import files
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.sea_faults import Faults, spoil
from benchmarks.synthetic.sea_truth import Truth, truth_of

__all__ = ["CASCADE", "HALF_TIDE_S", "Eddies", "Faults", "Sea", "Swell", "Tide", "profiler", "velocimeter"]

HALF_TIDE_S = M2_PERIOD_S / 2
CASCADE = Eddies(intermittency=0.25)
PRESSURE_NOISE_DBAR = 0.003
EIGHT_CELLS = Profiler("rdi", heading=90, cells=8, cell_m=1.0, first_m=2.0, noise=0.08)
_BURST_HEADER_BYTES = 42


@dataclass(frozen=True)
class Recorded:
    sea: Sea
    water: Water
    """The parts that were summed, free of noise and faults."""
    fs_hz: float
    pressure: Floats
    height_m: float
    """Of the instrument above the bed."""

    @property
    def time_s(self) -> Floats:
        return self.water.time_s

    @property
    def bursts(self) -> list[slice]:
        starts = np.flatnonzero(np.diff(self.time_s) > 1.5 / self.fs_hz) + 1
        return [slice(a, b) for a, b in pairwise([0, *starts.tolist(), self.time_s.size])]

    def truth(
        self, start_s: float = 0.0, end_s: float = math.inf, *, above: float = 0.0, cell: int = 0
    ) -> Truth:
        """Over the samples between two times at which the current is at least `above` m/s."""
        chosen = (self.time_s >= start_s) & (self.time_s < end_s) & (self.water.speed >= above)
        return truth_of(self.sea, self.water, chosen, cell)

    def file(self) -> bytes:
        raise NotImplementedError


@dataclass(frozen=True)
class PointRecord(Recorded):
    velocity: Floats
    """East, north and up, as measured."""
    correlation: NDArray[np.uint8]
    spoilt: Mask
    """The samples that a fault hit."""

    def file(self) -> bytes:
        """A Vector's, with X to the east."""
        pieces = []
        for burst in self.bursts:
            first = round(self.time_s[burst.start] * self.fs_hz)
            samples = self.velocity[:, burst], self.correlation[:, burst], self.pressure[burst]
            piece = files.vector(*samples, fs_hz=round(self.fs_hz), first=first)
            pieces.append(piece if first == 0 else _burst_header(piece[4:10]) + piece)
        return b"".join(pieces)


@dataclass(frozen=True)
class ProfilerRecord(Recorded):
    instrument: Profiler
    beams: Floats
    """Away from the head, as (beams, cells, pings), before the noise that the file adds."""
    seed: int

    def file(self) -> bytes:
        rng = np.random.default_rng([self.seed, 1])
        pieces = [files.ad2cp_opening(self.fs_hz)] if self.instrument.make == "nortek" else []
        for burst in self.bursts:
            first = round(self.time_s[burst.start] * self.fs_hz)
            pieces.append(self.instrument.file(self.beams[..., burst], rng, self.pressure[burst], first))
        return b"".join(pieces)


def velocimeter(
    sea: Sea = Sea(),  # noqa: B008
    *,
    seed: int,
    seconds: float = HALF_TIDE_S,
    fs_hz: int = 8,
    noise: float = 0.01,
    height_m: float = 5.0,
    bursts: tuple[int, int] | None = None,
    faults: Faults = Faults(),  # noqa: B008
) -> PointRecord:
    """`noise` is in m/s on each level component, and a fifth of that on w. `bursts` are seconds: (long, every)."""
    rng, time_s = np.random.default_rng(seed), _times(seconds, fs_hz, bursts)
    there = water(sea, time_s, fs_hz=fs_hz, heights_m=np.array([height_m]), gauge_m=height_m, rng=rng)
    velocity = there.velocity()[:, 0].astype(float)
    correlation = rng.integers(92, 100, velocity.shape, np.uint8)
    pressure = there.pressure_dbar + PRESSURE_NOISE_DBAR * rng.standard_normal(time_s.size, np.float32)
    doppler = noise * np.array([[1], [1], [0.2]]) * rng.standard_normal(velocity.shape, np.float32)
    spoilt = spoil(faults, there, velocity, correlation, fs_hz=fs_hz, rng=rng)
    return PointRecord(sea, there, fs_hz, pressure, height_m, velocity + doppler, correlation, spoilt)


def profiler(
    sea: Sea = Sea(),  # noqa: B008
    instrument: Profiler = EIGHT_CELLS,
    *,
    seed: int,
    seconds: float = HALF_TIDE_S,
    height_m: float = 0.5,
    bursts: tuple[int, int] | None = None,
) -> ProfilerRecord:
    """All beams see the same water at each height, as if they did not spread.

    Cells share their large eddies, but not so as to give a true structure function along a beam:
    `beams.isotropic` does that.
    """
    rng, time_s = np.random.default_rng(seed), _times(seconds, instrument.fs_hz, bursts)
    heights_m = height_m + instrument.ranges_m
    there = water(sea, time_s, fs_hz=instrument.fs_hz, heights_m=heights_m, gauge_m=height_m, rng=rng)
    beams = np.tensordot(instrument.outward.astype(np.float32), there.velocity(), 1)
    pressure = there.pressure_dbar + PRESSURE_NOISE_DBAR * rng.standard_normal(time_s.size, np.float32)
    return ProfilerRecord(sea, there, instrument.fs_hz, pressure, height_m, instrument, beams, seed)


def _times(seconds: float, fs_hz: float, bursts: tuple[int, int] | None) -> Floats:
    long_s, every_s = bursts or (int(seconds), int(seconds))
    starts = np.arange(0, seconds - long_s + 1e-9, every_s)
    return np.asarray((starts[:, None] + np.arange(round(long_s * fs_hz)) / fs_hz).ravel())


def _burst_header(clock: bytes) -> bytes:
    body = (b"\xa5\x12\x15\x00" + clock + b"\0\0" + bytes([50, 50, 50])).ljust(_BURST_HEADER_BYTES - 2, b"\0")
    return body + ((0xB58C + int(np.frombuffer(body, "<u2").sum())) % 65536).to_bytes(2, "little")
