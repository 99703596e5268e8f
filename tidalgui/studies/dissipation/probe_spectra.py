"""The clean wavenumber spectra of a segment of shear probes, window by window, in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon import shear
from analysis.gaps import mean_of_known
from analysis.trend.tides import smooth
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.readers.probe_blocks import unpacked
from tidalgui.readers.record import Probes
from tidalgui.studies.dissipation.settings import Parameters

MOST_WINDOWS = 20_000
MOST_SAMPLES = 1 << 21
FILTER_SHARE = 98 / 512
"""Where Rockland's anti-aliasing filter sets in, as a share of the rate."""
_FAST = ("shear", "vibration", "stated_speed", "wavenumber", "spectrum", "despiked")
Speed = Callable[[int, int], Floats]


@dataclass(frozen=True)
class ProbeWindow:
    """`density`, `despiked` and `passes` are by probe. Without a usable speed there is no spectrum."""

    time_s: float
    length_s: float
    speed: float
    pressure: float
    temperature: float
    pitch: float
    k_cpm: Floats | None = None
    density: Floats | None = None
    limit_cpm: float = shear.MOST_CPM
    periodograms: float = 0.0
    despiked: Floats | None = None
    passes: Floats | None = None
    roll: float = np.nan


def source_of(probes: Probes, parameters: Parameters) -> str:
    if not probes.block:
        return "sensor"
    if parameters.speed_from != "automatic":
        return parameters.speed_from
    return "sensor" if probes.has_speed else "fall_rate" if probes.casts else "instrument"


def periodogram_s(probes: Probes, parameters: Parameters) -> float:
    return parameters.fft_s or (2.0 if probes.casts else 1.0)


def speed_of(excerpt: Excerpt, probes: Probes, parameters: Parameters) -> tuple[Speed, str]:
    """The speed at each of a run of slow samples, and where it comes from in words."""
    samples, source = excerpt.deployment.samples, source_of(probes, parameters)
    if source == "constant":
        return lambda start, stop: np.full(
            stop - start, parameters.speed
        ), f"a constant {parameters.speed:g} m/s"
    if source == "sensor" and probes.has_speed:
        stated = "stated_speed" in samples.entry
        return lambda start, stop: samples.entry.read("vel", start, stop)[
            0
        ], "the file" if stated else "the on-board sensor"
    if source == "fall_rate" and "fall_rate" in samples.entry:
        return lambda start, stop: samples.entry.read("fall_rate", start, stop), "the fall rate"
    wanted = parameters.speed_instrument if parameters.speed_from == "instrument" else None
    meters = (
        other
        for number, other in excerpt.others.items()
        if not other.record.probes and wanted in (None, int(number))
    )
    other = next(meters, None)
    if source != "instrument" or other is None:
        raise Unsupported(_no_speed(excerpt, source))
    survey = other.survey
    time_s = (survey.start_s + survey.end_s) / 2
    speed = np.abs(smooth(time_s, survey.streamwise, 120.0))

    def interpolated(start: int, stop: int) -> Floats:
        at = excerpt.deployment.placement.on_timeline(samples.time(start, stop))
        after = np.searchsorted(time_s, at)
        if time_s.size < 2:
            return np.full(at.size, np.nan)
        near = np.minimum(
            np.abs(time_s[np.minimum(after, time_s.size - 1)] - at),
            np.abs(time_s[np.maximum(after - 1, 0)] - at),
        )
        return np.where(near < 600, np.interp(at, time_s, speed), np.nan)

    return interpolated, other.source.title


def _no_speed(excerpt: Excerpt, source: str) -> str:
    deployment = excerpt.deployment
    start, stop = deployment.index(excerpt.start_s), deployment.index(excerpt.end_s)
    if "pressure" in deployment.samples.entry and stop > start:
        pressure = deployment.samples.entry.read("pressure", start, stop, max(1, (stop - start) // 1000))
        if np.ptp(pressure) < 0.5 and pressure.max() < 2:
            return (
                "This looks like a bench test: the pressure is that of the air, and the probes do not move."
            )
    lacking = {"sensor": "The file has no speed sensor.", "fall_rate": "The file has no pressure."}.get(
        source,
        "Nothing gives the speed past the probes: no sensor, no cast, and no such current meter in the project.",
    )
    return f"{lacking} Add the current meter as an instrument, or set “Speed from” to a constant."


def probe_windows(
    excerpt: Excerpt, probes: Probes, speed: Speed, parameters: Parameters
) -> Iterator[ProbeWindow]:
    deployment, entry = excerpt.deployment, excerpt.deployment.samples.entry
    fast_hz = deployment.record.fastest[0]
    fft_s = periodogram_s(probes, parameters)
    window_s = parameters.window_s or (4 * fft_s if probes.casts else 60.0)
    length = 2 * round(fft_s * fast_hz / 2)
    if probes.block and not 2 * fft_s <= window_s <= MOST_SAMPLES / fast_hz:
        raise Unsupported(
            f"For these probes the window must be from {2 * fft_s:g} to {MOST_SAMPLES / fast_hz:.0f} s."
        )
    windows = excerpt.windows(window_s if probes.block else 1e-3, pause_s=0, most=MOST_WINDOWS)
    for start, stop in windows.tolist():
        if probes.block and (stop - start) * probes.block < 2 * length:
            continue
        first_s, last_s = excerpt.times(start, stop)
        speeds = speed(start, stop).astype(np.float64)
        slow = [
            float(mean_of_known(entry.read(name, start, stop))) if name in entry else np.nan
            for name in ("pressure", "temperature", "pitch", "roll")
        ]
        mean = float(speeds.mean())
        when = ((first_s + last_s) / 2, last_s - first_s) if probes.block else (first_s, probes.window_s)
        window = ProbeWindow(*when, mean, slow[0], slow[1], slow[2], roll=slow[3])
        if mean >= parameters.least_speed and speeds.min() > mean / 4:
            filter_hz = probes.filter_hz or (FILTER_SHARE * fast_hz if probes.block else np.inf)
            window = replace(window, limit_cpm=min(shear.MOST_CPM, 0.8 * filter_hz / mean))
            read = partial(entry.read, start=start, stop=stop)
            channels = {name: read(name) for name in _FAST if name in entry}
            window = (
                _measured(window, channels, speeds, fast_hz, length, probes.block, parameters)
                if probes.block
                else _stored(window, channels, probes)
            )
        yield window


def _stored(window: ProbeWindow, channels: dict[str, Floats], probes: Probes) -> ProbeWindow:
    k = channels["wavenumber"][:, 0].astype(float)
    return replace(
        window,
        k_cpm=k[k != 0],
        density=channels["spectrum"].reshape(len(probes.names), -1)[:, k != 0].astype(float),
        periodograms=probes.periodograms,
        despiked=channels["despiked"][:, 0] if "despiked" in channels else None,
    )


def _measured(
    window: ProbeWindow,
    channels: dict[str, Floats],
    speeds: Floats,
    fs_hz: float,
    length: int,
    block: int,
    parameters: Parameters,
) -> ProbeWindow:
    # Each slow sample has its own speed, and holds a block of fast ones.
    signals = unpacked(
        channels["shear"] * ((channels.get("stated_speed", 1.0) / speeds) ** 2).astype(np.float32), block
    )
    shaking = signals[:0]
    if parameters.remove_vibration and "vibration" in channels:
        shaking = unpacked(channels["vibration"], block)
    # A probe with any sample missing gives no spectrum here.
    signals[~np.isfinite(signals).all(axis=1)] = 0
    results = [shear.despiked(x, fs_hz=fs_hz, threshold=parameters.spike_ratio) for x in signals]
    cleaned, despiked, passes = (np.array(column) for column in zip(*results, strict=True))
    frequency, density, left = shear.clean_spectra(
        cleaned, shaking[np.isfinite(shaking).all(axis=1)], fs_hz=fs_hz, length=length
    )
    k, density = shear.in_wavenumber(frequency, density, speed=window.speed)
    return replace(window, k_cpm=k, density=density, periodograms=left, despiked=despiked, passes=passes)
