"""ε from each shear probe in one window, and the tests that it must pass."""

import enum
import math
from dataclasses import dataclass

import numpy as np

from analysis.epsilon.nasmyth import ShearFit, fit_shear, log_scatter, viscosity
from analysis.intervals import Estimate
from tidalgui.studies.dissipation.probe_spectra import ProbeWindow
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.dissipation.shown import GOOD

MOORED_PITCH = 10.0
MAD_BY_CHANCE = 1.2
"""For one periodogram: its mean absolute deviation is 0.8 of its σ, and this allows half as much again."""


class Fault(enum.IntFlag):
    """The first five have ATOMIX's numbers."""

    MERIT = 1
    SPIKES = 2
    HIGHER = 4
    PASSES = 8
    UNRESOLVED = 16
    MAD = 32
    DEAD = 64


_WORDS = {
    Fault.DEAD: "no signal",
    Fault.SPIKES: "too many spikes",
    Fault.PASSES: "too many spikes",
    Fault.MAD: "unlike Nasmyth's spectrum",
    Fault.MERIT: "unlike Nasmyth's spectrum",
    Fault.UNRESOLVED: "too little of the variance resolved",
    Fault.HIGHER: "probes disagree",
}


@dataclass(frozen=True)
class Tested:
    """`epsilon` is the mean of the probes without a fault, or of all if none is without."""

    epsilon: Estimate
    verdict: str
    fits: list[ShearFit | None]
    faults: list[Fault]
    nu: float


def tested(
    window: ProbeWindow, probes: int, parameters: Parameters, *, casts: bool, rng: np.random.Generator
) -> Tested:
    nu = float(viscosity(window.temperature))
    if window.k_cpm is None or window.density is None:
        return Tested(
            Estimate(math.nan),
            "too slow" if math.isfinite(window.speed) else "no speed",
            [None for _ in range(probes)],
            [Fault(0) for _ in range(probes)],
            nu,
        )
    fits = [
        fit_shear(
            window.k_cpm, own, nu=nu, limit_cpm=window.limit_cpm, periodograms=window.periodograms, rng=rng
        )
        for own in window.density
    ]
    faults = [_faults(window, probe, fit, parameters) for probe, fit in enumerate(fits)]
    # A broken probe is left out of the comparison, so that it does not condemn a sound one.
    sound = {i: fit for i, fit in enumerate(fits) if fit and not faults[i]} or {
        i: fit for i, fit in enumerate(fits) if fit
    }
    if not sound:
        return Tested(Estimate(math.nan), _WORDS[Fault.DEAD], fits, faults, nu)
    rates = [fit.epsilon.value for fit in sound.values()]
    scatter = np.mean(
        [
            log_scatter(f.epsilon.value, nu=nu, length_m=window.speed * window.length_s, resolved=f.resolved)
            for f in sound.values()
        ]
    )
    for probe, fit in sound.items():
        if math.log(fit.epsilon.value / min(rates)) > parameters.most_sigmas * scatter:
            faults[probe] |= Fault.HIGHER
    kept = [fit for probe, fit in sound.items() if not faults[probe]]
    value, low, high = np.array([list(vars(fit.epsilon).values()) for fit in kept or sound.values()]).T
    below, above = (float(np.linalg.norm(end - value)) / value.size for end in (low, high))
    most_pitch = (
        parameters.most_pitch if parameters.most_pitch is not None else math.inf if casts else MOORED_PITCH
    )
    verdict = (
        GOOD
        if kept
        else next(words for fault, words in _WORDS.items() if any(fault in faults[probe] for probe in sound))
    )
    if abs(window.pitch) > most_pitch:
        verdict = "pitched too far"
    elif kept and max(rates) > parameters.most_ratio * min(rates):
        verdict = _WORDS[Fault.HIGHER]
    return Tested(
        Estimate(float(value.mean()), float(value.mean()) - below, float(value.mean()) + above),
        verdict,
        fits,
        faults,
        nu,
    )


def _faults(window: ProbeWindow, probe: int, fit: ShearFit | None, parameters: Parameters) -> Fault:
    if fit is None:
        return Fault.DEAD
    # The paper's limit is for 119 periodograms. With few, chance alone would exceed it.
    by_chance = MAD_BY_CHANCE / math.sqrt(window.periodograms)
    faults = Fault(0)
    if fit.merit > parameters.most_merit:
        faults |= Fault.MERIT
    if window.despiked is not None and 100 * window.despiked[probe] > parameters.most_despiked:
        faults |= Fault.SPIKES
    if window.passes is not None and window.passes[probe] > parameters.most_passes:
        faults |= Fault.PASSES
    if not fit.fitted and 100 * fit.resolved < parameters.least_resolved:
        faults |= Fault.UNRESOLVED
    if fit.mad > math.hypot(parameters.most_mad, by_chance):
        faults |= Fault.MAD
    return faults
