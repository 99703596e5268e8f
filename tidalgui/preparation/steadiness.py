"""How an instrument lay and moved while it was in place."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from tidalgui.preparation.axes import Axes

PROBES = 48


@dataclass(frozen=True)
class Steadiness:
    tilt_deg: float
    """The median lean of the instrument's long axis from the vertical."""
    rocking_deg: float
    """The range of that lean, leaving out the most extreme twentieth at each end."""
    turning_deg: float
    """The same range for the heading."""
    compass_failed: bool
    """Every reading is zero."""


def steadiness(axes: Axes, good_s: Floats) -> tuple[Steadiness | None, Floats | None]:
    """From short looks spread over the good times; with the mean matrix to earth, where there is one."""
    entry = axes.samples.entry
    if good_s.size == 0 or not {"inst", "earth"} <= set(axes.available):
        return None, None
    looks = []
    for at_s in np.unique(good_s[np.linspace(0, good_s.size - 1, PROBES).astype(int)]):
        first = axes.samples.index(at_s)
        time_s = axes.samples.time(first, first + 256)
        looks.append(time_s[time_s <= at_s + 10])
    matrices = np.concatenate([axes.to_earth(time_s) for time_s in looks], axis=-1)
    matrices = matrices[..., np.isfinite(matrices).all(axis=(0, 1))]
    if matrices.size == 0:
        return None, None
    if "attitude" not in entry and "orientation" not in entry:
        return None, matrices.mean(axis=-1)
    tilt = np.degrees(np.arccos(np.minimum(np.abs(matrices[2, 2]), 1)))
    pointing = matrices[1, 0] + 1j * matrices[0, 0]
    turn = np.angle(pointing * np.conj(pointing.mean() or 1), deg=True)
    rocking, turning = (float(np.ptp(np.percentile(x, [5, 95]))) for x in (tilt, turn))
    uses_compass = "orientation" not in entry and axes.frame.heading is None
    failed = uses_compass and not any(axes.attitude(time_s)[0].any() for time_s in looks)
    return Steadiness(float(np.median(tilt)), rocking, turning, failed), matrices.mean(axis=-1)
