"""The cleaning settings, and the reason given to each sample that they remove."""

import enum
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.cleaning.despike import find_spikes, find_stuck
from analysis.contract import Checkpoint, Floats, Mask
from tidalgui.parameters import parameter
from tidalgui.preparation.point import Point
from tidalgui.readers.probe_blocks import CAST_SPEED
from tidalgui.readers.record import Record

STUCK_SAMPLES = 64
SLOWEST_DESPIKED_HZ = 0.02
"""In slower records the tide itself changes within the local median, and would be taken for spikes."""


@dataclass(frozen=True)
class Cleaning:
    out_of_water: bool = parameter(
        True, "Leave out deck and transit", "Remove time in air, and the lowering and recovery at the ends."
    )
    min_correlation: float | None = parameter(
        None,
        "Least correlation",
        "Remove samples with any beam below this; 0 keeps all. Automatic is 70% for a velocimeter, 50% for a "
        "Nortek profiler and 25% (64 counts) for an RDI.",
        unit="%",
        low=0,
        high=100,
        needs="velocity",
    )
    mask_boundary: bool = parameter(
        True,
        "Mask surface and side lobes",
        "Remove the cells beyond the surface or bed, and those its echo reaches.",
        needs="profiler",
    )
    despike: bool = parameter(
        True, "Remove spikes", "Phase-space thresholding (Goring and Nikora 2002).", needs="velocity"
    )
    min_snr: float = parameter(
        5.0,
        "Least signal to noise",
        "Remove samples with any beam's echo weaker than this; 0 keeps all.",
        unit="dB",
        low=0,
        high=60,
        advanced=True,
    )
    spike_threshold: float = parameter(
        1.0,
        "Spike threshold",
        "Size of the phase-space ellipses, as a multiple of the universal threshold.",
        low=0.5,
        high=5,
        advanced=True,
        when=("despike", True),
    )
    fill: Literal["interpolate", "local_mean"] = parameter(
        "interpolate",
        "Fill short gaps by",
        "A straight line, or the mean of the 2 s around the gap.",
        advanced=True,
    )
    max_gap_s: float = parameter(
        1.0,
        "Longest gap filled",
        "Longer gaps stay open, and no window crosses them.",
        unit="s",
        low=0,
        high=60,
        advanced=True,
    )
    marked: str = parameter(
        "",
        "Marked bad",
        "Stretches in seconds from this instrument's first sample, such as 120-300, 900-960.",
        advanced=True,
        blank="none",
        pattern=r"(\d+\.?\d* ?- ?\d+\.?\d*(, ?|$))*",
    )

    @property
    def marks(self) -> list[tuple[float, float]]:
        ends = [float(number) for number in re.findall(r"[\d.]+", self.marked)]
        return [(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)]

    def least_correlation(self, record: Record) -> float:
        """In the record's own counts."""
        usual = 25.0 if record.geometry.convention == "rdi" else 50.0 if record.kind == "profiler" else 70.0
        return (
            (usual if self.min_correlation is None else self.min_correlation) * record.full_correlation / 100
        )


def marks_text(marks: list[tuple[float, float]]) -> str:
    return ", ".join(f"{max(start, 0):.2f}-{max(end, 0):.2f}" for start, end in sorted(marks))


class Flag(enum.IntEnum):
    """Why a sample is not used. Each sample has the first reason that applies."""

    GOOD = 0
    MISSING = 1
    OUT_OF_WATER = 2
    TRANSIT = 3
    STUCK = 4
    LOW_CORRELATION = 5
    WEAK_ECHO = 6
    SPIKE = 7
    MARKED = 8
    BOUNDARY = 9


REASONS = {
    Flag.STUCK: "Stuck sensor",
    Flag.OUT_OF_WATER: "Out of water",
    Flag.TRANSIT: "Lowering and recovery",
    Flag.MARKED: "Marked bad",
    Flag.BOUNDARY: "Surface, side lobe",
    Flag.MISSING: "No value",
    Flag.LOW_CORRELATION: "Low correlation",
    Flag.WEAK_ECHO: "Weak echo",
    Flag.SPIKE: "Spikes",
}


def flags_of(
    point: Point,
    start: int,
    velocity: Floats,
    *,
    dry: Mask,
    transit: Mask,
    cleaning: Cleaning,
    checkpoint: Checkpoint,
) -> NDArray[np.uint8]:
    """One Flag for each sample of a chunk that begins at sample `start`."""
    flags = np.zeros(velocity.shape[1], np.uint8)
    stop, record = start + flags.size, point.samples.record
    time_s = point.samples.time(start, stop)

    def mark(where: Mask | np.bool_, flag: Flag) -> None:
        flags[where & (flags == 0)] = flag

    if "velocity" in record.traits:
        mark(
            find_stuck(point.recorded("vel", start, stop), samples=STUCK_SAMPLES) & np.isfinite(velocity[0]),
            Flag.STUCK,
        )
    elif record.probes and record.probes.casts and cleaning.out_of_water:
        # Between casts the body waits, or is hauled back with its probes in its own wake.
        mark(~(velocity[0] > CAST_SPEED), Flag.TRANSIT)
    mark(dry, Flag.OUT_OF_WATER)
    mark(transit, Flag.TRANSIT)
    for first_s, last_s in cleaning.marks:
        mark((time_s >= first_s) & (time_s <= last_s), Flag.MARKED)
    mark(point.beyond_boundary(start, stop), Flag.BOUNDARY)
    mark(~np.isfinite(velocity).all(axis=0), Flag.MISSING)
    if point.has("corr"):
        mark(
            (point.recorded("corr", start, stop) < cleaning.least_correlation(record)).any(axis=0),
            Flag.LOW_CORRELATION,
        )
    if point.has("snr") and cleaning.min_snr > 0:
        mark((point.recorded("snr", start, stop) < cleaning.min_snr).any(axis=0), Flag.WEAK_ECHO)
    if cleaning.despike and "velocity" in record.traits and record.fs_hz >= SLOWEST_DESPIKED_HZ:
        for row in np.where(flags == 0, velocity, np.nan):
            checkpoint()
            mark(
                find_spikes(row, fs_hz=record.fs_hz, threshold=cleaning.spike_threshold, time_s=time_s),
                Flag.SPIKE,
            )
    return flags
