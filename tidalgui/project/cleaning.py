"""The cleaning settings, and the reason given to each sample that they remove."""

import enum
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Checkpoint, Floats, Mask
from analysis.despike import find_spikes, find_stuck
from tidalgui.parameters import parameter

STUCK_SAMPLES = 64


@dataclass(frozen=True)
class Cleaning:
    out_of_water: bool = parameter(
        True, "Leave out deck and transit", "Remove time in air, and the lowering and recovery at the ends."
    )
    min_correlation: float = parameter(
        70.0,
        "Least correlation",
        "Remove samples with any beam below this; 0 keeps all.",
        unit="%",
        low=0,
        high=100,
    )
    despike: bool = parameter(True, "Remove spikes", "Phase-space thresholding (Goring and Nikora 2002).")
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


REASONS = {
    Flag.MISSING: "No value",
    Flag.OUT_OF_WATER: "Out of water",
    Flag.TRANSIT: "Lowering and recovery",
    Flag.STUCK: "Stuck sensor",
    Flag.LOW_CORRELATION: "Low correlation",
    Flag.WEAK_ECHO: "Weak echo",
    Flag.SPIKE: "Spikes",
}


def flags_of(
    velocity: Floats,
    *,
    correlation: Floats | None,
    snr: Floats | None,
    dry: Mask,
    transit: Mask,
    fs_hz: float,
    cleaning: Cleaning,
    checkpoint: Checkpoint,
) -> NDArray[np.uint8]:
    """One Flag for each sample of a chunk."""
    flags = np.zeros(velocity.shape[1], np.uint8)

    def mark(where: Mask, flag: Flag) -> None:
        flags[where & (flags == 0)] = flag

    mark(~np.isfinite(velocity).all(axis=0), Flag.MISSING)
    mark(dry, Flag.OUT_OF_WATER)
    mark(transit, Flag.TRANSIT)
    mark(find_stuck(velocity, samples=STUCK_SAMPLES), Flag.STUCK)
    if correlation is not None:
        mark((correlation < cleaning.min_correlation).any(axis=0), Flag.LOW_CORRELATION)
    if snr is not None and cleaning.min_snr > 0:
        mark((snr < cleaning.min_snr).any(axis=0), Flag.WEAK_ECHO)
    if cleaning.despike:
        for row in np.where(flags == 0, velocity, np.nan):
            checkpoint()
            mark(find_spikes(row, fs_hz=fs_hz, threshold=cleaning.spike_threshold), Flag.SPIKE)
    return flags
