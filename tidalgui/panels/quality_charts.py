"""The charts of the cleaning view: a stretch before and after, and a histogram for each limit."""

import math
from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from tidalgui._presentation.charts import FAINT, NEUTRAL, Chart, Line
from tidalgui.formatting import share
from tidalgui.preparation import qartod
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.inspection import Inspection
from tidalgui.project.figure import Axis, Figure, Limit
from tidalgui.project.model import CLEANING

KEPT, SPIKE, OTHER = "#2B6CB0", "#D64545", "#E69F00"
BINS = 60
_STRETCH = "This stretch"
_PAGES = {
    "correlation": "Correlation",
    "signal": "Correlation",
    "percent_good": "Beams",
    "error_velocity": "Beams",
}
_PAGES |= {"speed": "Speed", "vertical": "Speed", "spike": "Spikes and tilt", "tilt": "Spikes and tilt"}


def stretch_charts(found: Inspection) -> dict[str, Chart]:
    seconds, good, spike = found.time_s - found.time_s[0], found.flags == Flag.GOOD, found.flags == Flag.SPIKE
    lines = (
        Line(seconds, found.raw, FAINT, label="removed"),
        Line(seconds, np.where(good, found.raw, np.nan), KEPT, label="kept"),
        Line(seconds[spike], found.raw[spike], SPIKE, "none", marker="x", label="spike"),
    )
    axes = Axis("Time into the stretch", "s"), Axis(f"Velocity, {found.component}", "m/s")
    charts = {"raw": Chart(Figure("Raw and cleaned", *axes, (), page=_STRETCH), lines)}
    tested = spike[good | spike]
    if found.steps is not None:
        charts["phase"] = _steps(found.steps, tested)
    elif found.phase_space is not None:
        charts["phase"] = _ellipse(found, tested)
    return charts


def _steps(steps: Floats, spike: np.ndarray) -> Chart:
    """Compressed beyond the limit, so that one wild spike does not hide the rest."""
    x, y = np.where(np.abs(steps) > 1, np.sign(steps) * (1 + np.log10(np.maximum(np.abs(steps), 1))), steps)
    far = max(float(np.abs([x, y]).max(initial=0)), 1.5)
    corner = np.array([far, 1, 1, np.nan, -far, -1, -1]), np.array([1, 1, far, np.nan, -1, -1, -far])
    lines = (
        Line(x[~spike], y[~spike], KEPT, "none", 0.5, 0.35, "o", "kept"),
        Line(x[spike], y[spike], SPIKE, "none", marker="x", label="spike"),
        Line(*corner, NEUTRAL, "dotted", 1.7, label="limit (1); 2 is ten times it"),
    )
    axes = Axis("Above the sample before", "limits"), Axis("Above the sample after", "limits")
    return Chart(Figure("Phase space", *axes, (), page=_STRETCH), lines)


def _ellipse(found: Inspection, spike: np.ndarray) -> Chart:
    space, angle = found.phase_space, np.linspace(0, 2 * np.pi, 120)
    assert space is not None
    (across, up), outside = (
        space.semi_axes,
        np.hypot(space.u / space.semi_axes[0], space.du / space.semi_axes[1]) > 1,
    )
    kinds = (
        (~spike & ~outside, KEPT, "o", "kept"),
        (~spike & outside, OTHER, "o", "kept: no rougher than its neighbours"),
        (spike & outside, SPIKE, "x", "spike"),
        (spike & ~outside, SPIKE, "d", "spike in another component or plane"),
    )
    lines = [
        Line(space.u[own], space.du[own], colour, "none", 0.6, 0.6, marker, name)
        for own, colour, marker, name in kinds
        if own.any()
    ]
    lines.append(Line(across * np.cos(angle), up * np.sin(angle), NEUTRAL, "dotted", 1.7, label="limit"))
    return Chart(
        Figure("Phase space", Axis("u′", "m/s"), Axis("Δu′", "m/s"), (), page=_STRETCH), tuple(lines)
    )


def histograms(measures: list[qartod.Measure]) -> dict[str, Chart]:
    """For each measure whose limit is a setting."""
    ranked = sorted((m for m in measures if m.name in _PAGES), key=lambda m: list(_PAGES).index(m.name))
    return {m.name: _histogram(m) for m in ranked if np.isfinite(m.values).any()}


def _histogram(measure: qartod.Measure) -> Chart:
    values = measure.values[np.isfinite(measure.values)]
    low, high = measure.fail if measure.removes else measure.suspect
    is_least = measure.name in ("correlation", "signal", "percent_good")
    at = max(low, 0.0) if is_least else high
    top = 100.0 if measure.unit == "%" else 1.1 * max(float(values.max()), 1e-3)
    if at > 20 * top:
        at = math.inf
    top = max(top, 1.1 * at) if math.isfinite(at) else top
    bins = 50 if measure.unit == "%" else BINS // 3 if measure.unit == "dB" else BINS
    counts, edges = np.histogram(values, bins, (min(float(values.min()), 0.0), top))
    beyond = float(np.mean(values < at if is_least else values > at))
    verb = "fail" if measure.removes else "are suspect"
    title = f"{measure.title}: {share(beyond)} of {values.size:,} {verb}"
    # On a logarithmic scale, because the few samples in the tail are the ones that matter.
    outline = np.concatenate(([0.5], np.repeat(np.maximum(counts, 0.5), 2), [0.5]))
    label = "limit" if math.isfinite(at) else "no limit"
    limit = Limit(min(at, top), label, measure.parameter, group=CLEANING.name)
    if measure.removes:
        limit = replace(limit, removes="below" if is_least else "above")
    axes = Axis(measure.title, measure.unit), Axis("Samples in place", None, log=True)
    figure = Figure(title, *axes, (), page=_PAGES[measure.name], limits=(limit,))
    return Chart(figure, (Line(np.repeat(edges, 2), outline, KEPT, opacity=0.5, filled=True),))
