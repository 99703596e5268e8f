"""The study that scores a model against an instrument's measurements."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting import channel
from analysis.siting.skill import FEWEST, Scores, scores
from tidalgui.formatting import listed, noted
from tidalgui.parameters import parameter
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.means import Means, means_of
from tidalgui.project.model import SITE, TIDES
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Tool, Value
from tidalgui.project.phases import flooding
from tidalgui.studies.regional.averages import intensity, run_of
from tidalgui.studies.regional.places import Atlas
from tidalgui.studies.regional.settings import MODEL, SOURCE, Reading
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

QUANTITIES = {
    "u": ("u", "m/s"),
    "v": ("v", "m/s"),
    "w": ("w", "m/s"),
    "elevation": ("Elevation", "m"),
    "tke": ("TKE", "m²/s²"),
    "intensity": ("Intensity", ""),
}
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
    observed = _series(means, how)
    if on_mesh := data.project.recordings[key].record.model is not None:
        atlas, place = Atlas(run_of(data, key), how), data.settings.of(SITE).place
        marks = {} if place is None else {"instrument": atlas.run.turned(place)[None]}
        figures["map"] = atlas.map(
            "The instrument on the mesh", atlas.run.layout.bed_m, "Depth (m)", "Map", marks=marks
        )
    tools = (PLACE_TOOL,) if on_mesh else ()
    try:
        if on_mesh and not means.has_north:
            raise Unsupported(
                "The instrument has no compass, so its u and v are not east and north. Give a heading under Frame."
            )
        time_s, modelled, flags = (
            _from_mesh(data, key, means) if on_mesh else _from_table(data, key, means, parameters)
        )
        # The denser series is taken at the times of the sparser, so that no pair is made up.
        if (
            time_s.size < 2
            or means.time_s.size < 2
            or np.median(np.diff(time_s)) >= np.median(np.diff(means.time_s))
        ):
            observed = _at(time_s, means.time_s, observed)
        else:
            time_s, modelled = means.time_s, _at(means.time_s, time_s, modelled)
        if (both := np.isfinite(observed[0] + modelled[0])).sum() < FEWEST:
            raise Unsupported(
                "The model and the instrument have fewer than three times in common. If their clocks "
                "differ, give the offset under Frame."
            )
    except Unsupported as reason:
        return Findings(figures=figures, refusal=str(reason), tools=tools)
    time_s, observed, modelled = time_s[both], observed[:, both], modelled[:, both]
    if (level := np.isfinite(observed[3] + modelled[3])).any():
        observed[3], modelled[3] = (
            observed[3] - observed[3, level].mean(),
            modelled[3] - modelled[3, level].mean(),
        )
    flood = flooding(data.excerpt.deployment.survey, data.settings.of(TIDES), time_s)
    values: dict[str, Value] = {}
    rows, series, overlays = {}, {"time_s": time_s}, {}
    for row, ((name, (label, unit)), ours, theirs) in enumerate(
        zip(QUANTITIES.items(), observed, modelled, strict=True)
    ):
        if (overall := scores(theirs, ours)).pairs < FEWEST:
            continue
        rows[label, "all"] = overall
        rows |= {
            (label, phase): scores(theirs[own], ours[own])
            for phase, own in (("ebb", flood < 0), ("flood", flood > 0))
            if own.any()
        }
        values |= score_values(name, label, unit, overall)
        series |= {f"{name}_measured": ours, f"{name}_model": theirs}
        curves = (
            Curve(time_s / 3600, ours, label="measured"),
            Curve(time_s / 3600, theirs, "family", "model", 0),
        )
        overlays[name] = Figure(
            label,
            Axis("From the start", "h"),
            Axis(label, unit),
            curves,
            page=("u and v", "w and elevation", "Turbulence")[row // 2],
        )
    reversing = [label for (label, phase), own in rows.items() if phase == "all" and own.reverses]
    lacking = [label for label, _ in QUANTITIES.values() if (label, "all") not in rows]
    notes = {
        f"The bias divides by the sum of the measurements, which nearly cancels for {listed(reversing)}. "
        "Read the RMSE, or the bias of each phase.": reversing,
        "The two share less than one tide, so the scores are rough.": np.ptp(time_s) < 12 * 3600,
    }
    statements = [f"The model is {data.project.recordings[key].source.title}."]
    if lacking:
        statements.append(f"{listed(lacking)}: not in both, so not compared.")
    if on_mesh and "TKE" not in lacking:
        statements.append(how.convention)
    tables = {"scores": score_table(rows), "series": Table({**series}, {"time_s": "s"})}
    return Findings(
        values, (*flags, *noted(notes)), tables, overlays | figures, statements=tuple(statements), tools=tools
    )


def score_values(name: str, label: str, unit: str, found: Scores) -> dict[str, Value]:
    return {
        f"skill_{name}": Value.aside(f"Skill, {label}", found.skill),
        f"bias_{name}": Value.aside(f"Bias, {label}", found.bias),
        f"rmse_{name}": Value.aside(f"RMSE, {label}", found.rmse, unit),
        f"correlation_{name}": Value.aside(f"Correlation, {label}", found.correlation),
    }


def score_table(rows: dict[tuple[str, str], Scores]) -> Table:
    numbers = {
        name: np.array([getattr(own, name) for own in rows.values()], float)
        for name in ("pairs", "skill", "bias", "rmse", "correlation")
    }
    return Table(
        {"quantity": tuple(key[0] for key in rows), "over": tuple(key[1] for key in rows), **numbers},
        title="Scores",
    )


def _model_number(data: SegmentData, parameters: Parameters) -> str:
    own, recordings = data.project.instrument, data.project.recordings
    usable = [key for key, one in recordings.items() if one.record.kind != "shear"]
    key = str(parameters.model or next((key for key in usable if recordings[key].record.model), usable[-1]))
    if len(usable) < 2 or key not in usable:
        raise Unsupported(
            "There is no model to compare with. Add its FVCOM files, or a table of its series, with the "
            "+ beside the instrument's name."
        )
    if key == own:
        raise Unsupported(
            "This is the series that the others are compared with. Choose a measuring instrument in the list."
        )
    return key


def _series(means: Means, how: Reading) -> Floats:
    """Rows follow QUANTITIES. Intensity is σ/U where that was measured."""
    variance = np.where(np.isfinite(means.sigma_u), means.sigma_u**2, means.tke)
    return np.array([*means.velocity, means.level_m, means.tke, intensity(variance, means.speed, how)])


def _at(wanted_s: Floats, time_s: Floats, rows: Floats) -> Floats:
    """Interpolated, but not across a gap or beyond the ends."""
    if time_s.size < 2:
        return np.full((len(rows), wanted_s.size), np.nan)
    after = np.clip(np.searchsorted(time_s, wanted_s), 1, time_s.size - 1)
    near = (time_s[after] - time_s[after - 1] <= 2.5 * np.median(np.diff(time_s))) | np.isin(wanted_s, time_s)
    return np.array(
        [np.where(near, np.interp(wanted_s, time_s, row, math.nan, math.nan), np.nan) for row in rows]
    )


def _from_table(
    data: SegmentData, key: str, measured: Means, parameters: Parameters
) -> tuple[Floats, Floats, list[str]]:
    if key not in data.excerpt.others:
        raise Unsupported("The model's table is not open. Locate its file.")
    means = means_of(
        Excerpt(data.excerpt.others[key], *data.project.at(key).span), parameters.window_s, data.checkpoint
    )
    flags = []
    if not measured.has_north:
        flags.append("The instrument has no compass, so check that its u and v are those of the model.")
    return means.time_s, _series(means, data.settings.of(MODEL)), flags


def _from_mesh(data: SegmentData, key: str, measured: Means) -> tuple[Floats, Floats, list[str]]:
    model, site, how, point = (
        run_of(data, key),
        data.settings.of(SITE),
        data.settings.of(MODEL),
        data.excerpt.deployment.point,
    )
    if site.place is None:
        raise Unsupported(
            "The instrument has no position. Press “Place the instrument” and click the map, or type it under Frame."
        )
    element, height_m = model.element_at(site.place, "The instrument"), site.height_m
    flags = []
    if height_m is None:
        flags.append(
            "The instrument's height is not given, so the model's depth mean is used. Give “Above the bed” under Frame."
        )
    if point.cell is not None:
        heights, flags = site.heights(point.samples.record, point.axes.up)
        height_m = float(heights[point.cell])
    first, last = np.searchsorted(model.time_s, measured.time_s[[0, -1]])
    steps, rows = np.arange(max(first - 1, 0), min(last + 1, model.time_s.size)), []
    for step in model.steps(steps, np.array([element]), names=("ww", "q2")):
        data.checkpoint()
        u, v, w, tke = (
            step.depth_mean(x)
            if height_m is None
            else np.where(step.depth_m > height_m, channel.at_height(x, step.height_m, height_m), np.nan)
            for x in (step.u, step.v, step.w, how.tke_share * step.q2)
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
    return model.time_s[steps], np.concatenate(rows, axis=1, dtype=np.float64), flags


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
    uses=(MODEL,),
    summary="A model's series beside this instrument's, with skill, bias, RMSE and correlation.",
    method=(
        f"Skill is Willmott's, and bias is Σ(M − O)/ΣO ({SOURCE}). u is east and v north. Elevation, or "
        "pressure at a metre to the decibar, is taken about its mean over the common times. Intensity is "
        "σ/U for a measurement, noise included, and √TKE/U for the model."
    ),
)
