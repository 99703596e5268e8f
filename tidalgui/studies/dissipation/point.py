"""Dissipation from the inertial range of a velocity at one point."""

import math
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon import dissipation as inertial
from analysis.epsilon import structure_function
from analysis.epsilon.beam_fit import unit_level
from analysis.epsilon.dissipation import Dissipation, Verdict
from analysis.intervals import Estimate
from analysis.spectral.spectra import Spectrum, log_binned, peak_frequency
from tidalgui.formatting import noted, number
from tidalgui.project.outcome import Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.settings import BAND, Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.statistics import DENSITY, DENSITY_UNIT, FREQUENCY

METHOD = (
    "In each window the spectrum is fitted with C ε^(2/3) k^(−5/3) plus white noise, where k = 2πf/U and C "
    "is 0.5 along the flow and 0.67 across it (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic "
    "Technol.). The automatic band is the widest without a slope or a peak in the compensated spectrum. "
    "The segment's ε is the mean over its windows. The structure function over the lags of that band is a "
    "second opinion."
)
WINDOW_S = 300.0


def run(data: SegmentData, parameters: Parameters) -> Findings:
    data.require_turbulence()
    component = parameters.component
    if component == "automatic":
        component = "w" if "w" in data.components and np.nanstd(data.velocity("w")) > 0 else "u"
    windows = inertial.stationary_windows(
        data.velocity(component),
        data.flow.velocity[:2],
        fs_hz=data.fs_hz,
        window_s=parameters.window_s or WINDOW_S,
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
    upper = binned.frequency_hz[binned.frequency_hz >= found.band_hz[0] / 2]
    model = Curve(upper, found.level * upper ** (-5 / 3) + found.floor, "model", "−5/3 plus noise")
    epsilon = np.array([window.epsilon for window in found.windows])
    second = _by_structure(
        np.where(data.filled, np.nan, data.velocity(component)),
        found,
        constant,
        data.fs_hz,
        waves=peak_frequency(binned) is not None,
    )
    return Findings(
        values={
            "epsilon": Value.of("Dissipation ε", found.epsilon, "W/kg", headline=True),
            "epsilon_median": Value("Median ε", float(np.nanmedian(epsilon)), "W/kg"),
            "epsilon_structure": replace(Value.of("ε, structure function", second, "W/kg"), compared=False),
            "slope": Value.aside("Slope in the band", found.slope.value),
            "band_low": Value.aside("Band from", found.band_hz[0], "Hz"),
            "band_high": Value.aside("Band to", found.band_hz[1], "Hz"),
            "noise_floor": Value.aside("Noise floor", found.floor, DENSITY_UNIT),
            "noise_sigma": Value.aside("Noise σ", math.sqrt(found.floor * data.fs_hz / 2), "m/s"),
            "windows": Value.aside("Windows used", int(np.isfinite(epsilon).sum())),
        },
        flags=_cautions(found),
        tables={
            "windows": _windows_table(found, data.flow.start_s),
            "speed_bins": _speed_bins(found, constant),
        },
        figures={
            "spectrum": Figure(
                title, FREQUENCY, DENSITY, (measured, model), (Span(*found.band_hz, "inertial band", BAND),)
            ),
            "epsilon": _over_time(found, constant),
        },
    )


def _by_structure(x: Floats, found: Dissipation, constant: float, fs_hz: float, *, waves: bool) -> Estimate:
    longest = int(fs_hz / found.band_hz[0] / 4)
    lags = np.unique(np.geomspace(2, max(longest, 6), 12).round().astype(int))
    swept = [own.window for own in found.windows if own.window.swept]
    squares = np.array(
        [structure_function.squared_increments(x[slice(*window.samples)], lags) for window in swept]
    )
    levels, _ = structure_function.two_thirds_fit(
        lags / fs_hz, squares, smooth_terms=1 + (waves and lags.size >= 8)
    )
    speed = np.array([window.speed for window in swept])
    return structure_function.epsilon_from_increments(
        levels / (structure_function.SPECTRAL_TO_STRUCTURE * constant * speed ** (2 / 3))
    )


def _over_time(found: Dissipation, constant: float) -> Figure:
    minutes, epsilon = np.array([(own.window.time_s / 60, own.epsilon) for own in found.windows]).T
    frequency = found.windows[0].window.spectrum.frequency_hz
    behind = shown.fits_behind(
        np.array([minutes, epsilon]),
        [
            shown.estimate_title(f"{at:.0f} min", own.epsilon, own.verdict.value)
            for at, own in zip(minutes, found.windows, strict=True)
        ],
        frequency,
        np.array([own.window.spectrum.density for own in found.windows]),
        np.array(
            [
                own.epsilon ** (2 / 3) * unit_level(constant, own.window.speed) * frequency ** (-5 / 3)
                + own.floor
                for own in found.windows
            ]
        ),
        np.tile(found.band_hz, (minutes.size, 1)),
    )
    return shown.over_time(
        minutes, epsilon, np.array([own.verdict is Verdict.GOOD for own in found.windows]), behind
    )


def _speed_bins(found: Dissipation, constant: float) -> Table:
    swept = [own for own in found.windows if own.window.swept]
    speed, floor = np.array([(own.window.speed, own.floor) for own in swept]).T
    frequency = swept[0].window.spectrum.frequency_hz
    return shown.speed_bin_table(
        shown.speed_bin_rows(
            speed,
            [own.window.spectrum for own in swept],
            distance_m=0.0,
            speed=speed,
            floor=floor,
            unit=np.array([unit_level(constant, u) for u in speed]),
            form=frequency ** (-5 / 3),
            band=(frequency >= found.band_hz[0]) & (frequency <= found.band_hz[1]),
        )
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
