"""The study of how two runs of a model differ."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting import mesh
from tidalgui.parameters import parameter
from tidalgui.project.model_run import ModelRun
from tidalgui.project.outcome import Findings, Table, Value
from tidalgui.studies.regional.averages import averaged, run_of, steps_of
from tidalgui.studies.regional.maps import QUANTITIES, cautions
from tidalgui.studies.regional.places import POINT_TOOL, REGION_TOOL, TRANSECT_TOOL, Atlas
from tidalgui.studies.regional.ranking import drawn_sites, site_means
from tidalgui.studies.regional.settings import MODEL
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study

_AT_HUB = {"hub_power": ("Power density at the hub", "W/m²"), "hub_intensity": ("Intensity at the hub", "")}


@dataclass(frozen=True)
class Parameters:
    other: int | None = parameter(
        None,
        "Other run",
        "Its number in the list of instruments. Automatic is the next model.",
        low=1,
        high=1000,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    project = data.project
    others = [
        key for key, one in project.recordings.items() if one.record.model and key != project.instrument
    ]
    if not (chosen := [key for key in others if parameters.other in (None, int(key))]):
        raise Unsupported(
            "There is no other run to compare with. Add its files with the + beside the instrument's name."
        )
    base, other = run_of(data), run_of(data, chosen[0])
    atlas, steps, theirs = Atlas(base, data.settings.of(MODEL)), steps_of(base), steps_of(other)
    ours_s, theirs_s = base.time_s[steps].round(), other.time_s[theirs].round()
    shared = np.isin(ours_s, theirs_s)
    # Different parts of the tide would show as a difference between the runs.
    paired = shared.sum() >= min(steps.size, theirs.size) / 2
    if paired:
        steps, theirs = steps[shared], theirs[np.isin(theirs_s, ours_s)]
    before = {**vars(averaged(data, base, steps)), "depth": base.layout.bed_m}
    after = _on_mesh_of(base, other, {**vars(averaged(data, other, theirs)), "depth": other.layout.bed_m})
    inside = np.flatnonzero(atlas.inside)
    sites = {
        "Region": (inside, mesh.areas(base.layout.nodes, base.layout.corners)[inside]),
        **drawn_sites(atlas),
    }
    figures, values, labels, rows = {}, {}, [], []
    for name, (label, unit) in {**QUANTITIES, "depth": ("Depth", "m"), **_AT_HUB}.items():
        change = after[name] - before[name]
        if not np.isfinite(change).any():
            continue
        page = "At the hub" if name in _AT_HUB else "Flow" if name in ("speed", "power") else "TKE and depth"
        figures[name] = atlas.map(
            f"Change: {label}", change, f"Change ({unit or '–'})", page, palette="signed"
        )
        first, second = (
            site_means(np.where(np.isfinite(change), x[name], np.nan), sites) for x in (before, after)
        )
        values[f"{name}_change"] = Value(
            f"Mean change: {label}", float(second[0] - first[0]), unit, headline=name == "power"
        )
        labels += [(site, f"{label} ({unit})" if unit else label) for site in sites]
        rows.append(
            np.array(
                [first, second, second - first, 100 * (second / np.where(first != 0, first, np.nan) - 1)]
            )
        )
    names, quantities = zip(*labels, strict=True) if labels else ((), ())
    numbers = dict(
        zip(
            ("this_run", "other_run", "difference", "change"),
            np.concatenate(rows or [np.empty((4, 0))], axis=1),
            strict=True,
        )
    )
    flags = list(cautions(base))
    if not paired:
        flags.append("The runs have few times in common, so part of their difference may be the tide's.")
    if not _same_mesh(base, other):
        flags.append("The meshes differ. Each element is compared with the nearest of the other run.")
    return Findings(
        values,
        tuple(flags),
        {
            "differences": Table(
                {"site": names, "quantity": quantities, **numbers}, {"change": "%"}, "Differences"
            )
        },
        figures,
        statements=(
            f"Changes are {other.project.recording.source.title} minus {project.recording.source.title}.",
        ),
        tools=(POINT_TOOL, TRANSECT_TOOL, REGION_TOOL),
    )


def _same_mesh(base: ModelRun, other: ModelRun) -> bool:
    return np.array_equal(base.centres, other.centres)


def _on_mesh_of(base: ModelRun, other: ModelRun, fields: dict[str, Floats]) -> dict[str, Floats]:
    if _same_mesh(base, other):
        return fields
    from scipy.spatial import KDTree  # slow to import

    if base.layout.geographic != other.layout.geographic:
        raise Unsupported("One mesh is in degrees and the other in metres, so they cannot be compared.")
    distance, nearest = KDTree(other.centres.T).query(base.centres.T)
    reach = 1.5 * np.sqrt(mesh.areas(other.layout.nodes, other.layout.corners))[nearest]
    return {name: np.where(distance <= reach, values[nearest], np.nan) for name, values in fields.items()}


STUDY = Study(
    "runs",
    "Two runs",
    Parameters,
    run=run,
    scope="record",
    standard=False,
    needs=("model",),
    needs_others=lambda *_: True,
    family="Siting",
    on_flow=(),
    uses=(MODEL,),
    summary="What changes from this run of the model to another, such as one with a changed seabed.",
    method="Both runs are averaged over the steps that they share within the ticked segments. The "
    "region's means are weighted by area.",
)
