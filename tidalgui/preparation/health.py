"""The state of a record's data, as numbers and as the lines that the window and the report show."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from analysis.cleaning.wake import Wake
from tidalgui.formatting import counted, duration, moment, share
from tidalgui.preparation import qartod
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.steadiness import Steadiness
from tidalgui.readers.record import Record

Light = Literal["ok", "caution", "refused"]
WORDS = {"ok": "Good", "caution": "Use with care", "refused": "Poor"}
AWAY = (Flag.OUT_OF_WATER, Flag.TRANSIT)
COORDINATES = {
    "inst": "Instrument",
    "earth": "Earth",
    "beam": "Beam",
    "ship": "Ship",
    "principal": "Principal",
}


@dataclass(frozen=True)
class Tested:
    """One test's limits in words, and how the samples in place fared. A long record is sampled for this."""

    name: str
    title: str
    suspect: str
    fail: str
    suspect_share: float
    fail_share: float
    low_tenth: float
    """The value that nine samples in ten exceed."""
    removes: str = ""
    """The reason under which the failures are removed, if they are."""

    @classmethod
    def of(cls, measure: qartod.Measure) -> "Tested":
        known, flags = measure.values[np.isfinite(measure.values)], measure.flags
        return cls(
            measure.name,
            measure.title,
            measure.outside(measure.suspect),
            measure.outside(measure.fail),
            np.count_nonzero(flags == qartod.SUSPECT) / max(flags.size, 1),
            np.count_nonzero(flags == qartod.FAIL) / max(flags.size, 1),
            float(np.quantile(known, 0.1)) if known.size else 0.0,
            REASONS[measure.removes] if measure.removes else "",
        )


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
    unwrapped: bool = False
    bursts: int = 0
    """0 unless it sampled in bursts, whose pauses do not count as gaps."""
    wake: Wake | None = None
    tests: tuple[Tested, ...] = ()
    spike_rule: str | None = None
    """In words and numbers; empty if spikes were not looked for."""
    strip: dict[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    """For what was kept and for each reason, its share of the samples in equal steps through the record."""
    suspect_tilt: float = 15.0
    under_way: bool = False
    """On a moving boat, whose analysed cell is often below the bed through no fault of the data."""
    worst_check: Light = "ok"
    notes: tuple[str, ...] = ()
    """What was done about north, the speed of sound and the file's own flags, and what a time stamp means."""
    gauge_fault: str = ""
    """In words; empty if the pressure can be believed, or was not recorded."""
    is_flow_vertical: bool = False
    """Whether a profiler's mean flow is nearer the vertical than the level, as on a bench."""
    battery_v: tuple[float, ...] = ()
    """At the start and at the end, where it was recorded."""

    KEPT: ClassVar[str] = "Kept"

    @property
    def good(self) -> int:
        return self.samples - sum(self.removed.values())

    @property
    def in_place(self) -> int:
        """Samples taken at working depth: time on deck is no fault of the data."""
        return self.samples - sum(self.removed.get(REASONS[flag], 0) for flag in AWAY)

    def share_in_place(self, count: int) -> float:
        return count / self.in_place if self.in_place else 0.0

    def share_of(self, flag: Flag) -> float:
        """Of the record for deck and transit, and of the time in place for the rest."""
        count = self.removed.get(REASONS[flag], 0)
        return count / self.samples if flag in AWAY else self.share_in_place(count)

    @property
    def kept(self) -> float:
        return self.share_in_place(self.good)

    @property
    def light_of_share(self) -> Light:
        kept = self.kept + self.share_of(Flag.BOUNDARY) if self.under_way and self.good else self.kept
        return "ok" if kept >= 0.95 else "caution" if kept >= 0.5 else "refused"

    @property
    def light(self) -> Light:
        """`project.verdict` adds the tests of shear probes, which need results."""
        return max(self.light_of_share, self.worst_check, key=list(WORDS).index)

    @property
    def figures(self) -> str:
        """How much is usable, and how much is left out."""
        if self.good == 0:
            return "Nothing is usable."
        usable = share(self.kept) if self.kept == 1 else share(min(self.kept, 0.999))
        if self.in_place == self.samples:
            return f"{usable} of the record is usable."
        away = share(1 - self.in_place / self.samples)
        return (
            f"{away} of the record is left out as deck time or transit, and {usable} of the rest is usable."
        )

    @property
    def verdict(self) -> str:
        return f"{WORDS[self.light]}. {self.figures}"

    def shares(self) -> list[tuple[str, str]]:
        """Each reason for which samples were removed, and their share."""
        rest = "record" if self.in_place == self.samples else "time in place"
        return [
            (reason, f"{share(self.share_of(flag))} of the {'record' if flag in AWAY else rest}")
            for flag, reason in REASONS.items()
            if self.removed.get(reason)
        ]


def facts(record: Record, health: Health) -> list[tuple[str, str]]:
    """What the record is, as label and text."""
    ranges, coordinates = record.geometry.ranges_m, COORDINATES[record.coordinates]
    fs_hz, count = record.fastest
    rate = f"{fs_hz:.5g} Hz" if fs_hz >= 0.1 else f"Every {duration(1 / fs_hz)}"
    if health.axes != record.coordinates:
        coordinates += f", analysed in {COORDINATES[health.axes].lower()}"
    rows = [("Instrument", record.instrument), ("Rate", f"{rate}, {counted(count, 'sample')}")]
    if record.start:
        rows += [("From", moment(record.start, 0)), ("To", moment(record.start, record.duration_s))]
    rows.append(("Span", duration(record.duration_s)))
    if record.probes:
        casts = "casts" if record.probes.casts else "no casts"
        rows.append(("Shear probes", f"{', '.join(record.probes.names)}; {casts}"))
    else:
        rows.append(("Coordinates", coordinates))
    if record.model:
        mesh = f"{counted(record.model.elements, 'element')}, {counted(record.model.layers, 'layer')}"
        rows += [("Mesh", mesh), ("Timeline at", "{:.6g}, {:.6g}".format(*record.model.place))]
    if record.geometry.horizontal:
        rows.append(("Facing", "Sideways"))
    elif health.up is not None:
        rows.append(("Facing", "Up" if health.up else "Down"))
    if ranges:
        rows.append(("Cells", f"{len(ranges)}, {ranges[0]:.3g} to {ranges[-1]:.3g} m"))
    if health.range_m is not None:
        rows.append(("Analysed at", f"{health.range_m:.4g} m from the instrument"))
    return rows


def warnings(record: Record, health: Health) -> list[str]:
    """The reader's notes, and what the survey found."""
    warnings = list(record.warnings)
    if health.fs_hz != record.fs_hz:
        warnings.append(
            f"By its own clock the instrument took {health.fs_hz:.5g} samples a second, not "
            f"{record.fs_hz:g}. Times and frequencies follow the clock."
        )
    if health.share_of(Flag.STUCK) > 0.01:
        warnings.append(
            f"The sensor is stuck at one value for {share(health.share_of(Flag.STUCK))} of its time."
        )
    return warnings
