"""Writing a whole export into a folder."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tidalgui.errors import UserError, explaining
from tidalgui.export import datasets
from tidalgui.export.options import Contents
from tidalgui.export.results import results_json
from tidalgui.export.selection import Selection, select
from tidalgui.export.tables import csv_files, folder_names
from tidalgui.export.workbook import workbook
from tidalgui.jobs import Task
from tidalgui.pipeline import Deployments
from tidalgui.places import write_whole
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import FIRST, Group, Project
from tidalgui.project.storage import refuse_source

RESULTS, REPORT, WORKBOOK, DATASET = "results.json", "report.pdf", "results.xlsx", "results.nc"
_OWN_FOLDERS = ("tables", "figures", "series", "files")


def export_all(
    project: Project,
    folder: Path,
    task: Task,
    *,
    studies: Sequence[Group[Any]] | None = None,
    contents: Contents | None = None,
    deployments: Deployments | None = None,
) -> None:
    """The first instrument goes in `folder`, and each other in a folder of its own within it."""
    for done, view in enumerate(views := project.views):
        own = folder if view.instrument == FIRST else folder / f"instrument {view.instrument}"
        part, deployment = (
            task.part(done / len(views), (done + 1) / len(views)),
            (deployments or {}).get(view.instrument),
        )
        export(select(view, studies), own, part, contents or Contents(), deployment)


def export(
    selection: Selection, folder: Path, task: Task, contents: Contents, deployment: Deployment | None = None
) -> None:
    """No result is written until all are ready, and no file of an earlier export is left to mislead."""
    if contents.series and deployment is None:
        raise UserError(
            "The series need the instrument files, which are not open. Locate them, or export without series."
        )
    # The report goes first: it is the file most likely to be locked by a viewer.
    files = _drawn(selection, contents, task.part(0, 0.8))
    task.report(0.8, "Writing the results")
    files |= csv_files(selection)
    if contents.workbook:
        files[WORKBOOK] = workbook(selection)
    if contents.netcdf:
        files[DATASET] = datasets.results(selection)
    earlier, sources, written = (
        _earlier_files(folder),
        [r.source for r in selection.project.recordings.values()],
        list(files),
    )
    for name in (*files, RESULTS):
        refuse_source(folder / name, *sources)
    write_files(folder, files)
    for name, content in _large_files(selection, contents, deployment, task.part(0.8, 1)):
        refuse_source(folder / name, *sources)
        write_files(folder, {name: content})
        written.append(name)
    write_files(folder, {RESULTS: results_json(selection, written)})
    for path in earlier - {folder / name for name in written}:
        with suppress(OSError):
            if not any(
                path.samefile(folder / name) for name in written if name.casefold() == _name(path, folder)
            ):
                path.unlink()
                path.parent.rmdir()


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        path = folder / name
        with explaining(path.parent, writing=True):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content, durable=name in (REPORT, RESULTS))


def unused_folder(parent: Path, name: str) -> Path:
    """One within `parent`, whatever the name holds."""
    stem, number = folder_names([name])[0], 1
    folder = parent / stem
    while folder.exists():
        number += 1
        folder = parent / f"{stem} {number}"
    return folder


def _drawn(selection: Selection, contents: Contents, task: Task) -> dict[str, bytes]:
    if not (contents.report or contents.figures):
        return {}
    from tidalgui.export.figures import chart_image  # matplotlib is slow to import
    from tidalgui.export.report import report_pdf

    files = {REPORT: report_pdf(selection, task)} if contents.report else {}
    for study, charts in selection.charts().items() if contents.figures else ():
        for key, chart in charts.items():
            task.report(1, f"Saving the figures of {study.title}")
            files[f"figures/{study.name}.{key}.{contents.figures}"] = chart_image(
                chart, contents.figures, note=selection.note
            )
    return files


def _large_files(
    selection: Selection, contents: Contents, deployment: Deployment | None, task: Task
) -> Iterator[tuple[str, bytes]]:
    """One segment's at a time, so that memory stays bounded."""
    segments = selection.project.covered
    for done, (segment, name) in enumerate(
        zip(segments, folder_names(s.name for s in segments), strict=True)
    ):
        task.report(done / len(segments))
        for study in (study for study in selection.studies if study.files):
            if (
                study.files
                and (outcome := selection.of_segment(segment).get(study.name))
                and outcome.findings.values
            ):
                yield from (
                    (f"files/{name}/{own}", content)
                    for own, content in study.files(outcome.findings, task.checkpoint).items()
                )
        if (
            contents.series
            and deployment
            and (content := datasets.series(selection.project, deployment, segment, contents.series, task))
        ):
            yield f"series/{name}{' (synthetic)' * bool(selection.note)}.{contents.series}", content


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix().casefold()


def _earlier_files(folder: Path) -> set[Path]:
    """What the last export to this folder wrote, by its own account. Other files are not ours to remove."""
    try:
        listed = {folder / name for name in json.loads((folder / RESULTS).read_bytes())["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    inside = (
        path for own in _OWN_FOLDERS for depth in ("*.*", "*/*.*") for path in (folder / own).glob(depth)
    )
    return listed & {folder / REPORT, folder / WORKBOOK, folder / DATASET, *inside}
