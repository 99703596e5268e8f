"""The settings of the dissipation study. Each kind of instrument sees only its own."""

from dataclasses import dataclass
from typing import Any, Literal

from tidalgui.parameters import parameter

NAME = "dissipation"
BAND = ("band_low_hz", "band_high_hz")


def _band_end(label: str, end: str) -> Any:
    help = f"The {end} end of the inertial band. Drag it on the spectrum."
    return parameter(None, label, help, unit="Hz", low=1e-6, high=1e4, needs="velocity")


def _anisotropy(default: float, component: str, why: str) -> Any:
    help = f"{why} Intensity and TKE then rest on this ratio. The default is that of an open channel."
    return parameter(
        default, f"Assumed σ of {component} over σ of u", help, low=0.1, high=2, needs="profiler"
    )


def _limit(default: float | None, label: str, help: str, high: float, unit: str = "") -> Any:
    return parameter(default, label, help, unit=unit, low=0, high=high, advanced=True, needs="shear")


@dataclass(frozen=True)
class Parameters:
    component: Literal["automatic", "u", "v", "w"] = parameter(
        "automatic",
        "Component",
        "Automatic takes w, which has the least Doppler noise, unless it shows no inertial range.",
        needs="point",
    )
    approach: Literal["automatic", "four_beam", "two_beam", "tilt_corrected", "vertical_beam"] = parameter(
        "automatic",
        "Beams",
        "Automatic adds all the slanted beams, and turns to the vertical beam if they show no inertial band. "
        "The two-beam approaches take the pair that lies most nearly along the flow.",
        needs="profiler",
    )
    method: Literal["least_squares", "integral"] = parameter(
        "least_squares",
        "Method",
        "Least squares allows for aliasing. The integral method keeps below it.",
        needs="profiler",
    )
    band_low_hz: float | None = _band_end("Band from", "low")
    band_high_hz: float | None = _band_end("Band to", "high")
    window_s: float | None = parameter(
        None,
        "Window",
        "One ε is found in each window, over which the flow should be steady. Automatic is 300 s for velocities, "
        "60 s for moored shear probes and 8 s in a cast.",
        unit="s",
        low=1,
        high=86400,
    )
    noise_floor: float | None = parameter(
        None,
        "Noise floor",
        "Automatic fits it to the high end of the spectrum. A profiler's is that of one beam.",
        unit="m²/s²/Hz",
        low=0,
        high=10,
        advanced=True,
        needs="velocity",
    )
    layer_m: float = parameter(
        1.5,
        "Layer",
        "Spectra are averaged over the odd number of cells nearest to this. 0 keeps each cell.",
        unit="m",
        low=0,
        high=50,
        advanced=True,
        needs="profiler",
    )
    separation_m: float = parameter(
        5.0,
        "Longest separation",
        "Along the beam, for the structure function. Keep it below the size of the largest eddies.",
        unit="m",
        low=0.05,
        high=50,
        advanced=True,
        needs="profiler",
    )
    speed_from: Literal["automatic", "sensor", "fall_rate", "instrument", "constant"] = parameter(
        "automatic",
        "Speed from",
        "ε varies as the fourth power of the speed assumed. Automatic takes the first there is of an on-board "
        "sensor, the fall rate of a cast and another instrument in the project.",
        needs="shear_series",
    )
    speed: float = parameter(
        1.0,
        "Speed",
        "Of the water past the probes.",
        unit="m/s",
        low=0.05,
        high=10,
        when=("speed_from", "constant"),
        needs="shear_series",
    )
    speed_instrument: int | None = parameter(
        None,
        "Instrument number",
        "Counted from 1 in the order of opening. A profiler gives the speed at its chosen height.",
        low=1,
        high=999,
        when=("speed_from", "instrument"),
        needs="shear_series",
    )
    fft_s: float | None = parameter(
        None,
        "Spectrum length",
        "The length of each periodogram. Automatic is 1 s when moored and 2 s in a cast.",
        unit="s",
        low=0.25,
        high=16,
        advanced=True,
        needs="shear_series",
    )
    spike_ratio: float = parameter(
        8.0,
        "Spike threshold",
        "A spike is this many times the mean magnitude around it.",
        low=3,
        high=1000,
        advanced=True,
        needs="shear_series",
    )
    remove_vibration: bool = parameter(
        True,
        "Remove vibration",
        "Take out all that is coherent with the vibration sensors.",
        advanced=True,
        needs="shear_series",
    )
    least_speed: float = _limit(
        0.2, "Least speed", "In slower flow the probes meet the eddies at too great an angle.", 10, "m/s"
    )
    most_pitch: float | None = _limit(
        None, "Most pitch", "Automatic is 10° when moored, and no limit in a cast.", 90, "°"
    )
    most_ratio: float = _limit(
        6.3, "Most ratio between probes", "A window is rejected if two probes differ by more.", 1000
    )
    most_mad: float = _limit(
        0.4,
        "Most misfit (MAD)",
        "The mean absolute deviation from Nasmyth's spectrum, beyond what chance gives in a short window.",
        100,
    )
    most_merit: float = _limit(
        1.4, "Most figure of merit", "ATOMIX flag 1. Its sources give 1.15 and 1.4.", 100
    )
    most_despiked: float = _limit(5.0, "Most despiked", "ATOMIX flag 2.", 100, "%")
    most_sigmas: float = _limit(
        2.77, "Most σ between probes", "ATOMIX flag 4, raised on the higher probe.", 100
    )
    most_passes: int = _limit(8, "Most despiking passes", "ATOMIX flag 8.", 10)
    least_resolved: float = _limit(
        60.0, "Least variance resolved", "ATOMIX flag 16, for integrated spectra.", 100, "%"
    )
    seed: int = _limit(1, "Seed", "For the bootstrap intervals.", 2**31)
    cell_correction: bool = parameter(
        True,
        "Allow for the cell's size",
        "A cell averages the eddies along its beam. Without this allowance, ε reads low.",
        advanced=True,
        needs="profiler",
    )
    v_over_u: float = _anisotropy(0.71, "v", "Beams at 45° to the flow cannot tell σ of u from σ of v.")
    w_over_u: float = _anisotropy(
        0.55, "w", "Without a vertical beam, σ of w cannot be told from the others."
    )
