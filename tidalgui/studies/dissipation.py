"""The study of the rate at which turbulence loses its energy."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis import dissipation as inertial
from analysis.contract import Unsupported
from analysis.dissipation import Dissipation, Verdict
from analysis.spectra import Spectrum, log_binned
from tidalgui.formatting import noted, number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.statistics import DENSITY, DENSITY_UNIT, FREQUENCY
from tidalgui.studies.study import Study

BAND = ("band_low_hz", "band_high_hz")


@dataclass(frozen=True)
class Parameters:
    component: Literal["automatic", "u", "v", "w"] = parameter(
        "automatic", "Component", "Automatic takes w, which has the least Doppler noise, if it was measured."
    )
    band_low_hz: float | None = parameter(
        None,
        "Band from",
        "The low end of the inertial band. Drag it on the spectrum.",
        unit="Hz",
        low=1e-6,
        high=1e4,
    )
    band_high_hz: float | None = parameter(
        None,
        "Band to",
        "The high end of the inertial band. Drag it on the spectrum.",
        unit="Hz",
        low=1e-6,
        high=1e4,
    )
    window_s: float = parameter(
        300.0,
        "Window",
        "One ε is found in each window, over which the flow should be steady.",
        unit="s",
        low=5,
        high=86400,
    )
    noise_floor: float | None = parameter(
        None,
        "Noise floor",
        "Automatic fits it to the high end of each window's spectrum.",
        unit="m²/s²/Hz",
        low=0,
        high=10,
        advanced=True,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    return data.shared(parameters, lambda: _estimated(data, parameters))


def _estimated(data: SegmentData, parameters: Parameters) -> Findings:
    if data.kind == "profiler":
        raise Unsupported(
            "A profiler's inertial range lies at scales smaller than the distance between its beams, where "
            "their combined velocity is wrong. The method for point instruments would misjudge ε severalfold."
        )
    data.require_turbulence()
    component = parameters.component
    if component == "automatic":
        component = "w" if "w" in data.components and np.nanstd(data.velocity("w")) > 0 else "u"
    windows = inertial.stationary_windows(
        data.velocity(component),
        data.flow.velocity[:2],
        fs_hz=data.fs_hz,
        window_s=parameters.window_s,
        filled=data.filled,
        checkpoint=data.checkpoint,
    )
    spectrum = inertial.mean_spectrum(windows)
    binned = log_binned(spectrum)
    measured = Curve(binned.frequency_hz, binned.density)
    constant = inertial.STREAMWISE_CONSTANT if component == "u" else inertial.TRANSVERSE_CONSTANT
    title = f"Spectrum of {component} and its inertial band"
    band_hz = _band(spectrum, parameters)
    try:
        if band_hz is None:
            raise Unsupported(
                "No part of the spectrum stands above the noise with a −5/3 slope. The turbulence may be "
                "too weak, or the sampling too slow. If you can see an inertial band, set it by hand."
            )
        found = inertial.dissipation(
            windows,
            constant=constant,
            band_hz=band_hz,
            floor=parameters.noise_floor,
            checkpoint=data.checkpoint,
        )
    except Unsupported as reason:
        top = float(spectrum.frequency_hz[-1])
        span = Span(*(band_hz or (top / 16, top / 4)), "drag to choose a band", BAND)
        return Findings(
            figures={"spectrum": Figure(title, FREQUENCY, DENSITY, (measured,), (span,))}, refusal=str(reason)
        )
    shown = binned.frequency_hz[binned.frequency_hz >= found.band_hz[0] / 2]
    model = Curve(shown, found.level * shown ** (-5 / 3) + found.floor, "model", "−5/3 plus noise")
    table = _windows_table(found, data.flow.start_s)
    epsilon = np.array([window.epsilon for window in found.windows])
    doubtful = np.array([window.verdict is not Verdict.GOOD for window in found.windows])
    minutes = np.array([window.window.time_s for window in found.windows]) / 60
    over_time = [Curve(minutes, np.where(doubtful, np.nan, epsilon), "points")]
    if np.isfinite(epsilon[doubtful]).any():
        over_time.append(Curve(minutes[doubtful], epsilon[doubtful], "flagged", "slope is not −5/3"))
    return Findings(
        values={
            "epsilon": Value.of("Dissipation ε", found.epsilon, "W/kg", headline=True),
            "epsilon_median": Value("Median ε", float(np.nanmedian(epsilon)), "W/kg"),
            "slope": Value.aside("Slope in the band", found.slope.value),
            "band_low": Value.aside("Band from", found.band_hz[0], "Hz"),
            "band_high": Value.aside("Band to", found.band_hz[1], "Hz"),
            "noise_floor": Value.aside("Noise floor", found.floor, DENSITY_UNIT),
            "noise_sigma": Value.aside("Noise σ", math.sqrt(found.floor * data.fs_hz / 2), "m/s"),
            "windows": Value.aside("Windows used", int(np.isfinite(epsilon).sum())),
        },
        flags=_cautions(found),
        tables={"windows": table},
        figures={
            "spectrum": Figure(
                title, FREQUENCY, DENSITY, (measured, model), (Span(*found.band_hz, "inertial band", BAND),)
            ),
            "epsilon": Figure(
                "Dissipation over time",
                Axis("Time into the segment", "min"),
                Axis("ε", "W/kg", log=True),
                tuple(over_time),
            ),
        },
    )


def _band(spectrum: Spectrum, parameters: Parameters) -> tuple[float, float] | None:
    """The band as set, with an end that was left automatic taken from the search."""
    low, high = parameters.band_low_hz, parameters.band_high_hz
    if low and high:
        return low, high
    searched = inertial.search_band(spectrum, floor=parameters.noise_floor)
    return searched and (low or searched[0], high or searched[1])


def _windows_table(found: Dissipation, start_s: float) -> Table:
    rows = [
        (start_s + w.window.time_s, w.epsilon, w.window.speed, w.slope.value, w.floor) for w in found.windows
    ]
    units = {"time_s": "s", "epsilon": "W/kg", "speed": "m/s", "slope": "", "noise_floor": DENSITY_UNIT}
    verdicts = tuple(window.verdict.value for window in found.windows)
    return Table({**dict(zip(units, np.array(rows).T, strict=True)), "verdict": verdicts}, units)


def _cautions(found: Dissipation) -> tuple[str, ...]:
    total = len(found.windows)
    count = {verdict: sum(w.verdict is verdict for w in found.windows) for verdict in Verdict}
    used = [w.window for w in found.windows if math.isfinite(w.epsilon)]
    intensity = float(np.median([window.sigma / window.speed for window in used]))
    notes = {
        f"The slope in the band is {number(found.slope.value)}, not −5/3, so ε is doubtful. Move the "
        "band.": found.slope.departs,
        f"In {count[Verdict.SLOPE]} of {total} windows the slope is not −5/3.": count[Verdict.SLOPE]
        > 0.2 * total,
        f"{count[Verdict.NOISE] + count[Verdict.SLACK]} of {total} windows are too slow or too calm to give ε. "
        "The mean is over the others, and so reads high for the whole segment.": len(used) < 0.85 * total,
        f"σ/U is about {intensity:.0%}, so eddies change as they pass and ε may read high.": intensity > 0.25,
        "There are under five windows, so the interval may miss how much ε varies from minute to minute.": len(
            used
        )
        < 5,
        "Noise exceeds the turbulence throughout the band, so ε leans on the noise floor.": (
            found.level * found.band_hz[0] ** (-5 / 3) < found.floor
        ),
    }
    return tuple(noted(notes))


STUDY = Study(
    "dissipation",
    "Dissipation",
    Parameters,
    run=run,
    summary="The dissipation rate ε, from the level of the −5/3 part of the spectrum.",
    method=(
        "In each window the spectrum is fitted with C ε^(2/3) k^(−5/3) plus white noise, where k = 2πf/U and C "
        "is 0.5 along the flow and 0.67 across it (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
        "Technol.). The automatic band is the widest without a slope or a peak in the compensated spectrum. "
        "The segment's ε is the mean over its windows."
    ),
)
