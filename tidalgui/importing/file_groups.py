"""From the files and folders that were chosen to one source for each instrument."""

import bisect
import json
from datetime import datetime
from pathlib import Path

from tidalgui.errors import FileError, Question, explaining
from tidalgui.formatting import listed
from tidalgui.importing import cache
from tidalgui.importing.project_signature import is_project
from tidalgui.importing.samples import Samples, _import_part
from tidalgui.importing.source import Source, SourceFile
from tidalgui.jobs import Task
from tidalgui.readers.merging import Part, group_for
from tidalgui.readers.preview import preview
from tidalgui.readers.record import ReadOptions

MAX_FILES = 5000
MAX_INSTRUMENTS = 32
_MAX_FOLDER_DEPTH = 3
"""As in survey/June/frame A/raw."""
SIDECAR = ".userdata.json"
_SIDECAR_NAMES = {"declination": "declination", "motion accel_filtfreq Hz": "motion_cutoff_hz"}
_OF_THE_SYSTEM = ("desktop.ini", "thumbs.db", "ehthumbs.db")
"""Windows leaves these in any folder."""
_NEIGHBOURS = 8
"""A file is compared with so many of a group on each side of it in time, which keeps the work linear."""


class _Group:
    """The files of one instrument so far."""

    def __init__(self) -> None:
        self.files: list[SourceFile] = []
        self._parts: list[Part] = []
        self._by_time: list[tuple[datetime, int]] = []
        self._longest = 0

    def add(self, file: SourceFile, part: Part) -> None:
        number = len(self._parts)
        self.files.append(file)
        self._parts.append(part)
        bisect.insort(self._by_time, (part[1].start or datetime.min, number))
        self._longest = max(self._longest, number, key=lambda n: self._parts[n][1].duration_s)

    def beside(self, part: Part) -> list[Part]:
        """Those that tell whether a part belongs: the first, the longest, the last, and the nearest in time."""
        at = bisect.bisect(self._by_time, (part[1].start or datetime.min, 0))
        near = (number for _, number in self._by_time[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS])
        return [self._parts[number] for number in sorted({0, self._longest, len(self._parts) - 1, *near})]


def files_in(paths: list[Path]) -> dict[Path, bool]:
    """Each file, and whether it was named itself rather than found in a folder.

    A folder with no measurements of its own stands for its folders too, such as one for each station.
    """
    is_named: dict[Path, bool] = {}
    for path in paths:
        with explaining(path):
            if not path.is_dir():
                is_named[path] = True
                continue
            inside = _data_under(path, _MAX_FOLDER_DEPTH)
        is_named |= {p: is_named.get(p, False) for p in inside}
        if not is_named or len(is_named) > MAX_FILES:
            cause = (
                f"The folder holds over {MAX_FILES:,} files."
                if is_named
                else "The folder holds no instrument files."
            )
            raise FileError(path, cause, "Choose the folder of one deployment.")
    data = {path: named for path, named in is_named.items() if not _is_beside_data(path)}
    return {Source.of([path]).files[0].path: named for path, named in (data or is_named).items()}


def _listed(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))


def _data_under(folder: Path, depth: int) -> list[Path]:
    """Those of its folders come first. A folder of exported results holds no data."""
    own = _data_in(folder)
    inner = [p for p in _listed(folder) if depth and p.is_dir() and not (p / "results.json").exists()]
    files_below = sum(len(_listed(p)) for p in inner) if own else 0
    if not inner or any(_holds_measurements(path, files_below) for path in own):
        return own
    return [*(path for p in inner for path in _data_under(p, depth - 1)), *own]


def _holds_measurements(path: Path, files_below: int) -> bool:
    """As opposed to notes, or to a list of stations or points, which has about one row for each file."""
    try:
        found = preview(path, ReadOptions(), Task())
    except FileError:
        return False
    if found.kind not in ("text", "workbook"):
        return True
    return found.trial is not None and found.trial.time_s.size > 2 * files_below


def _data_in(folder: Path) -> list[Path]:
    return [p for p in _listed(folder) if p.is_file() and not (is_project(p) or _is_beside_data(p))]


def _is_beside_data(path: Path) -> bool:
    return path.name.endswith(SIDECAR) or path.name.lower() in _OF_THE_SYSTEM


def gather(
    paths: list[Path], options: ReadOptions, task: Task, *, held: list[Samples] | None = None
) -> tuple[list[Source], list[str]]:
    """Files that continue each other make one source, and each sampling plan its own. With notes on
    the files of a folder that were passed over. No paths at all give the demo.

    `held` receives each file's samples. While it lasts, opening them again needs no new check.
    """
    held = [] if held is None else held
    files = files_in(paths)
    parts: dict[SourceFile, Part] = {}
    passed_over: list[FileError] = []
    for done, (path, named) in enumerate(files.items()):
        file_task = task.part(done / len(files), (done + 1) / len(files))
        try:
            first = _import_part(SourceFile(path), options, file_task)
        except FileError as error:
            if named or error.path != path:
                raise
            passed_over.append(error)
            continue
        if options.plan is None and (count := len(first.record.plans)) > MAX_INSTRUMENTS:
            cause = f"It holds {count} stations or records, and a project takes {MAX_INSTRUMENTS}."
            raise FileError(
                path, cause, f"Export fewer at a time, or choose one with --plan, from 1 to {count}."
            )
        for plan in [None, *range(2, len(first.record.plans) + 1 if options.plan is None else 0)]:
            file = SourceFile(path, plan=plan)
            held.append(_import_part(file, options, file_task.part(1, 1)) if plan else first)
            parts[file] = path, held[-1].record, held[-1].entry
    _require_answers(passed_over, {file.path.suffix.lower() for file in parts})
    notes = [f"{error.path.name} was passed over. {error.cause}" for error in passed_over[:10]]
    if len(passed_over) > 10:
        notes.append(f"So were {len(passed_over) - 10} more files.")
    return [Source(group_files, options) for group_files in _by_instrument(parts)] or [Source()], notes


def _require_answers(passed_over: list[FileError], suffixes_read: set[str]) -> None:
    """Ask what a file of data leaves open. One of another kind than those that were read is a log or a summary."""
    questions = [error for error in passed_over if isinstance(error, Question)]
    for question in questions:
        if "columns" not in question.fields and (
            not suffixes_read or question.path.suffix.lower() in suffixes_read
        ):
            raise question
    if passed_over and not suffixes_read:
        raise [*questions, *passed_over][0]


def _by_instrument(parts: dict[SourceFile, Part]) -> list[tuple[SourceFile, ...]]:
    """Each file is placed after those that start before it. The result is in the order in which they were given."""
    groups: list[_Group] = []
    for file in sorted(parts, key=lambda file: parts[file][1].start or datetime.min):
        _place(file, parts[file], groups)
        if len(groups) > MAX_INSTRUMENTS:
            cause = f"These files make over {MAX_INSTRUMENTS} separate records."
            advice = (
                "If they are the points of a traverse, choose the job “Map a flume” first, or give --job flume. "
                "If they are of one station, name it in each, as in site1_0001.csv. Otherwise open fewer at a time."
            )
            raise FileError(file.path.parent, cause, advice)
    number = {file: at for at, file in enumerate(parts)}
    ordered = [tuple(sorted(group.files, key=number.__getitem__)) for group in groups]
    return sorted(ordered, key=lambda files: number[files[0]])


def _place(file: SourceFile, part: Part, groups: list[_Group]) -> None:
    """Add a file to the group that it continues, or to a new one."""
    members = [group.beside(part) for group in groups]
    with cache._reading_parts():
        chosen = group_for(part, [neighbours for neighbours in members if _may_join(part, neighbours)])
    group = next(
        (group for group, neighbours in zip(groups, members, strict=True) if neighbours is chosen), None
    )
    if group is None:
        groups.append(group := _Group())
    group.add(file, part)


def _may_join(part: Part, group: list[Part]) -> bool:
    """The plans of one file stay apart. Two runs of one model may differ only in covering the same time."""
    path, record, _ = part
    rerun = record.model and any(other.start == record.start for _, other, _ in group)
    return not rerun and all(other != path for other, _, _ in group)


def frame_hints(source: Source) -> dict[str, object]:
    """Frame settings from the `.userdata.json` that users of DOLfYN keep beside a file."""
    return _sidecar_of(source)[0]


def _sidecar_of(source: Source) -> tuple[dict[str, object], list[str]]:
    """The frame settings in a source's `.userdata.json`, and notes on what else it holds."""
    if not source.files or not (path := source.files[0].path.with_suffix(SIDECAR)).is_file():
        return {}, []
    try:
        given = dict(json.loads(path.read_bytes()))
        hints = {ours: given.pop(theirs) for theirs, ours in _SIDECAR_NAMES.items() if theirs in given}
        if "inst2head_vec" in given:
            hints |= zip(("head_x", "head_y", "head_z"), given.pop("inst2head_vec"), strict=True)
    except (OSError, ValueError, TypeError):
        return {}, [
            f"{path.name} cannot be read, so no declination or position of the head was taken from it."
        ]
    if given.get("inst2head_rotmat") in ("identity", "eye", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]):
        del given["inst2head_rotmat"]
    unused = [f"“{name}”" for name in list(given)[:10]]
    return hints, [f"Of {path.name}, no use was made of {listed(unused)}."] if unused else []
