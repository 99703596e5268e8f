"""Phase wraps: a beam velocity beyond the instrument's range comes back shifted by a fixed amount."""

import numpy as np

from analysis.contract import Floats

LEAST_JUMPS = 20


def large_jumps(beam: Floats) -> Floats:
    """The sizes of the steps that are far beyond a beam's usual ones. NaN is skipped."""
    steps = np.abs(np.diff(beam))
    steps = steps[np.isfinite(steps)]
    return steps[steps > max(12 * float(np.median(steps[::7])), 0.1)] if steps.size else steps


def wrap_size(jumps: Floats) -> float | None:
    """The size that most of the jumps share, if they do. Spikes come in all sizes."""
    if jumps.size < LEAST_JUMPS:
        return None
    usual = float(np.median(jumps))
    # Bunched only if few fall short: otherwise this is just the tail above the threshold.
    return (
        usual
        if np.mean(np.abs(jumps / usual - 1) < 0.12) > 0.6 and np.mean(jumps > 1.25 * usual) < 0.05
        else None
    )
