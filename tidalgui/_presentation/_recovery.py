"""After a recovery: what the record is good for, and what to change before the instrument goes back in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.siting.prediction import SPRING_NEAP_S
from analysis.siting.resource import TIDAL_DAY_S
from tidalgui.formatting import duration, listed, number, share
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.quality_checks import Light, worst
from tidalgui.project.model import Project
from tidalgui.project.outcome import Findings, Outcome
from tidalgui.project.segments import Segment
from tidalgui.project.verdict import verdict_of

Pairs = Sequence[tuple[Segment, Outcome]]
MIN_BATTERY_FRACTION = 0.8
"""Of the first voltage. An alkaline pack has then given most of its charge, and a lithium one nearly all."""
MAX_LEVEL_SHIFT_DBAR = 0.7
"""Between the first and the last tidal day. The weather alone can move the mean by about half a metre."""
MAX_NOISE_FRACTION = 0.5
"""Of the variance of u. With more, the smaller eddies are lost in it."""
MAX_CURABLE_NOISE_FRACTION = 0.9
"""With more, too little is seen of the turbulence to say how much less noise would do."""
MIN_RATE_HZ = 1.0
"""For turbulence, and for waves of a few seconds."""
MAX_SHORTEST_PERIOD_S = 6.0
"""A gauge that feels only longer waves misses most wind seas."""
MAX_SWELL_PERIOD_S = 20.0
"""A gauge that feels only longer waves misses the swell too."""
_NOT_ANALYSED = "Not yet analysed."
_MEAN_S = 600.0
_BEARING_ON_CURRENTS = ("Clock", "Tilt", "Phase wraps", "Beams", "Flow", "Wake", "Weed", "Speed", "Direction")


@dataclass(frozen=True)
class Recovery:
    fitness: tuple[Light, ...]
    """For currents, waves and turbulence. `none` is for what the instrument was not set up for, or is not yet known."""
    checks: tuple[Light, ...]
    """Of the battery and the pressure."""
    changes: tuple[str, ...]


@dataclass(frozen=True)
class _Noise:
    """In the faster half of the segments."""

    sigma: float
    """Of one sample of u, in m/s."""
    fraction: float


def recovery_of(project: Project, statistics: Pairs, waves: Pairs) -> Recovery:
    """`statistics` and `waves` are those studies' current outcomes, the idle ones too."""
    noise, battery, pressure = _noise(statistics), _battery(project), _pressure(project)
    if project.recording.record.probes:
        probes = replace(verdict_of(project).checks[-1], topic="Turbulence")
        return Recovery((probes,), (battery,), tuple(_of_the_frame(project, battery)))
    fitness = _currents(project, noise), _waves(project, waves), _turbulence(project, statistics, noise)
    changes = (*_of_the_frame(project, battery, pressure), *_of_the_set_up(project, noise, fitness[1]))
    if verdict_of(project).cause and not changes:
        changes = (
            "Find why so little is usable: check the start time, and log a trial in a bucket of water.",
        )
    waves_hide = (_numbers([own.findings for _, own in statistics], "wave_share") > MAX_NOISE_FRACTION).any()
    if fitness[2].status == "refused" and waves_hide:
        changes += (
            "For turbulence, measure in calmer weather, in deeper water or where the tide runs harder.",
        )
    return Recovery(fitness, (battery, pressure), changes)


def _numbers(found: Sequence[Findings], name: str) -> np.ndarray:
    return np.array([own.values[name].value if name in own.values else math.nan for own in found])


def _noise(statistics: Pairs) -> _Noise | None:
    found = [outcome.findings for _, outcome in statistics]
    speed, fraction, sigma = (
        _numbers(found, name) for name in ("mean_speed", "noise_share", "sigma_u_measured")
    )
    if not (known := np.isfinite(speed + fraction + sigma)).any():
        return None
    fast = known & (speed >= np.median(speed[known]))
    return _Noise(float(np.median(sigma[fast] * np.sqrt(fraction[fast]))), float(np.median(fraction[fast])))


def _battery(project: Project) -> Light:
    if not (volts := project.recording.health.battery_v):
        return Light("Battery", "none", "Not recorded")
    first, last = volts
    text = f"{first:.1f} V at the start and {last:.1f} V at the end"
    return Light("Battery", "caution" if last < MIN_BATTERY_FRACTION * first else "ok", text)


def _pressures(project: Project) -> tuple[np.ndarray, np.ndarray]:
    """Times and pressures of the outline of the record, while it was in place."""
    trace = project.recording.overview
    known = np.isfinite(trace.pressure) & np.isfinite(trace.good)
    return trace.time_s[known], trace.pressure[known]


def _pressure(project: Project) -> Light:
    time_s, pressure = _pressures(project)
    if fault := project.recording.health.gauge_fault:
        return Light("Pressure", "caution", fault)
    if not pressure.any():
        return Light("Pressure", "none", "Not recorded, or no time in place")
    text = "{:.1f} to {:.1f} dbar while in place".format(*np.percentile(pressure, (0.5, 99.5)))
    if np.ptp(time_s) < 2 * TIDAL_DAY_S:
        return Light("Pressure", "ok", text)
    shift = (
        pressure[time_s > time_s[-1] - TIDAL_DAY_S].mean() - pressure[time_s < time_s[0] + TIDAL_DAY_S].mean()
    )
    text += f"; its daily mean ends {abs(shift):.2f} dbar {'higher' if shift > 0 else 'lower'} than it began"
    return Light("Pressure", "caution" if abs(shift) > MAX_LEVEL_SHIFT_DBAR else "ok", text)


def _currents(project: Project, noise: _Noise | None) -> Light:
    record, health = project.recording.record, project.recording.health
    problems = [check for check in verdict_of(project).problems if check.topic in _BEARING_ON_CURRENTS]
    text = health.figures
    if noise and noise.sigma > 0 and record.duration_s >= _MEAN_S:
        error = noise.sigma / math.sqrt(_MEAN_S * record.fs_hz)
        text += f" Noise moves a ten-minute mean by {number(1000 * error, 2)} mm/s."
    if cause := verdict_of(project).cause:
        text += f" {cause.partition('. ')[0]}."
    if problems:
        text += f" See {listed([check.topic.lower() for check in problems])}."
    # A velocimeter that leans still measures the speed. A profiler's cells are then at other heights.
    status = worst(
        [
            Light("", health.light_of_share, ""),
            *(own for own in problems if own.topic != "Tilt" or record.kind == "profiler"),
        ]
    )
    return Light("Currents", "caution" if problems and status == "ok" else status, text)


def _waves(project: Project, waves: Pairs) -> Light:
    record, pressure = project.recording.record, _pressures(project)[1]
    if "vessel" in record.traits:
        return Light("Waves", "none", "It was on a moving boat.")
    if record.fs_hz < MIN_RATE_HZ / 2 or not pressure.any():
        why = "Its samples are too far apart" if pressure.any() else "It has no pressure from under water"
        return Light("Waves", "none", f"{why}.")
    if project.recording.health.gauge_fault:
        return Light("Waves", "caution", "The pressure gauge has a fault.")
    found = [outcome.findings for _, outcome in waves]
    height, shortest = _numbers(found, "significant_height"), _numbers(found, "shortest_period")
    if np.isfinite(height).any():
        period_s = float(np.nanmedian(shortest))
        text = f"Their significant height reached {number(np.nanmax(height), 2)} m, as a segment's mean. It felt those"
    elif found:
        # A wave is felt down to half its length, which in deep water is gT²/2π.
        period_s = max(math.sqrt(4 * math.pi * max(float(np.median(pressure)), 0) / 9.81), 2 / record.fs_hz)
        if period_s > MAX_SWELL_PERIOD_S:
            return Light("Waves", "none", "It lay too deep to feel waves.")
        text = "None were strong enough to measure. At this depth it feels only those"
    else:
        return Light("Waves", "none", _NOT_ANALYSED)
    status = "ok" if period_s <= MAX_SHORTEST_PERIOD_S else "caution"
    return Light("Waves", status, f"{text} longer than {period_s:.1f}\u00a0s.")


def _turbulence(project: Project, statistics: Pairs, noise: _Noise | None) -> Light:
    record = project.recording.record
    if "turbulence" not in record.traits:
        return Light(
            "Turbulence",
            "none",
            f"Its samples are {duration(1 / record.fs_hz)} apart, too far for turbulence.",
        )
    if "vessel" in record.traits:
        return Light("Turbulence", "none", "It was on a moving boat.")
    if not statistics:
        return Light(
            "Turbulence", "none", _NOT_ANALYSED if project.covered else "No segment can be analysed."
        )
    found = [outcome.findings for _, outcome in statistics]
    count = int(np.isfinite(_numbers(found, "turbulence_intensity")).sum())
    of_noise = (
        f" Noise is {number(100 * noise.sigma, 2)} cm/s a sample, {share(noise.fraction)} of the variance."
        if noise and noise.sigma > 0
        else ""
    )
    if not count:
        # The caution that withholds the number comes after those that only cast doubt on it.
        reasons = (
            found[0].refusal,
            *(own.text for own in found[0].cautions_on("turbulence_intensity")[::-1]),
        )
        reason = (
            next(filter(None, reasons), "")
            .removeprefix("No turbulence is given. ")
            .partition(". ")[0]
            .rstrip(".")
        )
        return Light(
            "Turbulence", "refused", f"No segment gives an intensity. {reason and reason + '.'}{of_noise}"
        )
    is_good = (
        2 * count >= len(found)
        and record.fs_hz >= MIN_RATE_HZ
        and not (noise and noise.fraction > MAX_NOISE_FRACTION)
    )
    text = "It gives an intensity" + (f" in {count} of {len(found)} segments." if len(found) > 1 else ".")
    return Light("Turbulence", "ok" if is_good else "caution", text + of_noise)


def _of_the_frame(project: Project, *checks: Light) -> Iterator[str]:
    problems = {
        check.topic
        for check in (*verdict_of(project).problems, *checks)
        if check.status in ("caution", "refused")
    }
    remedies = {
        "Battery": "Fit a new battery pack: this one has lost over a fifth of its voltage.",
        "Pressure": "Zero the pressure gauge in air and clear its port."
        + ("" if project.recording.health.gauge_fault else " If it is sound, the frame moved: ballast it."),
        "Flow": "If this was no bench test, check which way the instrument faces and how its head is set up.",
        "Shear probes": "Inspect the shear probes, replace any that fails most of its windows, and look for vibration.",
        "Beams": "Test each beam in a bucket, and look for damage or fouling on the one that failed.",
        "Tilt": "Level or gimbal the mount, ballast it against rocking, and check the compass.",
        "Clock": "Set the clock against GPS time, and check its backup cell.",
        "Wake": "Move the sensor clear of the frame, so that neither tide reaches it through the frame's wake.",
        "Weed": "Raise the probe, or guard it against weed.",
        "Gaps": "Find why samples are missing: check the memory card, the connectors and the supply.",
        "Correlation": "Clean the transducers, and raise the power if the water is clear.",
    }
    yield from (text for topic, text in remedies.items() if topic in problems)


def _of_the_set_up(project: Project, noise: _Noise | None, waves: Light) -> Iterator[str]:
    recording = project.recording
    record, health, ranges_m = recording.record, recording.health, recording.record.geometry.ranges_m
    if health.wrap_share:
        now = f" above the present ±{health.wrap_size / 2:.2f} m/s along a beam" if health.wrap_size else ""
        yield f"Raise the velocity range{now}: {share(health.wrap_share)} of the samples ran beyond it."
    if noise and noise.fraction > MAX_NOISE_FRACTION:
        yield _against_noise(noise, ranges_m, may_narrow=not health.wrap_share)
    if ranges_m and "turbulence" in record.traits and (record.coordinates != "beam" or record.pings > 1):
        yield "For turbulence, record single pings in beam coordinates."
    if record.fs_hz < MIN_RATE_HZ:
        yield "For turbulence or waves, add bursts of ten minutes or more at 2 Hz or faster."
    elif waves.status == "caution" and not health.gauge_fault:
        yield "For shorter waves, add a gauge nearer the surface, or track the surface with a vertical beam."
    yield from _of_the_cells(project)
    if "tides" in record.traits and record.duration_s < 29 * 86400:
        lacks = "a cycle of springs and neaps" if record.duration_s < SPRING_NEAP_S else "the moon's month"
        yield f"For an annual energy, leave it in for 29 days: {duration(record.duration_s)} is less than {lacks}."


def _against_noise(noise: _Noise, ranges_m: tuple[float, ...], *, may_narrow: bool) -> str:
    """The noise's variance falls as the square of a cell's size, and as the number of pings."""
    now, is_profiler = number(100 * noise.sigma, 2), len(ranges_m) > 1
    how = "a larger sampling volume" + (" or a narrower velocity range" if may_narrow else "")
    if noise.fraction > MAX_CURABLE_NOISE_FRACTION:
        how = "far larger cells, or a velocimeter" if is_profiler else how
        return f"Noise of {now} cm/s swamps this flow's turbulence. To measure it, try {how}."
    excess = noise.fraction / (1 - noise.fraction)
    if is_profiler:
        cell_m = ranges_m[1] - ranges_m[0]
        how = f"cells of {cell_m * math.sqrt(excess):.2g} m in place of {cell_m:.2g} m"
        how += f", or {excess:.2g} times the ping rate"
    wanted = number(100 * noise.sigma / math.sqrt(excess), 2)
    return f"Cut the noise from {now} cm/s to under {wanted} cm/s, the size of the flow's own fluctuations: try {how}."


def _of_the_cells(project: Project) -> Iterator[str]:
    record, health, pressure = project.recording.record, project.recording.health, _pressures(project)[1]
    ranges_m = np.array(record.geometry.ranges_m)
    if (
        ranges_m.size < 2
        or not (health.up and record.geometry.convention and pressure.any())
        or health.gauge_fault
    ):
        return
    # A decibar is a metre to about 1%.
    surface_m = float(pressure.max())
    dry = int((ranges_m > 1.1 * surface_m + 2 * (ranges_m[1] - ranges_m[0])).sum())
    if dry > 0.2 * ranges_m.size:
        yield f"Drop the last {dry} of the {ranges_m.size} cells, which are always above the surface, to save memory."
    elif 0.25 * surface_m < ranges_m[-1] < 0.7 * surface_m and not health.share_of(Flag.BOUNDARY):
        reach = f"they end at {number(ranges_m[-1])} m, and the surface is at {number(surface_m)} m"
        yield f"For a whole profile, add cells: {reach}."
