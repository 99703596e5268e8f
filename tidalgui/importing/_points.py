"""The files of a traverse: one source for each, and any table of their positions."""

import re
from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.importing.file_groups import _require_answers, files_in
from tidalgui.importing.samples import _import_part
from tidalgui.importing.source import Source, SourceFile
from tidalgui.jobs import Task
from tidalgui.readers.exported_text import decoded
from tidalgui.readers.record import ReadOptions

_NUMBER = r"((?:(?<=[=xyz])-)?[0-9]+(?:\.[0-9]+)?)"
MAX_NOTES = 10
TABLE_SUFFIXES = (".csv", ".txt", ".tsv")
MAX_TABLE_BYTES = 1 << 18
"""A table of positions for the most files that a folder may hold is smaller."""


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
    with explaining(path := Path(given.strip())), path.open("rb") as file:
        return decoded(file.read(4 * MAX_TABLE_BYTES))


def table_among(paths: list[Path]) -> tuple[Path, str] | None:
    """Return the file whose rows name at least half of the others, with its text."""
    for path in paths:
        with explaining(path):
            if path.suffix.lower() not in TABLE_SUFFIXES or path.stat().st_size > MAX_TABLE_BYTES:
                continue
            content = path.read_bytes()
        if content.count(b"\n") > 4 * len(paths) + 20:
            continue
        text = decoded(content)
        cells = set(re.split(r'["\t;,\r\n\\/]+', text.casefold())) | set(text.casefold().split())
        named = sum(
            not cells.isdisjoint((other.name.casefold(), other.stem.casefold()))
            for other in paths
            if other != path
        )
        if named and 2 * named >= len(paths) - 1:
            return path, text
    return None


def point_files(paths: list[Path], options: ReadOptions, task: Task) -> tuple[list[Source], list[str], str]:
    """Return a source for each file, notes, and the text of any file among them that lists their positions.

    No two files are joined. One in a folder that cannot be read is passed over, with a note.
    """
    files = files_in(paths)
    table_path, table = table_among(list(files)) or (None, "")
    ordered = in_natural_order([path for path in files if path != table_path])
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
    if table_path:
        notes.append(f"The positions were read from {table_path.name}.")
    return sources, notes, table
