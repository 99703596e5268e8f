"""A traffic light for each topic of data quality, with the reason in words."""

from collections.abc import Iterable
from dataclasses import dataclass

from analysis._released import keep_released_names
from tidalgui.formatting import counted, duration, share
from tidalgui.preparation import health as grades
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.health import Health
from tidalgui.readers.record import Record

ROCKING_DEG, TURNING_DEG = (5.0, 15.0), 20.0
_MAX_UNWRAPPED_FRACTION = 0.4
"""With more, the samples that did not wrap may be the ones that seem to have."""
_SUSPECT_FRACTION = 0.05
_OTHER_TESTS = (Flag.FLAGGED_IN_FILE, Flag.FEW_PINGS, Flag.BEAMS_DISAGREE, Flag.TOO_FAST, Flag.BOUNDARY)


@dataclass(frozen=True)
class Light:
    topic: str
    status: str
    """`ok`, `caution` or `refused`; `none` where the record cannot tell."""
    text: str


def worst(checks: Iterable[Light]) -> grades.Light:
    statuses = {check.status for check in checks}
    return "refused" if "refused" in statuses else "caution" if "caution" in statuses else "ok"


def _graded(value: float, caution: float, poor: float) -> str:
    return "ok" if value < caution else "caution" if value < poor else "refused"


def lights(record: Record, health: Health) -> list[Light]:
    """Shares are of the time in place. The first six topics are always there; the rest only with something to say."""
    if record.model:
        return [_clock(record, health)]
    checks = [
        _clock(record, health),
        _correlation(health),
        _spikes(health),
        _tilt(record, health),
        _gaps(record, health),
        _wraps(health),
    ]
    weed = health.share_of(Flag.WEED)
    if weed:
        checks.append(
            Light("Weed", _graded(weed, 0.05, 0.5), f"{share(weed)} removed, in spells of sheltered flow")
        )
    if health.wake:
        checks.append(Light("Wake", "caution", health.wake.text))
    for flag in _OTHER_TESTS:
        if health.share_of(flag):
            removed = health.share_of(flag)
            topic = "Surface or bed" if flag == Flag.BOUNDARY else REASONS[flag]
            # Near each bank the bed rises past any cell of a boat's profiler.
            expected = flag == Flag.BOUNDARY and health.under_way
            checks.append(
                Light(topic, "ok" if expected else _graded(removed, 0.05, 0.5), f"{share(removed)} removed")
            )
    for test in health.tests:
        if test.name in ("speed", "sound_speed") and test.suspect_share >= _SUSPECT_FRACTION and health.good:
            text = (
                f"{share(test.suspect_share)} of samples are {test.suspect}. Check the units and the set-up"
            )
            checks.append(Light(test.title, "caution", text))
        elif test.name == "direction" and test.fail_share:
            text = f"The compass gives no possible heading for {share(test.fail_share)} of samples"
            checks.append(Light(test.title, _graded(test.fail_share, 0.05, 0.5), text))
    if health.gauge_fault:
        checks.append(Light("Pressure", "caution", health.gauge_fault))
    if health.is_flow_vertical:
        text = "The mean flow is nearly vertical, as no tide is: a bench test, or wrongly set axes"
        checks.append(Light("Flow", "refused", text))
    if record.dead_beams:
        beams = " and ".join(f"beam {beam}" for beam in record.dead_beams)
        checks.append(Light("Beams", "caution", f"Next to nothing came from {beams}"))
    return checks


def _clock(record: Record, health: Health) -> Light:
    if record.clock_notes:
        return Light("Clock", "caution", " ".join(record.clock_notes[:2]))
    if health.fs_hz != record.fs_hz:
        return Light("Clock", "caution", f"It shows {health.fs_hz:.5g} Hz, not {record.fs_hz:.5g}")
    return Light("Clock", "ok", "Steady") if record.start else Light("Clock", "none", "No dates recorded")


def _correlation(health: Health) -> Light:
    if not health.has_correlation:
        return Light("Correlation", "none", "Not recorded")
    if health.in_place == 0:
        return Light("Correlation", "none", "No time in the water")
    low, weak = health.share_of(Flag.LOW_CORRELATION), health.share_of(Flag.WEAK_ECHO)
    text = f"{share(low)} removed as too low"
    if weak:
        text += f", and {share(weak)} for a weak echo"
    return Light("Correlation", _graded(low + weak, 0.05, 0.3), text)


def _spikes(health: Health) -> Light:
    if not health.of_velocity:
        return Light("Spikes", "none", "Counted in each window of ε")
    if health.spike_rule == "":
        return Light("Spikes", "none", "Not looked for")
    if health.in_place == 0:
        return Light("Spikes", "none", "No time in the water")
    spikes = health.share_of(Flag.SPIKE)
    return Light("Spikes", _graded(spikes, 0.02, 0.1), f"{share(spikes)} removed")


def _tilt(record: Record, health: Health) -> Light:
    steady = health.steadiness
    if steady is None:
        recorded = any(test.name == "tilt" for test in health.tests)
        return Light("Tilt", "none", "No good samples to judge it by" if recorded else "Not recorded")
    lean = Light("", _graded(steady.tilt_deg, health.suspect_tilt, 2 * health.suspect_tilt), "")
    # A boat is expected to rock and turn.
    rocking = 0.0 if record.on_vessel else steady.rocking_deg
    status = worst((lean, Light("", _graded(rocking, *ROCKING_DEG), "")))
    text = f"{steady.tilt_deg:.0f}° from the vertical, varying by {steady.rocking_deg:.0f}°"
    if steady.compass_failed:
        text += ". The compass always reads 0°; give a heading"
    elif steady.turning_deg > TURNING_DEG and health.axes == "inst":
        text += f". It turns by {steady.turning_deg:.0f}°; analyse in earth axes"
    else:
        return Light("Tilt", status, text)
    return Light("Tilt", "caution" if status == "ok" else status, text)


def _gaps(record: Record, health: Health) -> Light:
    if health.in_place == 0:
        return Light("Gaps", "none", "No time in the water")
    missing = health.share_of(Flag.MISSING) + health.share_of(Flag.STUCK)
    parts = []
    if health.bursts:
        parts.append(f"Sampled in {health.bursts:,} bursts")
    if health.gaps:
        parts.append(f"{counted(health.gaps, 'gap')}, {duration(health.gap_s)} in all")
    if missing:
        parts.append(f"{share(missing)} of samples have no value, or a stuck one")
    # However long a pause is, it casts no doubt on the samples around it.
    paused = min(health.gap_s / record.duration_s, 0.4)
    return Light("Gaps", _graded(max(missing, paused), 0.05, 0.5), "; ".join(parts) or "None")


def _wraps(health: Health) -> Light:
    if health.wrap_share is None:
        return Light("Phase wraps", "none", "Needs single pings along the beams")
    if not health.wrap_share:
        return Light("Phase wraps", "ok", "None seen")
    limit = f"of ±{health.wrap_size / 2:.2f} m/s along a beam" if health.wrap_size else "that was set"
    seen = f"{share(health.wrap_share)} of samples ran beyond the range {limit}"
    if not health.unwrapped:
        status = "caution" if health.wrap_share < 0.01 else "refused"
        return Light("Phase wraps", status, f"{seen}. Turn on “Repair phase wraps”")
    if not health.wrap_size:
        return Light(
            "Phase wraps", "caution", f"{seen}. They were repaired roughly; open the instrument's own file"
        )
    if health.wrap_share > _MAX_UNWRAPPED_FRACTION:
        return Light(
            "Phase wraps", "caution", f"{seen}, too many to repair with certainty. Check the mean speed"
        )
    return Light("Phase wraps", "ok", f"{seen}, and were repaired")


keep_released_names(__name__)
