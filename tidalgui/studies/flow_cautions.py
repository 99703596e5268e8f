"""What holds for every study of a segment's cleaned series: its cautions, and its notes."""

import numpy as np

from analysis._released import keep_released_names
from analysis.separation._slack import reverses, slow_means
from analysis.separation.parts import Split
from tidalgui.formatting import share
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.flow import Flow
from tidalgui.project.outcome import Caution
from tidalgui.studies._peaks import peak_notes

NOTED_SHARE = 0.05
MOST_FILLED = 0.15
BENCH_PITCH_DEG, BENCH_M_S = 45.0, 0.2


def _combined_beam_notes(kind: str) -> tuple[str, ...]:
    """For a study of u, v or w as a series."""
    text = "A profiler's u, v and w combine beams that lie metres apart, so they hold only eddies larger than that."
    return (text,) if kind == "profiler" else ()


def flow_cautions(
    flow: Flow, kind: str, excerpt: Excerpt | None, *, computed: bool = False
) -> tuple[Caution, ...]:
    cautions = []
    slow = slow_means(flow.velocity[0], fs_hz=flow.fs_hz)
    if _filled_share(flow) > MOST_FILLED:
        text = (
            f"{share(_filled_share(flow))} of the samples were removed and filled in, which damps the fastest "
            "eddies. See under Cleaning why they were removed, or choose a cleaner time."
        )
        cautions.append(Caution(text))
    if reverses(slow) and not computed:
        text = (
            "The flow reverses within this segment, so its mean speed and direction mean little. Split it "
            "at slack water."
        )
        cautions.append(Caution(text))
    if kind == "profiler" and abs(flow.frame.pitch_deg) > BENCH_PITCH_DEG and abs(slow.mean()) > BENCH_M_S:
        text = (
            "The mean flow is nearly vertical, as no tide is. This looks like a bench test. If it is not, "
            "check the axes under Deployment."
        )
        cautions.append(Caution(text))
    if excerpt is not None and (text := excerpt.wake_caution()):
        cautions.append(Caution(text))
    return tuple(cautions)


def flow_notes(flow: Flow, kind: str) -> tuple[str, ...]:
    notes = []
    open_share = float(np.isnan(flow.velocity[0]).mean())
    if open_share > 2 * NOTED_SHARE:
        notes.append(
            f"Gaps and pauses take up {share(open_share)} of the segment; results describe the rest."
        )
    if NOTED_SHARE < _filled_share(flow) <= MOST_FILLED:
        notes.append(f"{share(_filled_share(flow))} of the samples were removed and filled in.")
    if flow.turning is not None:
        swing = np.degrees(np.ptp(np.unwrap(flow.turning[np.isfinite(flow.turning)])))
        notes.append(f"The current turns through {swing:.0f}°, and the axes turn with it.")
    return tuple(notes)


def split_notes(parts: Split) -> tuple[str, ...]:
    """What was found beside the turbulence."""
    notes = list(peak_notes(parts))
    if parts.noise_share(0) >= 0.01:
        notes.append(f"Noise, which is {share(parts.noise_share(0))} of the variance of u, is allowed for.")
    return tuple(notes)


def why_hidden(parts: Split, row: int, kind: str) -> str:
    """For a component whose turbulence cannot be told from the rest."""
    component = "uvw"[row]
    noise, waves = parts.noise_share(row), parts.wave_share(row)
    if waves > noise / 10:
        return (
            f"Waves and noise make up {share(noise + waves)} of the variance of {component}, so the "
            "turbulence cannot be told from them. Choose a time of faster flow or a calmer sea."
        )
    remedy = "Larger cells have" if kind == "profiler" else "A lower velocity range has"
    return (
        f"Doppler noise makes up {share(noise)} of the variance of {component}, so the turbulence cannot "
        f"be told from it. Choose a longer segment or a time of faster flow. {remedy} less noise."
    )


def _filled_share(flow: Flow) -> float:
    return float(np.count_nonzero(flow.filled) / np.count_nonzero(np.isfinite(flow.velocity[0])))


keep_released_names(__name__)
