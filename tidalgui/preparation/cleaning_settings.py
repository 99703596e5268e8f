"""The settings of the cleaning and of the quality flags, with the limits that are automatic."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar, Literal

from tidalgui.parameters import parameter
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ, Record

FASTEST_TIDE = 10.0
"""In m/s. The strongest tidal races reach about 9."""
SINGLE_PING_ERROR, AVERAGED_ERROR = 2.0, 0.5
"""Error velocities in m/s. The first is what an RDI allows a ping by default."""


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
        True,
        "Remove spikes",
        "Remove brief jumps away from the flow, as bubbles and fish cause.",
        needs="velocity",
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
        "A multiple of the usual limit. A larger one removes less.",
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
    spike_method: Literal["excursion", "phase_space"] = parameter(
        "excursion",
        "Find spikes by",
        "An excursion jumps away and back. Phase space (Goring and Nikora 2002) also trims bursts of real turbulence.",
        advanced=True,
        when=("despike", True),
        needs="velocity",
    )
    unwrap: bool = parameter(
        True,
        "Repair phase wraps",
        "Where a beam ran beyond the velocity range that was set, shift it back.",
        needs="velocity",
    )
    weed: bool = parameter(
        True,
        "Remove weed on the probe",
        "Remove spells in which the flow and the correlation both drop below this record's normal.",
        needs="point",
    )
    file_flags: bool = parameter(
        True,
        "Obey the file's quality flags",
        "Remove what a NetCDF file itself marks as suspect or bad.",
        advanced=True,
        needs="velocity",
    )
    max_speed: float | None = parameter(
        None,
        "Greatest speed",
        "Remove faster samples. Automatic is 10 m/s, and no limit for a fast table, which may be a test signal.",
        unit="m/s",
        low=0.01,
        high=1e6,
        advanced=True,
        needs="velocity",
    )
    max_error_velocity: float | None = parameter(
        None,
        "Greatest error velocity",
        "Remove samples whose beams disagree by more; half of it is suspect. Automatic is 2 m/s for one ping, "
        "falling to 0.5 m/s for averages.",
        unit="m/s",
        low=0.001,
        high=100,
        advanced=True,
        needs="profiler",
    )
    min_percent_good: float = parameter(
        25.0,
        "Least share of good pings",
        "Remove averages made of fewer; twice this is suspect, and 0 keeps all.",
        unit="%",
        low=0,
        high=100,
        advanced=True,
        needs="profiler",
    )
    suspect_speed: float = parameter(
        6.0,
        "Suspect speed",
        "Faster samples are kept, and flagged as suspect.",
        unit="m/s",
        low=0.01,
        high=1e6,
        advanced=True,
        needs="velocity",
    )
    suspect_vertical: float = parameter(
        1.5,
        "Suspect vertical speed",
        "Samples that rise or sink faster are kept, and flagged as suspect.",
        unit="m/s",
        low=0.001,
        high=1e6,
        advanced=True,
        needs="velocity",
    )
    suspect_tilt: float = parameter(
        15.0,
        "Suspect tilt",
        "More tilt is flagged as suspect, and twice as much as failed. Tilt removes no samples.",
        unit="°",
        low=1,
        high=90,
        advanced=True,
        needs="velocity",
    )
    min_sound_speed: float = parameter(
        1400.0,
        "Least speed of sound",
        "A slower one is flagged as suspect, since it scales every velocity.",
        unit="m/s",
        low=0,
        high=2000,
        advanced=True,
        needs="velocity",
    )
    max_sound_speed: float = parameter(
        1560.0,
        "Greatest speed of sound",
        "A faster one is flagged as suspect, since it scales every velocity.",
        unit="m/s",
        low=0,
        high=2000,
        advanced=True,
        needs="velocity",
    )

    USUAL_CORRELATION: ClassVar[float] = 70.0
    """A velocimeter's least, in percent."""

    @property
    def marks(self) -> list[tuple[float, float]]:
        ends = [float(number) for number in re.findall(r"[\d.]+", self.marked)]
        return [(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)]

    def least_correlation(self, record: Record) -> float:
        """In the record's own counts."""
        usual = (
            25.0
            if record.geometry.convention == "rdi"
            else 50.0
            if record.kind == "profiler"
            else self.USUAL_CORRELATION
        )
        return (
            (usual if self.min_correlation is None else self.min_correlation) * record.full_correlation / 100
        )

    def most_speed(self, record: Record) -> float:
        if self.max_speed is not None:
            return self.max_speed
        return FASTEST_TIDE if record.geometry.convention or is_averaged(record) else math.inf

    def most_error(self, record: Record) -> float:
        if self.max_error_velocity is not None:
            return self.max_error_velocity
        return max(SINGLE_PING_ERROR / math.sqrt(max(record.pings, 1)), AVERAGED_ERROR)


def is_averaged(record: Record) -> bool:
    """Whether the samples are too far apart to show turbulence."""
    return record.fs_hz < SLOWEST_TURBULENT_HZ


def marks_text(marks: list[tuple[float, float]]) -> str:
    return ", ".join(f"{max(start, 0):.2f}-{max(end, 0):.2f}" for start, end in sorted(marks))
