"""Writing a set of load cases from the design table, in a worker."""

import shutil
from pathlib import Path

from analysis.contract import Unsupported
from tidalgui import pipeline
from tidalgui.errors import FileError, UserError, explaining
from tidalgui.export.folder import unused_folder, write_files
from tidalgui.formatting import counted, number
from tidalgui.jobs import Task
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import Project
from tidalgui.project.outcome import Findings
from tidalgui.studies._inflow import load_cases
from tidalgui.studies._inflow.case_files import CaseFiles
from tidalgui.workflows.workspace import Desk

PLANNING = 0.1
"""Of the progress bar: measuring the site comes before any field."""


def size_in_words(size: float) -> str:
    return f"{number(size / 1e9, 2)} GB" if size >= 1e9 else f"{number(size / 1e6, 2)} MB"


def start(desk: Desk, design: Findings, parent: Path) -> None:
    """Into a new folder within `parent`. `design` is what Rotor found."""
    project, deployment = desk.document.project, desk.document.deployment
    if deployment is None or not desk.document.ready:
        return desk.complain("Load cases need the instrument files, which are not open.")
    desk.export_folder, name = str(parent), f"{desk.stem} load cases"

    def done(written: tuple[Path, Findings]) -> None:
        folder, plan = written
        words = f"{counted(int(plan.values['fields'].value), 'field')} and their manifest are in {folder}."
        desk.offer_folder(" ".join((words, *plan.flags)), folder)

    desk.activity.start(
        f"load cases {parent}", lambda task: write(project, deployment, design, parent, name, task), done
    )


def write(
    project: Project, deployment: Deployment, design: Findings, parent: Path, name: str, task: Task
) -> tuple[Path, Findings]:
    """A set that is cancelled, or fails, leaves nothing behind: part of one would pass for the whole."""
    task.report(0, "Load cases: measuring the site")
    data = pipeline.segment_data(project, deployment, project.whole, task)
    try:
        plan = load_cases.planned(data, design, data.settings.of(load_cases.STUDY))
    except Unsupported as reason:
        raise UserError(f"No load cases were written. {reason}") from reason
    size, folder = 1e6 * plan.values["size"].value, unused_folder(parent, name)
    with explaining(parent, writing=True):
        if size > (free := shutil.disk_usage(parent).free):
            cause = f"The load cases take {size_in_words(size)}, and the disk has {size_in_words(free)} free."
            raise FileError(parent, cause, "Choose another disk, or fewer rows, seeds or points.")
        folder.mkdir()
    files, fields = CaseFiles(plan, task.checkpoint), int(plan.values["fields"].value)
    try:
        for done, file in enumerate(files):
            doing = f"Load cases: field {min(done // 2 + 1, fields)} of {fields}"
            task.report(PLANNING + (1 - PLANNING) * done / len(files), doing)
            write_files(folder, {file: files[file]})
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder, plan
