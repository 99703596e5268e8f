"""A traffic light for each topic of data quality, with the reason in words."""

from dataclasses import dataclass

from tidalgui.formatting import counted, duration, share
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.health import Health
from tidalgui.readers.record import Record


@dataclass(frozen=True)
class Light:
    topic: str
    status: str
    """`ok`, `caution` or `refused`; `none` where the record cannot tell."""
    text: str


def _graded(value: float, caution: float, poor: float) -> str:
    return "ok" if value < caution else "caution" if value < poor else "refused"


def lights(record: Record, health: Health) -> list[Light]:
    if record.model:
        return [_clock(record, health)]

    def removed(*flags: Flag) -> float:
        return health.share_in_place(sum(health.removed[REASONS[flag]] for flag in flags))

    weak, spikes, missing = (
        removed(Flag.LOW_CORRELATION, Flag.WEAK_ECHO),
        removed(Flag.SPIKE),
        removed(Flag.MISSING, Flag.STUCK),
    )
    pauses = (
        f"{counted(health.gaps, 'gap')}, {duration(health.gap_s)} in all" if health.gaps else "None in time"
    )
    return [
        _clock(record, health),
        Light("Correlation", _graded(weak, 0.05, 0.3), f"{share(weak)} too low")
        if health.has_correlation
        else Light("Correlation", "none", "Not recorded"),
        Light("Spikes", _graded(spikes, 0.02, 0.1), f"{share(spikes)} removed")
        if health.of_velocity
        else Light("Spikes", "none", "Counted in each window of ε"),
        _tilt(health),
        Light(
            "Gaps",
            _graded(max(missing, min(health.gap_s / record.duration_s, 0.4)), 0.05, 0.5),
            pauses + f"; {share(missing)} missing or stuck" * bool(missing),
        ),
        _wraps(health),
    ]


def _clock(record: Record, health: Health) -> Light:
    if record.clock_notes:
        return Light("Clock", "caution", " ".join(record.clock_notes[:2]))
    if health.fs_hz != record.fs_hz:
        return Light("Clock", "caution", f"It shows {health.fs_hz:.5g} Hz, not {record.fs_hz:.5g}")
    return Light("Clock", "ok", "Steady") if record.start else Light("Clock", "none", "No dates recorded")


def _tilt(health: Health) -> Light:
    if (steady := health.steadiness) is None:
        return Light("Tilt", "none", "Not recorded")
    text = f"{steady.tilt_deg:.0f}°, varying by {steady.rocking_deg:.0f}°"
    status = _graded(max(steady.tilt_deg / 10, steady.rocking_deg / 5), 1, 3)
    if steady.compass_failed:
        text += ". The compass always reads 0°; give a heading"
    elif steady.turning_deg > 20 and health.axes == "inst":
        text += f". It turns by {steady.turning_deg:.0f}°; analyse in earth axes"
    else:
        return Light("Tilt", status, text)
    return Light("Tilt", "caution" if status == "ok" else status, text)


def _wraps(health: Health) -> Light:
    if health.wrap_share is None:
        return Light("Phase wraps", "none", "Needs the beam velocities")
    if not health.wrap_share:
        return Light("Phase wraps", "ok", "None seen")
    text = (
        f"Jumps of {health.wrap_size:.2f} m/s at {share(health.wrap_share)} of samples: the range was too low"
    )
    return Light("Phase wraps", "caution" if health.wrap_share < 0.01 else "refused", text)
