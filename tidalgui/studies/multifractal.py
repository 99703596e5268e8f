"""The study of scaling by MF-DFA."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.contract import Floats, Mask, Unsupported
from analysis.scaling import mfdfa
from tidalgui.formatting import noted, number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.study import Study

SMALLEST_SCALE = 16
STRAIGHT = 0.2
"""The most that H may differ between the halves of a range that counts as one line."""
ORDER = Axis("Order q")


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    fit_low_s: float | None = parameter(
        None,
        "Fit from",
        "The shortest scale fitted. Automatic starts clear of the Doppler noise.",
        unit="s",
        low=1e-4,
        high=1e7,
    )
    fit_high_s: float | None = parameter(
        None,
        "Fit to",
        "The longest scale fitted. Automatic stops short of the crossover near the largest eddies.",
        unit="s",
        low=1e-4,
        high=1e7,
    )
    detrender: Literal["polynomial", "emd"] = parameter(
        "polynomial",
        "Windows lose a",
        "The trend removed from each window: a polynomial, or the EMD residue, which is slower.",
    )
    max_order: int = parameter(
        5, "Largest order", "q runs from minus this to plus this.", low=2, high=10, advanced=True
    )
    degree: int = parameter(
        3, "Polynomial degree", "Of the trend removed from each window.", low=1, high=5, advanced=True
    )
    scales: int = parameter(
        36, "Number of scales", "Spread evenly on a log axis.", low=10, high=100, advanced=True
    )


def fluctuations_of(
    x: Floats, parameters: Parameters, data: SegmentData, filled: Mask | None = None
) -> mfdfa.Fluctuations:
    by_emd = parameters.detrender == "emd"
    # A smooth window must be longer to hold the extrema that sifting needs.
    smallest = 2 * SMALLEST_SCALE if by_emd else SMALLEST_SCALE
    return mfdfa.fluctuations(
        x,
        scales=mfdfa.log_scales(smallest, x.size // 8, parameters.scales),
        orders=np.linspace(-parameters.max_order, parameters.max_order, 4 * parameters.max_order + 1),
        degree=parameters.degree,
        by_emd=by_emd,
        filled=filled,
        checkpoint=data.checkpoint,
    )


def measured(data: SegmentData, parameters: Parameters) -> mfdfa.Fluctuations:
    return data.shared(
        parameters,
        lambda: fluctuations_of(data.fluctuation(parameters.component), parameters, data, data.filled),
    )


def fitted_range(data: SegmentData, parameters: Parameters) -> tuple[float, float, float]:
    """The scale at which the noise ends, and the range to fit as set or by default, all in seconds."""
    clear_s, low_s, high_s = _usual_range(data, parameters.component, measured(data, parameters))
    return clear_s, parameters.fit_low_s or low_s, parameters.fit_high_s or high_s


def run(data: SegmentData, parameters: Parameters) -> Findings:
    data.require_turbulence(parameters.component)
    x = data.fluctuation(parameters.component)
    found = measured(data, parameters)
    scale_s = found.scales / data.fs_hz
    clear_s, low_s, high_s = fitted_range(data, parameters)
    span = Span(low_s, high_s, "fitted range", ("fit_low_s", "fit_high_s"))
    shown = np.flatnonzero(np.isin(found.orders, (-parameters.max_order, -2, 0, 2, parameters.max_order)))
    curves = [Curve(scale_s, found.values[i], "family", f"q = {number(int(found.orders[i]))}") for i in shown]

    def fluctuation_figure() -> Figure:
        axes = Axis("Scale s", "s", log=True), Axis("Fq(s)", "m/s × samples", log=True)
        return Figure("Fluctuation functions", *axes, tuple(curves), (span,), overlay=False, page="Scaling")

    fitted = {"smallest": low_s * data.fs_hz, "largest": high_s * data.fs_hz}
    try:
        fit = mfdfa.singularities(found, **fitted)
    except Unsupported as reason:
        return Findings(figures={"fluctuation": fluctuation_figure()}, refusal=str(reason))
    ends = np.clip([low_s, high_s], scale_s[0], scale_s[-1])
    curves += [
        Curve(ends, np.exp(fit.intercept[i]) * (ends * data.fs_hz) ** fit.hurst[i], "model", "fit")
        for i in shown
    ]
    bend = mfdfa.slope_change(found, **fitted)
    notes = {
        "The slope changes within the fitted range, so H is an average across a "
        "crossover. Drag the range onto one straight part.": abs(bend) > STRAIGHT,
        "The singularity spectrum is not concave, so its width and asymmetry do not describe a "
        "multifractal.": not fit.concave,
        "The calmest windows, usually noise near slack water, rule the negative orders and so the width. "
        "Set a cut-in speed to leave them out.": fit.hurst[0] < fit.hurst_at(2) - 0.2,
        "The fitted range spans less than a factor of eight in scale.": ends[1] < 7.9 * ends[0],
        "The fitted range reaches into the white noise, which pulls H towards 0.5.": (low_s < clear_s / 2),
    }
    columns = {
        "q": fit.orders,
        "hurst": fit.hurst,
        "tau": fit.tau,
        "alpha": fit.alpha,
        "dimension": fit.dimension,
    }
    by_order = {f"q={q:g}": row for q, row in zip(found.orders, found.values, strict=True)}
    exponents = mfdfa.exponents(found, **fitted)
    scale = int(np.clip(fitted["smallest"], found.scales[0], found.scales[-1]))
    density, edges = np.histogram(
        mfdfa.local_exponents(x, fit, scale=scale, degree=parameters.degree, filled=data.filled),
        40,
        density=True,
    )
    centres = (edges[1:] + edges[:-1]) / 2
    return Findings(
        values={
            "hurst": Value.of("Hurst H(2)", exponents["hurst"], headline=True),
            "hurst_1": Value.of("H(1)", exponents["hurst_1"]),
            "alpha_0": Value.of("Peak α₀", exponents["alpha_0"]),
            "width": Value.of("Width Δα", exponents["width"], headline=True),
            "asymmetry": Value.of("Asymmetry", exponents["asymmetry"]),
            "fit_low": Value.aside("Fitted from", float(ends[0]), "s"),
            "fit_high": Value.aside("Fitted to", float(ends[1]), "s"),
        },
        flags=tuple(noted(notes)),
        tables={
            "exponents": Table({**columns}),
            "local_hurst": Table({"hurst": centres, "density": density}),
            "fluctuation": Table({"scale_s": scale_s, **by_order}, {"scale_s": "s"}),
        },
        figures={
            "fluctuation": fluctuation_figure(),
            "spectrum": Figure(
                "Singularity spectrum",
                Axis("α"),
                Axis("D(α)"),
                (Curve(fit.alpha, fit.dimension),),
                page="Scaling",
            ),
            "hurst": Figure(
                "Generalised Hurst exponent",
                ORDER,
                Axis("H(q)"),
                (Curve(fit.orders, fit.hurst),),
                page="H(q) and τ(q)",
            ),
            "local": Figure(
                "Local Hurst exponents",
                Axis("Local H"),
                Axis("Probability density"),
                (Curve(centres, density),),
                page="Local exponents",
            ),
            "tau": Figure(
                "Mass exponent", ORDER, Axis("τ(q)"), (Curve(fit.orders, fit.tau),), page="H(q) and τ(q)"
            ),
        },
    )


def _usual_range(
    data: SegmentData, component: Component, found: mfdfa.Fluctuations
) -> tuple[float, float, float]:
    """The scale at which the noise ends, and the range to fit, all in seconds.

    That is every well-sampled scale if they lie on one line. Otherwise it runs from the noise to the
    crossover; a cubic fit over s seconds passes frequencies above about 2/s.
    """
    first, last = float(found.scales[0]), float(found.scales[-1])
    start = 2 * first if last > 32 * first else first
    end = last / 3 if last > 24 * start else last
    if not abs(mfdfa.slope_change(found, smallest=start, largest=end)) > STRAIGHT:
        return 0.0, start / data.fs_hz, end / data.fs_hz
    clear = 4 * data.fs_hz / data.noise_from_hz(component)
    low = max(start, clear) if 8 * clear <= end else start
    high = min(end, float(np.fmax(6 * data.integral_time(component) * data.fs_hz, 8 * low)))
    return clear / data.fs_hz, low / data.fs_hz, high / data.fs_hz


STUDY = Study(
    "multifractal",
    "Multifractal",
    Parameters,
    run=run,
    standard=("turbulence",),
    uses=(DETRENDING,),
    summary="How calm and violent spells scale with time. A wide singularity spectrum means intermittency.",
    method=(
        "Multifractal detrended fluctuation analysis (Cheng, Neary and Chamorro 2025, JGR Oceans 130), with "
        "windows laid from both ends. Windows that cross a gap, or are over a tenth filled, are left out. "
        "H is near 4/3 within a Kolmogorov inertial range and 0.5 for white noise, so it depends on the "
        "fitted range: compare segments over like ranges."
    ),
)
