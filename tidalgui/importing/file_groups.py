"""From the files and folders that were chosen to one source for each instrument."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tidalgui.errors import FileError, Question, explaining
from tidalgui.importing.joining import alike
from tidalgui.importing.project_signature import is_project
from tidalgui.importing.samples import import_source
from tidalgui.importing.source import Source, SourceFile
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions, Record

MAX_FILES = 5000
MAX_INSTRUMENTS = 32
SIDECAR = ".userdata.json"


def files_in(paths: list[Path]) -> dict[Path, bool]:
    """Each file, and whether it was named itself rather than found in a folder."""
    found: dict[Path, bool] = {}
    for path in paths:
        with explaining(path):
            if not path.is_dir():
                found[path] = True
                continue
            inside = sorted(p for p in path.iterdir() if p.is_file() and not p.name.startswith((".", "~$")))
        found |= {
            p: found.get(p, False) for p in inside if not is_project(p) and not p.name.endswith(SIDECAR)
        }
        if not found or len(found) > MAX_FILES:
            cause = (
                f"The folder holds over {MAX_FILES:,} files."
                if found
                else "The folder holds no instrument files."
            )
            raise FileError(path, cause, "Choose the folder of one deployment.")
    return {
        Source.of([path]).files[0].path: named
        for path, named in found.items()
        if len(found) == 1 or not path.name.endswith(SIDECAR)
    }


def gather(paths: list[Path], options: ReadOptions, task: Task) -> tuple[list[Source], list[str]]:
    """Files that continue each other make one source, and each sampling plan its own. With notes on
    the files of a folder that were passed over. No paths at all give the demo."""
    files = files_in(paths)
    groups: list[dict[SourceFile, Record]] = []
    passed_over: list[FileError] = []
    for done, (path, named) in enumerate(files.items()):
        own = task.part(done / len(files), (done + 1) / len(files))
        try:
            record = import_source(Source((SourceFile(path),), options), own).record
        except FileError as error:
            if named or error.path != path or (isinstance(error, Question) and "columns" not in error.fields):
                raise
            passed_over.append(error)
            continue
        for plan in [None, *range(2, len(record.plans) + 1 if options.plan is None else 0)]:
            file = SourceFile(path, plan=plan)
            record = import_source(Source((file,), options), own.part(1, 1)).record
            group = next((g for g in groups if _continues(record, file, g)), None)
            groups.append({file: record}) if group is None else group.update({file: record})
    if passed_over and not groups:
        raise next((error for error in passed_over if isinstance(error, Question)), passed_over[0])
    if len(groups) > MAX_INSTRUMENTS:
        raise FileError(
            paths[0], f"These files make over {MAX_INSTRUMENTS} separate records.", "Open fewer at a time."
        )
    notes = [f"{error.path.name} was passed over. {error.cause}" for error in passed_over[:10]]
    notes += [f"So were {len(passed_over) - 10} more files."] * (len(passed_over) > 10)
    return [replace(Source(options=options), files=tuple(group)) for group in groups] or [Source()], notes


def _continues(record: Record, file: SourceFile, group: dict[SourceFile, Record]) -> bool:
    """Two runs of one model may share their mesh and differ only in covering the same time."""
    rerun = record.model and any(other.start == record.start for other in group.values())
    return alike(next(iter(group.values())), record) and not rerun and all(f.path != file.path for f in group)


def frame_hints(source: Source) -> dict[str, object]:
    """Frame settings from the `.userdata.json` that users of DOLfYN keep beside a file."""
    hints: dict[str, object] = {}
    with suppress(OSError, ValueError, TypeError, IndexError, AttributeError):
        given = json.loads(source.files[0].path.with_suffix(SIDECAR).read_bytes())
        names = {"declination": "declination", "motion accel_filtfreq Hz": "motion_cutoff_hz"}
        hints |= {ours: given[theirs] for theirs, ours in names.items() if theirs in given}
        hints |= zip(("head_x", "head_y", "head_z"), given.get("inst2head_vec", ()), strict=False)
    return hints
