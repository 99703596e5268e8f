"""The study that scores a model against an instrument's measurements."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.siting import channel
from analysis.siting.skill import Scores, scores
from tidalgui.formatting import duration, listed, share
from tidalgui.parameters import parameter
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.means import Means, means_of
from tidalgui.project.figure import TIME
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Tool, Value, merged
from tidalgui.project.phases import flooding
from tidalgui.studies import dissipation
from tidalgui.studies._beam_windows import with_beam_turbulence
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.regional.averages import convention, intensity, run_of
from tidalgui.studies.regional.places import Atlas
from tidalgui.studies.regional.settings import MODEL, SOURCE, Reading
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study
from tidalgui.studies.validation_pairs import (
    _MIN_PAIRS,
    Pairs,
    Series,
    apart,
    by_prediction,
    can_predict,
    simultaneous,
)

QUANTITIES = {
    "u": ("u", "m/s"),
    "v": ("v", "m/s"),
    "w": ("w", "m/s"),
    "elevation": ("Elevation", "m"),
    "tke": ("TKE", "m²/s²"),
    "intensity": ("Intensity", ""),
}
_PAGES = ("u and v", "w and elevation", "Turbulence")
PLACE_TOOL = Tool("Place the instrument", "point", SITE.name, "position")


@dataclass(frozen=True)
class Parameters:
    model: int | None = parameter(
        None,
        "Against",
        "The number of the model, or of a table of its series, in the list of instruments. Automatic is "
        "the first model, or else the last added.",
        low=1,
        high=1000,
    )
    window_s: float = parameter(
        600.0, "Average over", "For records sampled faster than once a minute.", unit="s", low=60, high=3600
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    key, how = _model_number(data, parameters), data.settings.of(MODEL)
    means, figures = means_of(data.excerpt, parameters.window_s, data.checkpoint), {}
    if data.kind == "profiler" and np.isfinite(means.sigma_u).any():
        means = with_beam_turbulence(data, means)
    on_mesh = data.project.recordings[key].record.model is not None
    if on_mesh:
        atlas, place = Atlas(run_of(data, key), how), _place(data)
        marks = {} if place is None else {"instrument": atlas.run.turned(place)[None]}
        figures["map"] = atlas.map(
            "The instrument on the mesh", atlas.run.layout.bed_m, "Depth (m)", "Map", marks=marks
        )
    tools = (PLACE_TOOL,) if on_mesh else ()
    try:
        pairs, pairing = _paired(data, key, means, parameters)
    except Unsupported as reason:
        return Findings(figures=figures, refusal=str(reason), tools=tools)
    scored = _scored(pairs, _flood(data, means, pairs))
    statements = [f"The model is {data.project.recordings[key].source.title}."]
    if on_mesh and "skill_tke" in scored.values:
        statements.append(convention(run_of(data, key), how))
    return replace(
        merged([pairing, scored, Findings(figures=figures, statements=tuple(statements))]), tools=tools
    )


def _paired(data: SegmentData, key: str, means: Means, parameters: Parameters) -> tuple[Pairs, Findings]:
    """With what must be said of how they were paired."""
    observed = Series(means.time_s, _series(means, data.settings.of(MODEL)))
    on_mesh = data.project.recordings[key].record.model is not None
    if on_mesh:
        run_s = run_of(data, key).time_s
        first, last = np.searchsorted(run_s, means.time_s[[0, -1]])
        steps = np.arange(max(first - 1, 0), min(last + 1, run_s.size))
        try:
            modelled, flags = _from_mesh(data, key, means, steps)
        except Unsupported as reason:
            if first < last or not can_predict(means.time_s):
                raise
            then = "They can then be compared by harmonic prediction."
            raise Unsupported(f"{apart(means.time_s, run_s)} {reason} {then}") from reason
    else:
        modelled, flags = _from_table(data, key, means, parameters)
        run_s = modelled.time_s
    pairs = simultaneous(observed, modelled)
    if pairs.time_s.size >= _MIN_PAIRS:
        return pairs, Findings(flags=tuple(flags))
    lie = apart(means.time_s, run_s)
    if not (data.project.recording.record.start and data.project.recordings[key].record.start):
        raise Unsupported(f"{lie} One has no dates, so its tides cannot be predicted for the other's times.")
    if on_mesh and (can_predict(means.time_s) or can_predict(run_s)):
        modelled = _from_mesh(data, key, means, np.arange(run_s.size))[0]
    try:
        pairs = by_prediction(data, observed, modelled)
    except Unsupported as reason:
        raise Unsupported(f"{lie} {reason}") from reason
    other = "run" if pairs.predicted == "measurements" else "measurements"
    text = (
        f"{lie} The scores are by harmonic prediction: the tides of the {pairs.predicted} are carried to the times "
        f"of the {other}. Their constituents hold {share(pairs.explained)} of the variance; wind and rivers are "
        "not predicted."
    )
    return pairs, Findings(flags=(text, *flags))


def _flood(data: SegmentData, means: Means, pairs: Pairs) -> Floats:
    """+1 in the flood, −1 in the ebb, and 0 if nothing tells."""
    survey, tides = data.excerpt.deployment.survey, data.settings.of(TIDES)
    if pairs.predicted != "measurements":
        return flooding(survey, tides, pairs.time_s)
    towards = np.nan_to_num(means.velocity[:2]) @ flooding(survey, tides, means.time_s)
    return np.asarray(np.sign(towards @ np.nan_to_num(pairs.observed[:2])))


def _scored(pairs: Pairs, flood: Floats) -> Findings:
    time_s, mark = pairs.time_s, ", by prediction" if pairs.predicted else ""
    values: dict[str, Value] = {}
    rows, series, figures, cautions, lacking = {}, {"time_s": time_s}, {}, [], []
    names = [f"{name}, predicted" if pairs.predicted == name else name for name in ("measurements", "model")]
    for row, (name, (label, unit)) in enumerate(QUANTITIES.items()):
        ours, theirs = pairs.observed[row], pairs.modelled[row]
        both = np.isfinite(ours + theirs)
        if both.sum() < _MIN_PAIRS:
            lacking.append(label)
            continue
        if name == "elevation":
            ours, theirs = ours - ours[both].mean(), theirs - theirs[both].mean()
        rows[label, "all"] = overall = scores(theirs, ours)
        for phase, in_phase in (("ebb", flood < 0), ("flood", flood > 0)):
            if in_phase.any():
                rows[label, phase] = scores(theirs[in_phase], ours[in_phase])
        values |= score_values(name, label + mark, unit, overall)
        if overall.reverses and math.isfinite(overall.bias):
            text = (
                f"The bias divides by the sum of the measurements, which nearly cancels for {label}. Read the "
                "RMSE, or the bias of each phase."
            )
            cautions.append(Caution(text, (f"bias_{name}",)))
        series |= {f"{name}_measured": ours, f"{name}_model": theirs}
        scale, y = (100, Axis(label, "%")) if name == "intensity" else (1, Axis(label, unit))
        curves = (
            Curve(time_s, scale * ours, label=names[0]),
            Curve(time_s, scale * theirs, "family", names[1], 0),
        )
        figures[name] = Figure(label, TIME, y, curves, page=_PAGES[row // 2])
    statements = []
    if lacking:
        cause = "not in both, or not predictable" if pairs.predicted else "not in both"
        statements.append(f"{listed(lacking)}: {cause}, so not compared.")
    if np.ptp(time_s) < 12 * 3600:
        text = (
            f"The comparison spans {duration(float(np.ptp(time_s)))}, less than one tide. Its scores are of those "
            "hours alone, and say nothing of the model's constituents, springs and neaps, or mean power."
        )
        cautions.append(Caution(text))
    table = score_table(rows)
    tables = {
        "scores": replace(table, title=table.title + mark),
        "series": Table({**series}, {"time_s": "s"}),
    }
    return Findings(values, (), tables, figures, statements=tuple(statements), cautions=tuple(cautions))


def score_values(name: str, label: str, unit: str, found: Scores) -> dict[str, Value]:
    return {
        f"skill_{name}": Value.aside(f"Skill, {label}", found.skill),
        f"bias_{name}": Value.aside(f"Bias, {label}", found.bias),
        f"rmse_{name}": Value.aside(f"RMSE, {label}", found.rmse, unit),
        f"correlation_{name}": Value.aside(f"Correlation, {label}", found.correlation),
    }


def score_table(rows: dict[tuple[str, str], Scores]) -> Table:
    numbers = {
        name: np.array([getattr(row, name) for row in rows.values()], float)
        for name in ("pairs", "skill", "bias", "rmse", "correlation")
    }
    return Table(
        {"quantity": tuple(key[0] for key in rows), "over": tuple(key[1] for key in rows), **numbers},
        title="Scores",
        headings={"rmse": "RMSE"},
    )


def _model_number(data: SegmentData, parameters: Parameters) -> str:
    current, recordings = data.project.instrument, data.project.recordings
    usable = [key for key, one in recordings.items() if one.record.kind != "shear"]
    key = str(parameters.model or next((key for key in usable if recordings[key].record.model), usable[-1]))
    if len(usable) < 2 or key not in usable:
        raise Unsupported(
            "There is no model to compare with. Add its FVCOM files, or a table of its series, with the "
            "+ beside the instrument's name."
        )
    if key == current:
        raise Unsupported(
            "This is the series that the others are compared with. Choose a measuring instrument in the list."
        )
    return key


def _series(means: Means, how: Reading) -> Floats:
    """Rows follow QUANTITIES. Intensity is σ/U where that was measured."""
    variance = np.where(np.isfinite(means.sigma_u), means.sigma_u**2, means.tke)
    return np.array([*means.velocity, means.level_m, means.tke, intensity(variance, means.speed, how)])


def _place(data: SegmentData) -> Floats | None:
    return data.settings.of(SITE).place_of(data.project.recording.record)


def _from_table(
    data: SegmentData, key: str, measured: Means, parameters: Parameters
) -> tuple[Series, list[str]]:
    if key not in data.excerpt.others:
        raise Unsupported("The model's table is not open. Locate its file.")
    means = means_of(
        Excerpt(data.excerpt.others[key], *data.project.at(key).span), parameters.window_s, data.checkpoint
    )
    flags = []
    if not measured.has_north:
        flags.append("The instrument has no compass, so check that its u and v are those of the model.")
    return Series(means.time_s, _series(means, data.settings.of(MODEL))), flags


def _from_mesh(data: SegmentData, key: str, measured: Means, steps: Ints) -> tuple[Series, list[str]]:
    model, point = run_of(data, key), data.excerpt.deployment.point
    site, how, place = data.settings.of(SITE), data.settings.of(MODEL), _place(data)
    if not measured.has_north:
        raise Unsupported(
            "The instrument has no compass, so its u and v are not east and north. Give a heading under Deployment."
        )
    if place is None:
        raise Unsupported(
            "The instrument has no position. Press “Place the instrument” and click the map, or type it under "
            "Deployment."
        )
    element, height_m = model.element_at(place, "The instrument"), site.height_m
    flags = []
    if site._is_depth_mean(point.samples.record):
        height_m = None
    elif height_m is None:
        flags.append(
            "The instrument's height is not given, so the model's depth mean is used. Give “Above the bed” under "
            "Deployment."
        )
    if point.cell is not None:
        heights, flags = site.heights(point.samples.record, point.axes.up)
        height_m = float(heights[point.cell])
    rows = []
    for step in model.steps(steps, np.array([element]), names=("ww", "q2")):
        data.checkpoint()
        u, v, w, tke = (
            step.depth_mean(x)
            if height_m is None
            else np.where(step.depth_m > height_m, channel.at_height(x, step.height_m, height_m), np.nan)
            for x in (step.u, step.v, step.w, step.tke(how.tke_share))
        )
        rows.append(
            [
                u,
                v,
                w,
                step.surface_m if "zeta" in model.names else u * np.nan,
                tke,
                intensity(tke, np.hypot(u, v), how),
            ]
        )
    return Series(model.time_s[steps], np.concatenate(rows, axis=1, dtype=np.float64)), flags


STUDY = Study(
    "validation",
    "Model check",
    Parameters,
    run=run,
    scope="record",
    standard=False,
    needs_others=lambda *_: True,
    family="Siting",
    on_flow=(),
    uses=(MODEL, DETRENDING, SEPARATION, dissipation.STUDY),
    summary="A model's series beside this instrument's, with skill, bias, RMSE and correlation.",
    method=(
        f"Skill is Willmott's, and bias is Σ(M − O)/ΣO ({SOURCE}). u is east and v north. Elevation, or "
        "pressure at a metre to the decibar, is taken about its mean over the common times. Intensity is "
        "σ/U for a measurement, and √TKE/U for the model. A velocimeter's includes its noise; a profiler's comes "
        "from its single beams, less noise and waves. Where the two do not overlap, "
        "the tides of one that spans 28 days are predicted for the times of the other."
    ),
)
