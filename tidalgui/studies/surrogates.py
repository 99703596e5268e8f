"""The study that asks where a record's multifractality comes from."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints
from analysis.gaps import joined_runs
from analysis.scaling import mfdfa
from analysis.scaling.surrogates import iaaft, matched_ends, rank_probability
from analysis.trend.detrend import PAUSE_S
from tidalgui.formatting import duration, noted
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies import dma, multifractal
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

LEVEL = 0.05
NARROW = 0.1
"""Finite records of monofractal noise give widths up to about this."""
KINDS = {"measured": "measured", "shuffled": "shuffled", "iaaft": "IAAFT"}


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
    data.require_turbulence(scaling.component)
    whole = data.fluctuation(scaling.component)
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
                series, scaling, data, data.filled[used] if kind == "measured" else None
            )
            fits[kind].append(
                mfdfa.singularities(found, smallest=low_s * data.fs_hz, largest=high_s * data.fs_hz)
            )
            if kind in sigmas:
                sigmas[kind].append((averages := dma.averages_of(series, averaging, data)).sigma)
    widths = {kind: np.array([fit.width for fit in own]) for kind, own in fits.items()}
    nonlinear = rank_probability(float(widths["measured"][0]), widths["iaaft"])
    heavy_tails = bool(np.median(widths["shuffled"]) > max(NARROW, widths["gaussian"].max()))
    values = {}
    for key, title in (("width", "Width"), ("alpha_0", "α₀"), ("asymmetry", "Asymmetry")):
        for kind, name in KINDS.items():
            own = np.array([getattr(fit, key) for fit in fits[kind]])
            low, high = np.percentile(own, [2.5, 97.5]).tolist() if own.size > 1 else (np.nan, np.nan)
            values[f"{key}_{kind}"] = Value(
                f"{title}, {name}", float(np.median(own)), "", low, high, compared=False
            )
    values["p_iaaft"] = Value.aside("p, against IAAFT", nonlinear)
    scale_s, mean_sigma = (
        averages.scales / data.fs_hz,
        {kind: np.exp(np.log(own).mean(axis=0)) for kind, own in sigmas.items()},
    )
    mean_spectra = {
        name: np.mean([(f.alpha, f.dimension) for f in fits[kind]], axis=0) for kind, name in KINDS.items()
    }
    spectra = tuple(
        Curve(alpha, dimension, "family", name) for name, (alpha, dimension) in mean_spectra.items()
    )
    notes = {
        f"Only the middle {duration(x.size / data.fs_hz)} of the longest stretch was used, so the measured width "
        "differs from the multifractal study's.": x.size < 0.9 * np.isfinite(whole).sum(),
        "Fewer than 19 surrogates cannot give a test at 5%.": parameters.count < 19,
    }
    return Findings(
        values=values,
        flags=tuple(noted(notes)),
        statements=()
        if parameters.count < 19
        else (_source(fits["measured"][0], nonlinear <= LEVEL, heavy_tails),),
        tables={
            "widths": Table({kind: widths[kind] for kind in ("shuffled", "iaaft", "gaussian")}),
            "dma": Table({"scale_s": scale_s, **mean_sigma}, {"scale_s": "s"}),
        },
        figures={
            "spectra": Figure("Singularity spectra", Axis("α"), Axis("D(α)"), spectra, overlay=False),
            "dma": Figure(
                "DMA",
                *dma.AXES,
                tuple(Curve(scale_s, mean_sigma[k], "family", name) for k, name in KINDS.items()),
                overlay=False,
            ),
        },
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


def _source(measured: mfdfa.Singularities, nonlinear: bool, heavy_tails: bool) -> str:
    if measured.width < NARROW:
        return f"The singularity spectrum is under {NARROW:g} wide, so the record is close to monofractal."
    if not measured.concave:
        return (
            "The singularity spectrum is not concave, so its width is not multifractality. Set a cut-in speed, "
            "or move the fitted range."
        )
    if nonlinear:
        return (
            "The multifractality comes from how calm and violent spells are ordered in time, which includes "
            "the tide's own rise and fall: surrogates with the same values and spectrum are narrower. "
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
    uses=(DETRENDING, multifractal.STUDY, dma.STUDY),
    standard=False,
    family="Scaling and intermittency",
    summary="Where the multifractality comes from, in the component and range of the Multifractal tab. Slow.",
    method=(
        "Shuffling keeps the values and destroys all order; IAAFT keeps the values and the spectrum (Cheng, "
        "Neary and Chamorro 2025, JGR Oceans 130). Each ensemble goes through MF-DFA and DMA like the record. "
        "p is the rank of the measured width among the IAAFT widths. Brackets hold 95% of each ensemble."
    ),
)
