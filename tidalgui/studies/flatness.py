"""The study of heavy tails in the velocity and its increments."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contract import Unsupported
from analysis.scaling.flatness import GAUSSIAN_FLATNESS, flatness, standardised_density, steadied
from analysis.scaling.mfdfa import log_scales
from tidalgui.formatting import noted
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.detrend import TIME
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import Component, SegmentData, component_parameter
from tidalgui.studies.structure import LAG
from tidalgui.studies.study import Study
from tidalgui.studies.thinning import outline

SIGNS = {"u": "", "du": "Δ", "d2u": "Δ²"}


@dataclass(frozen=True)
class Parameters:
    component: Component = component_parameter()
    envelope_s: float = parameter(
        1200.0,
        "Tide's envelope over",
        "Changes in σ slower than this count as the tide, not as intermittency.",
        unit="s",
        low=10,
        high=86400,
        advanced=True,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    c = parameters.component
    data.require_turbulence(c)
    x, groups, envelope = (
        data.measured_fluctuation(c),
        data.independent_groups(c),
        round(parameters.envelope_s * data.fs_hz),
    )
    series = {name: np.diff(x, order) for order, name in enumerate(SIGNS)}
    titles = {name: f"{sign}{c}′" for name, sign in SIGNS.items()}
    values = {
        f"flatness_{name}": Value.of(
            f"F of {titles[name]}", flatness(s, groups=groups), headline=name != "d2u"
        )
        for name, s in series.items()
    }
    densities, traces, columns = [], [], []
    for place, (name, s) in enumerate(series.items()):
        data.checkpoint()
        values[f"steady_flatness_{name}"] = Value.of(
            f"F of {titles[name]}, tide out", flatness(steadied(s, samples=envelope), groups=groups)
        )
        centres, density = standardised_density(s)
        densities.append(Curve(centres, density, "family", titles[name]))
        columns.append((np.full(centres.size, place), centres, density))
        traces.append(
            Curve(*outline(np.arange(s.size) / data.fs_hz / 60, s / np.nanmax(np.abs(s)) * 0.48 - place))
        )
    reach = np.linspace(-4.5, 4.5, 91)
    gaussian = Curve(reach, np.exp(-(reach**2) / 2) / np.sqrt(2 * np.pi), "model", "Gaussian")
    by_lag = {}
    for lag in log_scales(1, min(x.size // 8, round(max(100 * data.fs_hz, 32))), 20).tolist():
        data.checkpoint()
        with suppress(Unsupported):
            by_lag[lag / data.fs_hz] = flatness(x[lag:] - x[:-lag], groups=1).value
    lag_s, flat = np.array(list(by_lag)), np.array(list(by_lag.values()))
    level = Curve(lag_s[[0, -1]], np.full(2, GAUSSIAN_FLATNESS), "model", "Gaussian")
    tide = values["flatness_u"].value - values["steady_flatness_u"].value
    notes = {
        "Flatness is lower once the slow rise and fall of the turbulence is divided out. The difference is the "
        "tide, not intermittency.": tide > max(0.25, 0.25 * (values["flatness_u"].value - GAUSSIAN_FLATNESS)),
        "The increments are mostly white noise, which pulls their flatness towards 3.": (
            data.noise_floor(c) * data.fs_hz > 0.5 * float(np.nanvar(series["du"]))
        ),
    }
    differences, deviation, density = np.concatenate(columns, axis=1)
    ticks = tuple((float(-place), title) for place, title in enumerate(titles.values()))
    return Findings(
        values=values,
        flags=tuple(noted(notes)),
        tables={
            "densities": Table(
                {"differences": differences, "standard_deviations": deviation, "density": density}
            ),
            "by_lag": Table({"lag_s": lag_s, "flatness": flat}, {"lag_s": "s"}),
        },
        figures={
            "densities": Figure(
                "Probability densities",
                Axis("Value / σ"),
                Axis("Density", log=True),
                (*densities, gaussian),
                overlay=False,
                page="Flatness",
            ),
            "by_lag": Figure(
                "Flatness of increments",
                LAG,
                Axis("F"),
                (Curve(lag_s, flat), level),
                averaged=True,
                page="Flatness",
            ),
            "series": Figure(
                "Each to its own scale",
                TIME,
                Axis("Series", None),
                tuple(traces),
                overlay=False,
                y_ticks=ticks,
                wide=True,
                page="Series",
            ),
        },
    )


STUDY = Study(
    "flatness",
    "Flatness",
    Parameters,
    run=run,
    uses=(DETRENDING,),
    standard=False,
    family="Scaling and intermittency",
    summary="How heavy the tails of the velocity and its increments are. A Gaussian has a flatness of 3.",
    method=(
        "The fourth moment over the square of the second, for the fluctuation and its first and second "
        "differences, from measured samples only (Cheng, Neary and Chamorro 2025, JGR Oceans 130). Each is "
        "given again after dividing by its running σ. Despiking trims the very largest increments."
    ),
)
