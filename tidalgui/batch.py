"""The same settings applied to each file of a folder, each on its own."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tidalgui import pipeline
from tidalgui.errors import FileError, UserError
from tidalgui.export.folder import export_all, write_files
from tidalgui.export.options import Contents
from tidalgui.export.selection import select
from tidalgui.export.tables import SUMMARY_COLUMNS, csv_table, folder_names, summary_rows
from tidalgui.importing.file_groups import files_in
from tidalgui.jobs import Runner, Task
from tidalgui.project.model import Settings
from tidalgui.readers.record import ReadOptions


@dataclass
class Batch:
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each file's name, and what became of it."""
    written: int = 0


def each_file(
    folder: Path,
    out: Path,
    adjust: Callable[[Settings], Settings],
    contents: Contents,
    options: ReadOptions,
    runner: Runner,
    task: Task,
) -> Batch:
    """Each gets a folder in `out`, beside `files.csv` and one `summary.csv` of them all. A bad file stops no other."""
    paths, done, summary = list(files_in([folder])), Batch(), []
    for number, (path, name) in enumerate(zip(paths, folder_names(path.name for path in paths), strict=True)):
        own = task.part(number / len(paths), (number + 1) / len(paths))
        try:
            project, deployments = pipeline.new_project([path], options, own.part(0, 0.3), adjust=adjust)
        except UserError as error:
            done.lines.append(
                (
                    path.name,
                    "Passed over. "
                    + (f"{error.cause} {error.advice}" if isinstance(error, FileError) else str(error)),
                )
            )
            continue
        own.report(0.3, f"Analysing {path.name}")
        for so_far, _ in pipeline.analyse_all(
            project, deployments, pipeline.usual, runner, own.part(0.3, 0.7)
        ):
            project = so_far
        export_all(project, out / name, own.part(0.7, 1), contents=contents, deployments=deployments)
        summary += [(path.name, *row) for view in project.views for row in summary_rows(select(view))]
        done.lines.append(
            (
                path.name,
                f"Results are in {name}." if project.plan.segments else "No stretch of good data was found.",
            )
        )
        done.written += 1
    tables = {
        "files.csv": csv_table(("file", "outcome"), done.lines),
        "summary.csv": csv_table(("file", *SUMMARY_COLUMNS), summary),
    }
    write_files(out, tables)
    return done
