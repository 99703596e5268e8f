"""The width and the asymmetry of a singularity spectrum, and when they are withheld."""

import math

from analysis.intervals import Estimate
from analysis.scaling import mfdfa
from tidalgui.project.outcome import Caution, Findings, Remedy, Value
from tidalgui.studies.separation import SEPARATION

_UPSIDE_DOWN = 0.1
"""A rise of α with q that sampling does not give. Half of it counts where the interval confirms it."""
_GAUSSIAN_SCATTER = 2.8
"""The scatter of the width of simulated Gaussian turbulence, times `LocalSeries.evidence`."""
_WHITE_SCATTER = 1.2
"""The same of white noise, as a root mean square, since a finite series has a width of about 0.01."""
_BEYOND_CHANCE = 4
"""So many of that scatter. Withholding the widths that chance takes below 0 would bias the mean of the rest."""
_LEAST_EVIDENCE = 40
"""This keeps that scatter under a quarter of a usual cascade's width."""
_DILUTION = 0.25
"""The share of a simulated cascade's width that is lost to the noise still in the fitted range."""
_VAGUE = 0.4
"""Half an interval that says nothing of the width."""
SHAPE = ("width", "asymmetry")


def _shape_values(width: Estimate, asymmetry: Estimate) -> dict[str, Value]:
    return {
        "width": Value.of("Multifractal width Δα", width, headline=True),
        "asymmetry": Value.of("Asymmetry of the spectrum", asymmetry),
    }


def local_shape(
    fit: mfdfa.Singularities, exponents: dict[str, Estimate], evidence: float, *, is_pure: bool
) -> Findings:
    """The width and the asymmetry, where the spectrum has them. A test signal `is_pure`."""
    width = exponents["signed_width"]
    half = (width.high - width.low) / 2
    scatter = 0.0 if is_pure else _GAUSSIAN_SCATTER / evidence
    is_negative = width.high < 0 and width.value < -_BEYOND_CHANCE * scatter
    reason = ""
    if not ((is_pure or evidence >= _LEAST_EVIDENCE) and half <= _VAGUE):
        reason = "Too little of the flow is clear to give a width. Choose a longer segment or a faster flow."
    elif fit.upturn > max(_UPSIDE_DOWN, width.value / 2, _BEYOND_CHANCE * scatter) or (
        is_negative and fit.upturn > _UPSIDE_DOWN / 2
    ):
        reason = (
            "The singularity spectrum is upside down, so it has no width. Look on the timeline for calm or "
            "stuck spells, and leave them out."
        )
    if reason:
        nothing = Estimate(math.nan)
        return Findings(_shape_values(nothing, nothing), cautions=(Caution(reason, SHAPE),))
    if is_pure:
        half = max(half, 1.96 * _WHITE_SCATTER / evidence)
    else:
        # Rare windows rule the extreme orders, and a jackknife knows nothing of those that a record lacks.
        half = math.hypot(max(half, 1.96 * scatter), _DILUTION * width.value)
    if width.value > half:
        interval = Estimate(width.value, width.value - half, width.value + half)
        return Findings(_shape_values(interval, exponents["asymmetry"]))
    # No true width is below 0, so that is the nearest value to an estimate that is.
    nearest = max(width.value, 0.0)
    values = _shape_values(Estimate(nearest, 0.0, nearest + half), Estimate(math.nan))
    return Findings(values, notes=("The width cannot be told from 0, so the spectrum has no asymmetry.",))


def plain_shape(fit: mfdfa.Singularities, exponents: dict[str, Estimate]) -> Findings:
    values = _shape_values(exponents["width"], exponents["asymmetry"])
    if fit.concave:
        return Findings(values)
    caution = Caution(
        "The singularity spectrum is not concave, so its width and asymmetry do not describe a multifractal. "
        "Slack water usually does this: describe the local flow instead.",
        SHAPE,
        Remedy("Describe the local flow", SEPARATION.name, "local_flow", True),
    )
    return Findings(values, cautions=(caution,))
