"""Writing a whole export: the report, `results.json` and the tables."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tidalgui.errors import explaining
from tidalgui.export.results import results_json
from tidalgui.export.selection import Selection, select
from tidalgui.export.tables import csv_files
from tidalgui.jobs import Task
from tidalgui.places import write_whole
from tidalgui.project.model import FIRST, Group, Project
from tidalgui.project.storage import refuse_source

RESULTS, REPORT = "results.json", "report.pdf"


def export_all(
    project: Project,
    folder: Path,
    task: Task,
    *,
    studies: Sequence[Group[Any]] | None = None,
    report: bool = True,
) -> None:
    """The first instrument goes in `folder`, and each other in a folder of its own within it."""
    for done, view in enumerate(views := project.views):
        own = folder if view.instrument == FIRST else folder / f"instrument {view.instrument}"
        export(
            select(view, studies), own, task.part(done / len(views), (done + 1) / len(views)), report=report
        )


def export(selection: Selection, folder: Path, task: Task, *, report: bool = True) -> None:
    """Nothing is written until all of it is ready, and no file of an earlier export is left to mislead."""
    files = csv_files(selection)
    if report:
        from tidalgui.export.report import report_pdf  # matplotlib is slow to import

        files[REPORT] = report_pdf(selection, task)
    task.report(1, "Writing the results")
    files[RESULTS] = results_json(selection, list(files))
    earlier = _earlier_files(folder)
    for name in files:
        refuse_source(folder / name, *(r.source for r in selection.project.recordings.values()))
    # The report goes first: it is the file most likely to be locked by a viewer.
    for name in sorted(files, key=lambda name: name != REPORT):
        path = folder / name
        with explaining(path.parent, writing=True):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, files[name], durable=name in (REPORT, RESULTS))
    for path in earlier - {folder / name for name in files}:
        with suppress(OSError):
            if not any(
                path.samefile(folder / name) for name in files if name.casefold() == _name(path, folder)
            ):
                path.unlink()
                path.parent.rmdir()


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix().casefold()


def _earlier_files(folder: Path) -> set[Path]:
    """What the last export to this folder wrote, by its own account. Other files are not ours to remove."""
    try:
        listed = {folder / name for name in json.loads((folder / RESULTS).read_bytes())["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return listed & {folder / REPORT, *folder.glob("tables/*/*.csv"), *folder.glob("tables/*.csv")}
