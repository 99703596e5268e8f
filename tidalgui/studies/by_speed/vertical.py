"""ε from a profiler's vertical beam against that from its slanted ones (McMillan et al. 2016, fig. 9)."""

import numpy as np

from analysis.epsilon.speed_laws import proportion
from tidalgui.formatting import number
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Value
from tidalgui.project.segments import Phase
from tidalgui.studies.by_speed.pooling import Columns, grade, groups
from tidalgui.studies.by_speed.rates import FEWEST_IN_BIN


def against_slanted(windows: dict[Phase, Columns]) -> Findings:
    """Each point is the mean over one phase, speed bin and height."""
    rows = [
        (centre, own["epsilon_slanted"].mean(), own["epsilon_vertical"].mean())
        for columns in windows.values()
        for (centre, _), own in groups(columns, "speed_bin", "distance_m").items()
        if own["speed"].size >= FEWEST_IN_BIN
    ]
    if not rows:
        return Findings()
    centres, slanted, vertical = np.array(rows).T
    ratio = proportion(slanted, vertical)
    ends = np.array([slanted.min() / 1.5, slanted.max() * 1.5])
    curves = [
        Curve(slanted[centres == u], vertical[centres == u], "points", f"{u:g} m/s", grade=grade(u, windows))
        for u in np.unique(centres)
    ]
    curves.append(Curve(ends, ends, "model", "equal"))
    curves.append(Curve(ends, ratio.value * ends, "faint", f"{number(ratio.value)} times"))
    figure = Figure(
        "The vertical beam against the slanted ones",
        Axis("ε, slanted beams", "W/kg", log=True),
        Axis("ε, vertical beam", "W/kg", log=True),
        tuple(curves),
        page="Vertical beam",
    )
    return Findings(
        {"vertical_ratio": Value.of("ε, vertical ÷ slanted beams", ratio)}, figures={"vertical": figure}
    )
