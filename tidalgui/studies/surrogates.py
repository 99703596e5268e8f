"""The study that asks where a record's multifractality comes from."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.gaps import joined_runs
from analysis.scaling import mfdfa
from analysis.scaling.surrogates import iaaft, matched_ends, rank_probability
from analysis.trend.detrend import PAUSE_S
from tidalgui.formatting import duration
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Remedy, Table, Value
from tidalgui.studies import dma, multifractal
from tidalgui.studies._followed_series import followed
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.local_series import local_series, withheld
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

LEVEL = 0.05
NARROW = 0.1
"""Finite records of monofractal noise give widths up to about this."""
KINDS = {"measured": "measured", "shuffled": "shuffled", "iaaft": "IAAFT"}
_MEASURES = {"alpha_0": "Peak α₀", "width": "Width", "asymmetry": "Asymmetry"}
_FEWEST_FOR_A_TEST = 19


@dataclass(frozen=True)
class Parameters:
    """The component and the fitted range are those of the multifractal study."""

    count: int = parameter(
        19, "Surrogates of each kind", "19 allows a test at 5%, and 99 one at 1%.", low=4, high=999
    )
    seed: int = parameter(0, "Seed", "The same seed gives the same surrogates.", low=0, high=2**31)
    iterations: int = parameter(
        25, "IAAFT iterations", "More match the spectrum more closely.", low=1, high=1000, advanced=True
    )
    max_samples: int = parameter(
        131072,
        "Most samples",
        "The middle of a longer segment is used, because IAAFT is slow.",
        low=4096,
        high=1 << 23,
        advanced=True,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    scaling, averaging = data.settings.of(multifractal.STUDY), data.settings.of(dma.STUDY)
    chosen = followed(data, scaling.component)
    local, filled = local_series(chosen.data, chosen.component), chosen.data.filled
    whole = local.x
    used = _middle(whole, data.fs_hz, parameters.max_samples)
    x = whole[used]
    _, low_s, high_s = multifractal.fitted_range(data, scaling)
    rng = np.random.default_rng(parameters.seed)
    makers = {
        "measured": lambda: x,
        "shuffled": lambda: rng.permutation(x),
        "iaaft": lambda: iaaft(x, rng=rng, iterations=parameters.iterations, checkpoint=data.checkpoint),
        "gaussian": lambda: rng.standard_normal(x.size),
    }
    fits: dict[str, list[mfdfa.Singularities]] = {kind: [] for kind in makers}
    sigmas: dict[str, list[Floats]] = {kind: [] for kind in KINDS}
    for kind, make in makers.items():
        for _ in range(1 if kind == "measured" else parameters.count):
            series = make()
            found = multifractal.fluctuations_of(
                series, scaling, data, filled[used] if kind == "measured" else None
            )
            if kind in ("measured", "iaaft"):
                found = multifractal.corrected(found, data, scaling)
            fits[kind].append(
                mfdfa.singularities(found, smallest=low_s * data.fs_hz, largest=high_s * data.fs_hz)
            )
            if kind in sigmas:
                averages = dma.averages_of(series, averaging, data)
                sigmas[kind].append(averages.sigma)
    widths = {
        kind: np.array([fit.signed_width if local.is_local else fit.width for fit in own])
        for kind, own in fits.items()
    }
    nonlinear = rank_probability(float(widths["measured"][0]), widths["iaaft"])
    heavy_tails = bool(np.median(widths["shuffled"]) > max(NARROW, widths["gaussian"].max()))
    values = {}
    for key, title in _MEASURES.items():
        for kind, name in KINDS.items():
            own = np.array([getattr(fit, key) for fit in fits[kind]])
            if key == "width":
                own = np.maximum(widths[kind], 0)
            low, high = np.percentile(own, [2.5, 97.5]).tolist() if own.size > 1 else (np.nan, np.nan)
            values[f"{key}_{kind}"] = Value(
                f"{title}, {name}", float(np.median(own)), "", low, high, compared=False
            )
    values["p_iaaft"] = Value.aside("Chance of this width among IAAFT surrogates", nonlinear)
    scale_s = averages.scales / data.fs_hz
    mean_sigma = {kind: np.exp(np.log(own).mean(axis=0)) for kind, own in sigmas.items()}
    mean_spectra = {
        name: np.mean([(f.alpha, f.dimension) for f in fits[kind]], axis=0) for kind, name in KINDS.items()
    }
    spectra = tuple(
        Curve(alpha, dimension, "family", name) for name, (alpha, dimension) in mean_spectra.items()
    )
    notes = list(local.notes)
    if x.size < 0.9 * local.samples:
        notes.append(
            f"Only the middle {duration(x.size / data.fs_hz)} of the longest stretch was used, so the measured "
            "width differs from the multifractal study's."
        )
    cautions, statements = [], []
    if local.is_local:
        # The record's own width and asymmetry stand only where the multifractal study gives them.
        own_study = multifractal._by_mfdfa(data, scaling)
        for key in ("width", "asymmetry"):
            if math.isnan(own_study.values[key].value):
                values[f"{key}_measured"] = withheld(values[f"{key}_measured"])
        if math.isnan(values["width_measured"].value):
            raise Unsupported(f"There is no width to explain. {own_study.cautions_on('width')[0].text}")
    if parameters.count < _FEWEST_FOR_A_TEST:
        cautions.append(
            Caution(
                f"Fewer than {_FEWEST_FOR_A_TEST} surrogates cannot give a test at 5%. Make more.",
                ("p_iaaft",),
                Remedy(f"Make {_FEWEST_FOR_A_TEST} of each", STUDY.name, "count", _FEWEST_FOR_A_TEST),
            )
        )
    else:
        width = float(widths["measured"][0])
        statements.append(
            _source(width, fits["measured"][0], local.is_local, nonlinear <= LEVEL, heavy_tails)
        )
    used_s = data.flow.start_s + used[0] / data.fs_hz, data.flow.start_s + (used[-1] + 1) / data.fs_hz
    return Findings(
        values=values,
        cautions=tuple(cautions),
        notes=tuple(notes),
        statements=tuple(statements),
        used_s=((float(used_s[0]), float(used_s[1])),),
        tables={
            "widths": Table({kind: widths[kind] for kind in ("shuffled", "iaaft", "gaussian")}),
            "dma": Table({"scale_s": scale_s, **mean_sigma}, {"scale_s": "s"}),
        },
        figures={
            "spectra": Figure(
                "Singularity spectra", Axis("α"), Axis("D(α)"), spectra, overlay=False, page="Spectra"
            ),
            "dma": Figure(
                "DMA",
                *dma.AXES,
                tuple(Curve(scale_s, mean_sigma[k], "family", name) for k, name in KINDS.items()),
                overlay=False,
                page="Spectra",
            ),
            **{key: _measure_figure(key, values) for key in _MEASURES},
        },
    )


def _measure_figure(key: str, values: dict[str, Value]) -> Figure:
    """One measure of the record beside those of its surrogates, with a bar over 95% of each ensemble."""
    own = [values[f"{key}_{kind}"] for kind in KINDS]
    rows = -np.arange(len(own), dtype=np.float64)
    bars = np.array([(value.low, value.high, math.nan) for value in own]).ravel()
    curves = Curve(bars, np.repeat(rows, 3), "thin"), Curve(np.array([v.value for v in own]), rows, "points")
    return Figure(
        f"{_MEASURES[key]} beside the surrogates'",
        Axis(_MEASURES[key]),
        Axis("Series", None),
        curves,
        y_ticks=tuple(zip(rows.tolist(), KINDS.values(), strict=True)),
        page="Record and surrogates",
    )


def _middle(x: Floats, fs_hz: float, most: int) -> Ints:
    """The samples to use: of the longest stretch between pauses, with its short gaps closed up."""
    start, stop = max(
        joined_runs(np.isfinite(x), max_gap=round(PAUSE_S * fs_hz)), key=lambda ends: ends[1] - ends[0]
    )
    stretch = start + np.flatnonzero(np.isfinite(x[start:stop]))
    spare = max(stretch.size - most, 0) // 2
    middle = stretch[spare : stretch.size - spare]
    return middle[matched_ends(x[middle])]


def _source(
    width: float, measured: mfdfa.Singularities, is_local: bool, nonlinear: bool, heavy_tails: bool
) -> str:
    if width < NARROW:
        return f"The singularity spectrum is under {NARROW:g} wide, so the record is close to monofractal."
    if not (is_local or measured.concave):
        return (
            "The singularity spectrum is not concave, so its width is not multifractality. Describe the local "
            "flow, or move the fitted range."
        )
    if nonlinear:
        tide = "" if is_local else ", which includes the tide's own rise and fall"
        return (
            f"The multifractality comes from how calm and violent spells are ordered in time{tide}: "
            "surrogates with the same values and spectrum are narrower. "
            + (
                "Heavy tails add to it, for shuffling leaves some."
                if heavy_tails
                else "Shuffling removes it."
            )
        )
    if heavy_tails:
        return (
            "The multifractality comes from the heavy tails of the values: it survives shuffling, and "
            "surrogates with the same values and spectrum match it."
        )
    return (
        "There is no sign of true multifractality: surrogates with the same values and spectrum, but random "
        "phases, are as wide."
    )


STUDY = Study(
    "surrogates",
    "Surrogates",
    Parameters,
    run=run,
    uses=(DETRENDING, SEPARATION, multifractal.STUDY, dma.STUDY),
    standard=False,
    family="Scaling and intermittency",
    summary="Where the multifractality comes from, in the component and range of the Multifractal tab. Slow.",
    method=(
        "Shuffling keeps the values and destroys all order; IAAFT keeps the values and the spectrum (Cheng, "
        "Neary and Chamorro 2025, JGR Oceans 130). Each ensemble goes through MF-DFA and DMA like the record. "
        "p is the rank of the measured width among the IAAFT widths. Brackets hold 95% of each ensemble."
    ),
)
