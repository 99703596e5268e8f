"""The state of a record's data, as numbers and as the lines that the window and the report show."""

from dataclasses import dataclass
from typing import Literal

from tidalgui.formatting import counted, duration, moment, share
from tidalgui.project.cleaning import REASONS, Flag
from tidalgui.readers.record import Record

Light = Literal["ok", "caution", "refused"]
COORDINATES = {"inst": "Instrument", "earth": "Earth", "beam": "Beam"}


@dataclass(frozen=True)
class Health:
    samples: int
    removed: dict[str, int]
    """Samples removed by each step of the cleaning, in the order of the steps."""
    gaps: int
    gap_s: float
    fs_hz: float
    """The rate by the instrument's clock, which the analyses use."""

    @property
    def good(self) -> int:
        return self.samples - sum(self.removed.values())

    @property
    def kept(self) -> float:
        """The good share of the samples taken in place: time on deck is no fault of the data."""
        deployed = self.samples - sum(self.removed[REASONS[f]] for f in (Flag.OUT_OF_WATER, Flag.TRANSIT))
        return self.good / deployed if deployed else 0.0

    @property
    def light(self) -> Light:
        return "ok" if self.kept >= 0.95 else "caution" if self.kept >= 0.5 else "refused"

    @property
    def verdict(self) -> str:
        words = {"ok": "Good", "caution": "Use with care", "refused": "Poor"}[self.light]
        return f"{words}: {share(self.kept)} usable while in place"

    def shares(self) -> list[tuple[str, str]]:
        usual = [REASONS[flag] for flag in (Flag.OUT_OF_WATER, Flag.LOW_CORRELATION, Flag.SPIKE)]
        return [(step, share(n / self.samples)) for step, n in self.removed.items() if n or step in usual]


def facts(record: Record, health: Health) -> list[tuple[str, str]]:
    """What the record is, as label and text."""
    clock = [("From", moment(record.start, 0)), ("To", moment(record.start, record.duration_s))]
    return [
        ("Instrument", record.instrument),
        ("Rate", f"{record.fs_hz:.5g} Hz, {counted(record.n_samples, 'sample')}"),
        *(clock if record.start else []),
        ("Span", duration(record.duration_s)),
        ("Coordinates", f"{COORDINATES[record.coordinates]} ({', '.join(record.components)})"),
        ("Gaps", f"{health.gaps:,}, {duration(health.gap_s)} in all" if health.gaps else "None"),
    ]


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
