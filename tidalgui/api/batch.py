"""The same settings applied to each file of a folder, each on its own."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tidalgui import pipeline
from tidalgui.errors import FileError, UserError
from tidalgui.export import staging
from tidalgui.export.earlier import checksum
from tidalgui.export.folder import check_folder, export_selected
from tidalgui.export.options import Contents
from tidalgui.export.selection import select
from tidalgui.export.tables import SUMMARY_COLUMNS, csv_table, folder_names, summary_rows
from tidalgui.importing.file_groups import files_in
from tidalgui.jobs import Runner, Task
from tidalgui.project.model import Settings
from tidalgui.project.overwriting import _EDITED, begins_with, check_replaceable
from tidalgui.readers.record import ReadOptions

_FILES, _SUMMARY = "files.csv", "summary.csv"
_COLUMNS = {_FILES: ("file", "outcome"), _SUMMARY: ("file", *SUMMARY_COLUMNS)}
_CHECKSUMS = ".checksums.json"
"""Of those two tables, which tells whether the user has edited them."""


@dataclass
class Batch:
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each file's name, and what became of it."""
    written: int = 0
    unwritten: list[FileError] = field(default_factory=list)
    """Why results could not be written, for files that could be read."""
    errors: list[str] = field(default_factory=list)
    """The studies that a fault of the program stopped."""


def each_file(
    folder: Path,
    out: Path,
    adjust: Callable[[Settings], Settings],
    contents: Contents,
    options: ReadOptions,
    runner: Runner,
    task: Task,
    *,
    overwrite: bool = False,
) -> Batch:
    """Each gets a folder in `out`, beside `files.csv` and one `summary.csv` of them all. A bad file stops no other."""
    staging.recover(out.resolve())
    _check_tables(out, overwrite=overwrite)
    paths = [path for path in files_in([folder]) if not _is_own_table(path)]
    done, summary = Batch(), []
    for number, (path, name) in enumerate(zip(paths, folder_names(path.name for path in paths), strict=True)):
        file_task = task.part(number / len(paths), (number + 1) / len(paths))
        try:
            project, deployments = pipeline.new_project(
                [path], options, file_task.part(0, 0.3), adjust=adjust
            )
        except UserError as error:
            reason = f"{error.cause} {error.advice}" if isinstance(error, FileError) else str(error)
            done.lines.append((path.name, f"Passed over. {reason}"))
            continue
        target = out / (f"{name} results" if (out / name).is_file() else name)
        try:
            check_folder(target, project.sources, contents, overwrite=overwrite)
            file_task.report(0.3, f"Analysing {path.name}")
            for so_far, _ in pipeline.analyse_all(
                project, deployments, pipeline.usual, runner, file_task.part(0.3, 0.7)
            ):
                project = so_far
            selections = [select(view) for view in project.views]
            export_selected(
                selections, target, file_task.part(0.7, 1), contents, deployments, overwrite=overwrite
            )
        except FileError as error:
            done.lines.append((path.name, f"Not written. {error}"))
            done.unwritten.append(error)
            continue
        summary += [(path.name, *row) for selection in selections for row in summary_rows(selection)]
        done.errors += [f"{study} of {path.name}" for selection in selections for study in selection.errors]
        words = (
            f"Results are in {target.name}."
            if project.plan.segments
            else "No stretch of good data was found."
        )
        done.lines.append((path.name, words))
        done.written += 1
    tables = {
        _FILES: csv_table(_COLUMNS[_FILES], done.lines),
        _SUMMARY: csv_table(_COLUMNS[_SUMMARY], summary),
    }
    tables[_CHECKSUMS] = json.dumps({name: checksum(content) for name, content in tables.items()}).encode()
    with staging.staged(out.resolve(), _FILES) as stage:
        _check_tables(out, overwrite=overwrite)
        for name, content in tables.items():
            stage.add(name, content)
        stage.commit({out.resolve() / name for name in tables})
    return done


def _check_tables(out: Path, *, overwrite: bool) -> None:
    def changed(path: Path) -> str:
        with suppress(OSError, ValueError, KeyError, TypeError):
            if json.loads((out / _CHECKSUMS).read_bytes())[path.name] != checksum(path.read_bytes()):
                return _EDITED
        return ""

    for name in _COLUMNS:
        check_replaceable(out / name, _is_own_table, overwrite=overwrite, changed=changed)


def _is_own_table(path: Path) -> bool:
    if path.name not in _COLUMNS:
        return False
    header = csv_table(_COLUMNS[path.name], [])
    return begins_with(header)(path) or begins_with(header.decode().encode("utf-8-sig"))(path)
