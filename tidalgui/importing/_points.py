"""The files of a traverse: one source for each, and any table of their positions."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.importing.file_groups import MAX_FILES, _require_answers, files_in
from tidalgui.importing.samples import _import_part
from tidalgui.importing.source import Source, SourceFile
from tidalgui.jobs import Task
from tidalgui.readers.exported_text import decoded
from tidalgui.readers.nortek.text_header import export_files
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text import workbook

_NUMBER = r"((?:(?<=[=xyz])-)?[0-9]+(?:\.[0-9]+)?)"
MAX_NOTES = 10
TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".ods")
_ORIGINAL_SUFFIXES = (".vno", ".vec", ".prf")
MAX_TABLE_BYTES = 1 << 18
"""A table of positions for the most files that a folder may hold is smaller."""
ListsPoints = Callable[[str, Sequence[str]], bool]
"""Whether a text places the points of these names."""


def in_natural_order(paths: list[Path]) -> list[Path]:
    """With point 2 before point 10, and y=-1 before y=0."""

    def key(path: Path) -> list[str | float]:
        return [
            float(part) if at % 2 else part for at, part in enumerate(re.split(_NUMBER, str(path).casefold()))
        ]

    return sorted(paths, key=key)


def table_in(given: str) -> str:
    """Return the text of the file of this name, or else the text itself."""
    if "\n" in given or not given.strip().lower().endswith(TABLE_SUFFIXES):
        return given
    return _text_of(Path(given.strip()), 4 * MAX_TABLE_BYTES)


def _text_of(path: Path, max_bytes: int) -> str:
    """That of a workbook is its longest sheet, as it would be copied."""
    with explaining(path):
        with path.open("rb") as file:
            content = file.read(max_bytes)
        if not workbook.is_workbook(path, content):
            return decoded(content)
        rows = islice(workbook.rows(path, None, Task()), 5 * MAX_FILES)
        return "\n".join("\t".join(map(_cell_text, row)) for row in rows)


def _cell_text(cell: object) -> str:
    return f"{cell:.12g}" if isinstance(cell, float) else " ".join(str(cell).split())


def table_among(paths: list[Path], lists_points: ListsPoints) -> tuple[Path, str] | None:
    """Return the file whose rows name at least half of the others, with its text."""
    for path in paths:
        try:
            with explaining(path):
                if path.suffix.lower() not in TABLE_SUFFIXES or path.stat().st_size > MAX_TABLE_BYTES:
                    continue
            text = _text_of(path, MAX_TABLE_BYTES)
        except FileError:
            continue  # importing it will say why
        if text.count("\n") > 4 * len(paths) + 20:
            continue
        others = [other for other in paths if other != path]
        cells = set(re.split(r'["\t;,\r\n\\/]+', text.casefold())) | set(text.casefold().split())
        words = {cell for cell in cells if not re.fullmatch(r"[-+.\d]*", cell)}
        named = sum(not words.isdisjoint((own.name.casefold(), own.stem.casefold())) for own in others)
        if others and (2 * named >= len(others) or lists_points(text, [own.stem for own in others])):
            return path, text
    return None


def point_files(
    paths: list[Path], options: ReadOptions, task: Task, lists_points: ListsPoints
) -> tuple[list[Source], list[str], str]:
    """Return a source for each file, notes, and the text of any file among them that lists their positions.

    No two files are joined. One in a folder that cannot be read is passed over, with a note.
    """
    files = files_in(paths)
    table_path, table = table_among(list(files), lists_points) or (None, "")
    originals = {path.with_suffix("") for path in files if path.suffix.lower() in _ORIGINAL_SUFFIXES}
    exports = {
        path for path in files if path.with_suffix("") in originals and export_files(path)[:1] == [path]
    }
    ordered = in_natural_order([path for path in files if path != table_path and path not in exports])
    sources, passed_over = [], []
    for done, path in enumerate(ordered):
        try:
            _import_part(SourceFile(path), options, task.part(done / len(ordered), (done + 1) / len(ordered)))
        except FileError as error:
            if files[path] or error.path != path:
                raise
            passed_over.append(error)
        else:
            sources.append(Source((SourceFile(path),), options))
    _require_answers(passed_over, {source.files[0].path.suffix.lower() for source in sources})
    notes = [f"{error.path.name} was passed over. {error.cause}" for error in passed_over[:MAX_NOTES]]
    if len(passed_over) > MAX_NOTES:
        notes.append(f"So were {len(passed_over) - MAX_NOTES} more files.")
    if exports:
        notes.append("Where an instrument's own file lies beside its text export, only the first was read.")
    if table_path:
        notes.append(f"The positions were read from {table_path.name}.")
    return sources, notes, table
