"""The study of the surface waves over a segment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis import gaps
from analysis._released import keep_released_names
from analysis.axes.frames import TURN_OVER
from analysis.contract import Floats, Ints, Unsupported
from analysis.intervals import Estimate
from analysis.waves import sea_state
from analysis.waves._pressure import pressure_head_m, shortest_period_s
from analysis.waves.sea_state_spectra import WindowSpectra, stacked, wave_band, window_spectra
from tidalgui.formatting import duration, number
from tidalgui.parameters import parameter
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.excerpt import batches
from tidalgui.project.figure import TIME
from tidalgui.project.model import SITE
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value
from tidalgui.project.site import USUAL_FRAME_M
from tidalgui.studies._steps import remembered
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

SLOWEST_HZ = 0.5
_MAX_WINDOWS = 5000
SWELL_ONLY_S = 8.0
"""Where only longer waves reach the sensor, a whole wind sea can pass unseen."""
ROUND_ORBITS_M = 15.0
"""Higher than this, the orbits of usual waves are too round to tell the height, which then hardly matters."""
LARGE_TAIL = 0.25
_READ_SAMPLES = 1 << 17
HEIGHTS = ("significant_height", "mean_period", "energy_period")


@dataclass(frozen=True)
class Parameters:
    window_s: float = parameter(
        1024.0,
        "Window length",
        "Each window, or each burst if shorter, gives one point over time.",
        unit="s",
        low=120,
        high=7200,
    )
    least_response: float | None = parameter(
        None,
        "Weakest pressure signal",
        "Waves whose pressure fades to under this share on the way down are extrapolated, not measured.",
        low=0.01,
        high=0.9,
        advanced=True,
    )
    density: float = parameter(
        1025.0,
        "Water density",
        "Turns pressure into metres of water. Fresh water has 1000.",
        unit="kg/m³",
        low=950,
        high=1300,
        advanced=True,
    )


@dataclass(frozen=True)
class _Windows:
    spectra: WindowSpectra
    time_s: Floats
    """The middle of each."""


def run(data: SegmentData, parameters: Parameters) -> Findings:
    windows, deployment = _windows(data), data.excerpt.deployment
    spectra = windows.spectra
    if not wave_band(spectra).any():
        raise Unsupported(_no_waves(spectra, parameters))
    sea, height_m, assumed = _sea_state(data)
    has_intervals = math.isfinite(sea.peak_period_s.low)
    has_north = "earth" in deployment.point.axes.available
    if len(deployment.record.components) < 2:
        nowhere = replace(sea.windows, direction_deg=np.full(windows.time_s.size, np.nan))
        sea = replace(sea, direction_deg=Estimate(math.nan), windows=nowhere)
    direction = "Waves come from, " + (deployment.point.axes.north.name if has_north else "clockwise from Y")
    values = {
        "significant_height": Value.of("Significant wave height", sea.height_m, "m", headline=True),
        "peak_period": Value.of("Peak period", sea.peak_period_s, "s", headline=has_intervals),
        "mean_period": Value.of("Mean period", sea.mean_period_s, "s"),
        "energy_period": Value.of("Energy period", sea.energy_period_s, "s"),
        "direction": Value.of(direction, sea.direction_deg, "°"),
        "orbital_velocity": Value.of("Orbital velocity (rms)", sea.orbital_velocity, "m/s"),
        "shortest_period": Value("Shortest period measured", 1 / sea.cut_off_hz, "s"),
        "tail_share": Value("Share of energy extrapolated", sea.tail_share, percent=True),
    }
    unseen = (
        f"Waves shorter than {number(1 / sea.cut_off_hz, 2)} s are extrapolated from the longer ones, so a "
        "separate sea of such waves is not counted."
    )
    if not assumed:
        values["depth"] = Value("Water depth", float(spectra.mean(spectra.head_m)) + height_m, "m")
    return Findings(
        # Waves come with the weather, and calm segments have no values, so ebb against flood would mislead.
        values={name: replace(value, compared=False) for name, value in values.items()},
        cautions=(*_cautions(sea), *_without_current(spectra)),
        notes=(*assumed, unseen),
        tables=_tables(sea, windows, values),
        figures=_figures(sea, windows.time_s, direction),
    )


def wanted(data: SegmentData) -> bool:
    """Whether there are waves, even if they cannot be measured."""
    if not wave_band(_windows(data).spectra).any():
        return False
    try:
        _sea_state(data)
    except Unsupported as reason:
        return not isinstance(reason, sea_state.NoWaves)
    return True


@remembered
def _sea_state(data: SegmentData) -> tuple[sea_state.SeaState, float, tuple[str, ...]]:
    """With the sensor's height above the bed, and what was assumed for that."""
    spectra, point = _windows(data).spectra, data.excerpt.deployment.point
    height_m, assumed = _sensor_height(data, spectra)
    range_m = point.range_m or 0.0
    sea = sea_state.sea_state(
        spectra,
        height_m=height_m,
        velocity_height_m=max(height_m + (-range_m if point.axes.up is False else range_m), 0.0),
        least_response=data.settings.of(STUDY).least_response,
    )
    return sea, height_m, assumed


@remembered
def _windows(data: SegmentData) -> _Windows:
    return _read(data, data.settings.of(STUDY))


def _read(data: SegmentData, parameters: Parameters) -> _Windows:
    excerpt, deployment = data.excerpt, data.excerpt.deployment
    fs_hz = deployment.survey.health.fs_hz
    if not deployment.point.has("pressure"):
        raise Unsupported("Wave heights need pressure, and the record has none.")
    if fs_hz < SLOWEST_HZ:
        raise Unsupported(
            f"Samples {duration(1 / fs_hz)} apart do not resolve waves. Record at 1 Hz or faster."
        )
    spectra, time_s = [], []
    reason = Unsupported("The segment holds no samples taken in place.")
    windows = excerpt.windows(parameters.window_s, pause_s=2.0, most=_MAX_WINDOWS)
    for middle_s, rows in _on_grids(deployment, windows):
        data.checkpoint()
        head_m = pressure_head_m(rows[0], density=parameters.density)
        try:
            of_window = window_spectra(head_m, rows[1:], fs_hz=fs_hz)
        except Unsupported as refusal:
            reason = refusal
            continue
        if of_window.head_m[0] > 0:
            spectra.append(of_window)
            time_s.append(middle_s)
        else:
            reason = Unsupported(
                "The mean pressure is not above zero, so it does not tell the sensor's depth."
            )
    if not spectra:
        raise reason
    return _Windows(stacked(spectra), np.array(time_s))


def _on_grids(deployment: Deployment, windows: Ints) -> Iterator[tuple[float, Floats]]:
    """Each window's middle; and its pressure, two level velocities (east and north, if known) and the upward one."""
    point, axes = deployment.point, deployment.point.axes
    can_turn = axes.working != "earth" and "earth" in axes.available
    for batch in batches(windows, _READ_SAMPLES):
        start, stop = int(batch[0, 0]), int(batch[-1, 1])
        time_s = deployment.samples.time(start, stop)
        bad = deployment.flags(start, stop) != np.uint8(Flag.GOOD)
        measured = point.velocity(start, stop, "earth" if can_turn and axes.working != "inst" else None)
        every = np.zeros((4, stop - start))
        every[0], every[1 : 1 + len(measured)] = point.recorded("pressure", start, stop), measured
        turns = np.repeat((TURN_OVER if axes.upside_down else np.eye(3))[..., None], len(batch), axis=2)
        if can_turn and axes.working == "inst":
            turns = axes.to_earth(time_s[batch.sum(axis=1) // 2 - start])
        fs_hz = deployment.survey.health.fs_hz
        is_regular = gaps.grid_positions(time_s, fs_hz)[-1] == time_s.size - 1
        for window, (low, high) in enumerate((batch - start).tolist()):
            rows: Floats = every[:, low:high]
            if axes.working == "inst":
                rows[1:] = turns[..., window] @ rows[1:]
            # A pressure gauge's table has zeros for velocity, which the cleaning takes for a stuck sensor.
            if rows[1:].any():
                np.copyto(rows[1:], np.nan, where=bad[low:high])
            middle_s = float(time_s[low] + time_s[high - 1] + 1 / deployment.record.fs_hz) / 2
            if not is_regular:
                rows = gaps.on_grid(rows, gaps.grid_positions(time_s[low:high], fs_hz), copy=False)
            yield deployment.placement.on_timeline(middle_s), rows


def _sensor_height(data: SegmentData, spectra: WindowSpectra) -> tuple[float, tuple[str, ...]]:
    """Above the bed, and what had to be assumed."""
    given, remedy = data.settings.of(SITE).height_m, "If you know it, give “Above the bed” under Deployment."
    if given is not None:
        return given, ()
    if data.kind == "profiler" and data.excerpt.deployment.point.axes.up is False:
        raise Unsupported(
            "The profiler looks down, so the depth needs its height. Give “Above the bed” under Deployment."
        )
    if data.kind == "point" and spectra.quadrature.any():
        height_m = sea_state.sensor_height(spectra)
        place = f"{number(height_m, 2)} m" if height_m < ROUND_ORBITS_M else "well"
        return height_m, (f"The shape of the waves' orbits puts the sensor {place} above the bed. {remedy}",)
    return USUAL_FRAME_M, (f"The sensor is taken to be {USUAL_FRAME_M:g} m above the bed. {remedy}",)


def _no_waves(spectra: WindowSpectra, parameters: Parameters) -> str:
    depth_m = float(spectra.mean(spectra.head_m))
    period_s = shortest_period_s(depth_m, min_response=parameters.least_response or sea_state._MIN_RESPONSE)
    return (
        f"The pressure shows no waves. At {number(depth_m, 2)} m down, the sensor is too deep to see any "
        f"shorter than about {number(period_s, 2)} s."
    )


def _cautions(sea: sea_state.SeaState) -> tuple[Caution, ...]:
    shortest_s = 1 / sea.cut_off_hz
    if sea.tail_share > LARGE_TAIL:
        text = (
            f"Waves shorter than {number(shortest_s, 2)} s do not reach the sensor, so {sea.tail_share:.0%} of "
            "the energy is extrapolated. Check the height against a buoy or a shallower sensor."
        )
        return (Caution(text, HEIGHTS),)
    if shortest_s > SWELL_ONLY_S:
        text = (
            f"Only waves longer than {number(shortest_s, 2)} s reach the sensor. Read the values as those of "
            "the swell, since a wind sea on top of it would go unseen."
        )
        return (Caution(text, (*HEIGHTS, "peak_period")),)
    return ()


def _without_current(spectra: WindowSpectra) -> tuple[Caution, ...]:
    if spectra.level.any(axis=1).all():
        return ()
    text = "The velocity reads zero, so the water is taken to be still. Do not use these values if there was a current."
    return (Caution(text),)


def _tables(sea: sea_state.SeaState, windows: _Windows, values: dict[str, Value]) -> dict[str, Table]:
    series = sea.windows
    columns = {
        "significant_height": series.height_m,
        "peak_period": series.peak_period_s,
        "mean_period": series.mean_period_s,
        "energy_period": series.energy_period_s,
        "direction": series.direction_deg,
        "orbital_velocity": series.orbital_velocity,
    }
    over_time = Table(
        {"time_s": windows.time_s, **columns, "current": np.linalg.norm(windows.spectra.current, axis=1)},
        {"time_s": "s", "current": "m/s"} | {name: values[name].unit for name in columns},
        headings={name: values[name].label for name in columns},
    )
    spectrum = Table(
        {"frequency_hz": sea.frequency_hz, "density": sea.density, "measured": sea.seen},
        {"frequency_hz": "Hz", "density": "m²/Hz", "measured": "m²/Hz"},
    )
    return {"windows": over_time, "spectrum": spectrum}


def _figures(sea: sea_state.SeaState, time_s: Floats, direction: str) -> dict[str, Figure]:
    def over_time(title: str, axis: Axis, values: Floats, page: str) -> Figure:
        curves = (Curve(time_s, values, "points"),)
        return Figure(title, TIME, axis, curves, page=page, in_report=time_s.size > 1)

    series, frequency = sea.windows, sea.frequency_hz
    shown = (frequency > 0) & (frequency < 2 * sea.cut_off_hz)
    measured = shown & (frequency <= sea.cut_off_hz)
    beyond = shown & (frequency >= frequency[measured][-1])
    curves = (
        Curve(frequency[measured], sea.density[measured]),
        Curve(frequency[beyond], sea.density[beyond], "model", "extrapolated"),
    )
    first, second, third = "Height and spectrum", "Period and direction", "Orbital velocity"
    return {
        "height": over_time("Significant wave height", Axis("Height", "m"), series.height_m, first),
        "spectrum": Figure(
            "Spectrum of the surface",
            Axis("Frequency", "Hz"),
            Axis("Spectral density", "m²/Hz"),
            curves,
            page=first,
        ),
        "period": over_time("Peak period", Axis("Period", "s"), series.peak_period_s, second),
        "direction": over_time(direction, Axis("Direction", "°"), series.direction_deg, second),
        "orbital_velocity": over_time(third, Axis("Rms velocity", "m/s"), series.orbital_velocity, third),
    }


STUDY = Study(
    "waves",
    "Waves",
    Parameters,
    run=run,
    wanted=wanted,
    uses=(SITE,),
    on_flow=(),
    summary="Wave height, period, direction and orbital velocity, from pressure and velocity.",
    method=(
        "The pressure's spectrum in each window is carried up to the surface by linear wave theory, with the "
        "measured current in the dispersion relation (Smith 2002). Waves too short to reach the sensor are "
        "extrapolated with the shape of Pierson and Moskowitz (1964). The height is Hm0 and the mean period "
        "Tm02, both of the segment's mean spectrum. Direction comes from the cospectra of pressure and velocity."
    ),
)


keep_released_names(__name__)
