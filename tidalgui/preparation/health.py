"""The state of a record's data, as numbers and as the lines that the window and the report show."""

from dataclasses import dataclass
from typing import Literal

from tidalgui.formatting import counted, duration, moment, share
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.steadiness import Steadiness
from tidalgui.readers.record import Record

Light = Literal["ok", "caution", "refused"]
COORDINATES = {
    "inst": "Instrument",
    "earth": "Earth",
    "beam": "Beam",
    "ship": "Ship",
    "principal": "Principal",
}


@dataclass(frozen=True)
class Health:
    samples: int
    removed: dict[str, int]
    """Samples removed by each step of the cleaning, in the order of the steps."""
    gaps: int
    gap_s: float
    fs_hz: float
    """The rate by the instrument's clock, which the analyses use."""
    axes: str = "inst"
    up: bool | None = None
    range_m: float | None = None
    """For a profiler, the distance of the cell that all this describes."""
    has_correlation: bool = False
    steadiness: Steadiness | None = None
    wrap_share: float | None = None
    """Of the samples, those at which a beam wraps; None if the beams cannot be recovered."""
    wrap_size: float = 0.0
    of_velocity: bool = True
    """False for shear probes, whose spikes are dealt with window by window."""

    @property
    def good(self) -> int:
        return self.samples - sum(self.removed.values())

    def share_in_place(self, count: int) -> float:
        """Of the samples taken at working depth: time on deck is no fault of the data."""
        deployed = self.samples - sum(
            self.removed.get(REASONS[f], 0) for f in (Flag.OUT_OF_WATER, Flag.TRANSIT)
        )
        return count / deployed if deployed else 0.0

    @property
    def kept(self) -> float:
        return self.share_in_place(self.good)

    @property
    def light(self) -> Light:
        return "ok" if self.kept >= 0.95 else "caution" if self.kept >= 0.5 else "refused"

    @property
    def verdict(self) -> str:
        words = {"ok": "Good", "caution": "Use with care", "refused": "Poor"}[self.light]
        return f"{words}: {share(self.kept)} usable while in place"

    def shares(self) -> list[tuple[str, str]]:
        usual = [REASONS[flag] for flag in (Flag.OUT_OF_WATER, Flag.LOW_CORRELATION, Flag.SPIKE)]
        return [
            (step, share(n / self.samples))
            for step, n in self.removed.items()
            if n or (self.of_velocity and step in usual)
        ]


def facts(record: Record, health: Health) -> list[tuple[str, str]]:
    """What the record is, as label and text."""
    ranges, coordinates = record.geometry.ranges_m, COORDINATES[record.coordinates]
    fs_hz, count = record.fastest
    rate = f"{fs_hz:.5g} Hz" if fs_hz >= 0.1 else f"Every {duration(1 / fs_hz)}"
    if health.axes != record.coordinates:
        coordinates += f", analysed in {COORDINATES[health.axes].lower()}"
    rows = {
        "Instrument": record.instrument,
        "Rate": f"{rate}, {counted(count, 'sample')}",
        "From": record.start and moment(record.start, 0),
        "To": record.start and moment(record.start, record.duration_s),
        "Span": duration(record.duration_s),
        "Coordinates": not record.probes and coordinates,
        "Shear probes": record.probes
        and ", ".join(record.probes.names) + ("; casts" if record.probes.casts else "; no casts"),
        "Mesh": record.model
        and f"{counted(record.model.elements, 'element')}, {counted(record.model.layers, 'layer')}",
        "Timeline at": record.model and "{:.6g}, {:.6g}".format(*record.model.place),
        "Facing": health.up is not None and ("Up" if health.up else "Down"),
        "Cells": ranges and f"{len(ranges)}, {ranges[0]:.3g} to {ranges[-1]:.3g} m",
        "Analysed at": health.range_m is not None and f"{health.range_m:.4g} m",
    }
    return [(label, text) for label, text in rows.items() if isinstance(text, str)]


def warnings(record: Record, health: Health) -> list[str]:
    """The reader's notes, and what the survey found."""
    found = list(record.warnings)
    if health.fs_hz != record.fs_hz:
        found.append(
            f"By its own clock the instrument took {health.fs_hz:.5g} samples a second, not "
            f"{record.fs_hz:g}. Times and frequencies follow the clock."
        )
    if (stuck := health.removed[REASONS[Flag.STUCK]]) > 0.01 * health.samples:
        found.append(f"The sensor is stuck at one value for {share(stuck / health.samples)} of the record.")
    return found
