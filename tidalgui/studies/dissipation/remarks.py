"""The cautions and notes that velocimeters and profilers have in common."""

from analysis.epsilon.sweeping import Waves
from analysis.intervals import MIN_GROUPS
from tidalgui.formatting import counted, number
from tidalgui.project.outcome import Caution, Remedy
from tidalgui.studies.dissipation.settings import NAME, Parameters

RATES = (
    "epsilon",
    "epsilon_median",
    *(f"epsilon_{name}" for name in ("four_beam", "two_beam", "tilt_corrected", "vertical_beam")),
    *(f"epsilon_{name}" for name in ("least_squares", "integral")),
)
"""The values that come from the spectrum's level."""
MOST_SLACK = 0.5
SHORTEST_WINDOW_S = 60.0


def misfit(finding: str, parameters: Parameters) -> Caution:
    """For a band in which the spectrum is not that of an inertial range."""
    text = f"{finding}, so ε is doubtful. Drag the band to where the spectrum follows the fitted line."
    for end, label in (("band_low_hz", "lower"), ("band_high_hz", "upper")):
        if getattr(parameters, end):
            return Caution(text, (*RATES, "slope"), Remedy(f"Find the band's {label} end", NAME, end, None))
    return Caution(text, (*RATES, "slope"))


def band_in_waves(band_hz: tuple[float, float], waves: Waves | None) -> list[Caution]:
    if waves is None or band_hz[0] >= waves.band_hz[1] or band_hz[1] <= waves.band_hz[0]:
        return []
    low, high = (number(end, 2) for end in waves.band_hz)
    text = f"Waves raise the spectrum from {low} to {high} Hz, which overlaps the band, so ε reads high. Move the band."
    above_hz = float(f"{1.05 * waves.clear_above_hz:.2g}")
    return [Caution(text, RATES, Remedy("Start the band above the waves", NAME, "band_low_hz", above_hz))]


def too_few(windows: int, seconds: float, shortest_s: float = SHORTEST_WINDOW_S) -> list[Caution]:
    """`seconds` is the time that the windows cover."""
    if windows >= MIN_GROUPS:
        return []
    text = "There are under five windows, so the interval may miss how much ε varies from minute to minute."
    shorter_s = float(int(seconds / (MIN_GROUPS + 1)))
    if shorter_s < shortest_s:
        return [Caution(f"{text} Choose a longer segment.", ("epsilon",))]
    remedy = Remedy(f"Use windows of {shorter_s:g} s", NAME, "window_s", shorter_s)
    return [Caution(f"{text} Shorten the window.", ("epsilon",), remedy)]


def mostly_slack(slack: int, total: int) -> list[Caution]:
    if slack <= MOST_SLACK * total:
        return []
    text = (
        f"In {slack} of {total} windows the flow is too weak to carry eddies past the sensor, so the mean ε rests "
        "on the few others. Trim the segment to where the water moves."
    )
    return [Caution(text, RATES)]


def window_notes(*, slack: int, calm: int, total: int) -> list[str]:
    notes = []
    if slack:
        notes.append(
            f"The flow is too weak to give ε in {slack} of {counted(total, 'window')}. The mean counts them as the "
            "others, scaled by the cube of their speed."
        )
    if calm:
        notes.append(
            f"The turbulence is below the noise in {calm} of {counted(total, 'window')}. They have no ε of their "
            "own, but count in the mean."
        )
    return notes


def wave_notes(waves: Waves | None) -> list[str]:
    if waves is None:
        return []
    low, high = (number(end, 2) for end in waves.band_hz)
    note = f"Waves raise the spectrum from {low} to {high} Hz, and an automatic band keeps clear of them."
    if waves.carry:
        note += " They carry the eddies to and fro, which ε allows for."
    return [note]


def hidden_by(waves: Waves) -> str:
    low, high = number(waves.band_hz[0], 2), number(waves.clear_above_hz, 2)
    return f"waves fill the spectrum from {low} to {high} Hz, and no inertial range stands above the noise beside them"
