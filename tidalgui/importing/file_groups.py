"""From the files and folders that were chosen to one source for each instrument."""

import json
from contextlib import suppress
from pathlib import Path

from tidalgui.errors import FileError, Question, explaining
from tidalgui.importing.project_signature import is_project
from tidalgui.importing.samples import Samples, import_source
from tidalgui.importing.source import Source, SourceFile
from tidalgui.jobs import Task
from tidalgui.readers.merging import Part, group_for
from tidalgui.readers.record import ReadOptions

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


def gather(
    paths: list[Path], options: ReadOptions, task: Task, *, held: list[Samples] | None = None
) -> tuple[list[Source], list[str]]:
    """Files that continue each other make one source, and each sampling plan its own. With notes on
    the files of a folder that were passed over. No paths at all give the demo.

    `held` receives each file's samples. While it lasts, opening them again needs no new check.
    """
    held = [] if held is None else held
    files = files_in(paths)
    groups: list[list[Part]] = []
    origins: dict[int, SourceFile] = {}
    passed_over: list[FileError] = []
    for done, (path, named) in enumerate(files.items()):
        own = task.part(done / len(files), (done + 1) / len(files))
        try:
            held.append(import_source(Source((SourceFile(path),), options), own))
        except FileError as error:
            if named or error.path != path or (isinstance(error, Question) and "columns" not in error.fields):
                raise
            passed_over.append(error)
            continue
        for plan in [None, *range(2, len(held[-1].record.plans) + 1 if options.plan is None else 0)]:
            file = SourceFile(path, plan=plan)
            samples = import_source(Source((file,), options), own.part(1, 1))
            part = path, samples.record, samples.entry
            origins[id(part)] = file
            group = group_for(part, [group for group in groups if _may_join(part, group)])
            if group is None:
                groups.append([part])
            else:
                group.append(part)
    if passed_over and not groups:
        raise next((error for error in passed_over if isinstance(error, Question)), passed_over[0])
    if len(groups) > MAX_INSTRUMENTS:
        raise FileError(
            paths[0], f"These files make over {MAX_INSTRUMENTS} separate records.", "Open fewer at a time."
        )
    notes = [f"{error.path.name} was passed over. {error.cause}" for error in passed_over[:10]]
    if len(passed_over) > 10:
        notes.append(f"So were {len(passed_over) - 10} more files.")
    sources = [Source(tuple(origins[id(part)] for part in group), options) for group in groups]
    return sources or [Source()], notes


def _may_join(part: Part, group: list[Part]) -> bool:
    """The plans of one file stay apart. Two runs of one model may differ only in covering the same time."""
    path, record, _ = part
    rerun = record.model and any(other.start == record.start for _, other, _ in group)
    return not rerun and all(other != path for other, _, _ in group)


def frame_hints(source: Source) -> dict[str, object]:
    """Frame settings from the `.userdata.json` that users of DOLfYN keep beside a file."""
    hints: dict[str, object] = {}
    with suppress(OSError, ValueError, TypeError, IndexError, AttributeError):
        given = json.loads(source.files[0].path.with_suffix(SIDECAR).read_bytes())
        names = {"declination": "declination", "motion accel_filtfreq Hz": "motion_cutoff_hz"}
        hints |= {ours: given[theirs] for theirs, ours in names.items() if theirs in given}
        hints |= zip(("head_x", "head_y", "head_z"), given.get("inst2head_vec", ()), strict=False)
    return hints
