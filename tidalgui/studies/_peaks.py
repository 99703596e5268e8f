"""The wording of the peaks and lines that the split finds in a spectrum."""

from collections.abc import Iterator

from analysis.separation._peaks import Peak
from analysis.separation.band import Band
from analysis.separation.parts import Split
from tidalgui.formatting import number
from tidalgui.project.outcome import Caution, Remedy
from tidalgui.studies.separation import SEPARATION

MIN_CAUTIONED_FRACTION = 0.05
"""Of a component's variance. A smaller unexplained peak moves σ by less than its usual interval."""
_NAMES = {"waves": "waves", "motion": "motion", "line": "vibration", "eddies": "eddies", "unknown": "a peak"}
_NOTES = {
    ("waves", "pressure"): "Waves or mooring motion {band}, which the pressure shows too, are taken out.",
    ("waves", "orbits"): "Waves {band}, known by their orbits, are taken out.",
    ("motion", "imu"): "The instrument's own motion {band}, which its IMU shows, is taken out.",
    ("motion", "told"): "Waves or mooring motion {band} are taken out.",
    ("line", "width"): "A narrow line at {peak} Hz, as from a ringing mount or a rotor, is taken out.",
    (
        "eddies",
        "imu",
    ): "A peak at {peak} Hz is counted as eddies, since neither the pressure nor the IMU shows it.",
    ("eddies", "told"): "A peak at {peak} Hz is counted as eddies, as the settings say.",
    ("unknown", "none"): "A peak at {peak} Hz may be eddies or motion, and is {treated}.",
}


def peak_notes(parts: Split) -> Iterator[str]:
    """What each peak and line is, how that is known, and what was done with it."""
    for peak in parts.peaks:
        words = {"band": from_to(peak.band_hz), "peak": number(peak.peak_hz, 2), "treated": _treated(peak)}
        yield _NOTES[peak.kind, peak.evidence].format(**words)
    for band_hz in parts.lines.bands_hz if parts.lines else ():
        yield f"A narrow line that moves {from_to(band_hz)}, as the passing of a turbine's blades does, is taken out."


def unexplained_peaks(parts: Split, values: tuple[str, ...]) -> list[Caution]:
    """Both readings of such a peak, which touches these `values`, each with the button that chooses it."""
    peaks = [peak for peak in parts.peaks if peak.kind == "unknown"]
    peak = max(peaks, key=lambda own: own.variance_fraction, default=None)
    if peak is None or peak.variance_fraction < MIN_CAUTIONED_FRACTION:
        return []
    eddies = (
        f"Nothing in the record tells what the peak at {number(peak.peak_hz, 2)} Hz is. It is {_treated(peak)}, and "
        "the intervals hold both readings. From a fixed frame, it is eddies shed by something upstream."
    )
    motion = "From a mooring or a boat, that peak is probably the instrument's own motion."
    return [
        Caution(eddies, values, Remedy("It is eddies", SEPARATION.name, "peak", "eddies")),
        Caution(motion, values, Remedy("It is motion", SEPARATION.name, "peak", "motion")),
    ]


def name_of_band(parts: Split, band_hz: Band) -> str:
    """For a figure: what the strongest peak within it is."""
    inside = [peak for peak in parts.peaks if band_hz[0] <= peak.peak_hz <= band_hz[1]]
    strongest = max(inside, key=lambda peak: peak.variance_fraction, default=None)
    is_told = strongest is not None and (strongest.kind, strongest.evidence) == ("motion", "told")
    return "waves" if strongest is None or is_told else _NAMES[strongest.kind]


def _treated(peak: Peak) -> str:
    if peak.removed in (0, 1):
        return "taken out" if peak.removed else "counted as turbulence"
    return "partly taken out"


def from_to(band_hz: Band) -> str:
    return f"from {number(band_hz[0], 2)} to {number(band_hz[1], 2)} Hz"
