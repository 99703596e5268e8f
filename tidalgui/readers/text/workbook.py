"""Excel and OpenDocument workbooks, checked for size and then read by calamine."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from xml.parsers.expat import ExpatError, ParserCreate

import numpy as np

from analysis.contract import Ints
from tidalgui.errors import FileError
from tidalgui.jobs import Task

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 30_000_000
_CELL_BYTES = 32
"""What calamine takes for a cell, beside its text."""
_HARMLESS_BYTES, _MAX_GROWTH = 128 << 20, 4
"""A sheet may take this much memory, or this multiple of its own XML. Measurements take less than their XML."""
_OLD_FORMAT = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(path: Path, head: bytes) -> bool:
    if head.startswith(b"PK\x03\x04"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
            return "xl/workbook.xml" in names or {"mimetype", "content.xml"} <= names
        return b"xl/" in head or b"[Content_Types].xml" in head
    return head.startswith(_OLD_FORMAT)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException that has no importable class.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise _unreadable(path) from None


def _unreadable(path: Path) -> FileError:
    return FileError(
        path, "The workbook is damaged or has a password.", "Save it again from Excel, or as CSV."
    )


def sheet_names(path: Path) -> list[str]:
    _check_size(path, Task(), cells=False)
    with _opened(path) as book:
        return list(book.sheet_names)


def sheets(path: Path, sheet: str | None, task: Task) -> Iterator[tuple[str, Iterator[list[object]]]]:
    """The name and the rows of the named sheet, or of each that is not empty."""
    for name, chosen in _filled(path, sheet, task):
        yield name, _rows(chosen, task)


def rows(path: Path, sheet: str | None, task: Task) -> Iterator[list[object]]:
    """Of the named sheet, or the one with most rows."""
    yield from _rows(
        max((each for _, each in _filled(path, sheet, task)), key=lambda each: each.height), task
    )


def _filled(path: Path, sheet: str | None, task: Task) -> Iterator[tuple[str, Any]]:
    _check_size(path, task, cells=True)
    has_content = False
    with _opened(path) as book:
        if sheet is not None and sheet not in book.sheet_names:
            raise FileError(
                path, f"It has no sheet “{sheet}”.", f"Choose from: {', '.join(book.sheet_names)}."
            )
        for name in [sheet] if sheet else book.sheet_names:
            each = book.get_sheet_by_name(name)
            if each.height:
                has_content = True
                yield name, each
    if not has_content:
        raise FileError(
            path, "The sheet is empty.", "Choose the workbook and sheet that hold the velocities."
        )


def _rows(sheet: Any, task: Task) -> Iterator[list[object]]:
    for number, row in enumerate(sheet.iter_rows()):
        if number % 5000 == 0:
            task.report(number / max(sheet.total_height + 1, number + 1))
        yield row


def _check_size(path: Path, task: Task, *, cells: bool) -> None:
    """calamine holds a sheet as one rectangle with a copy of the text in each cell, and aborts if memory runs out."""
    if not zipfile.is_zipfile(path):
        return
    advice = "Delete stray cells and sheets, or save the table as CSV."
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise FileError(path, f"The workbook unpacks to over {MAX_UNPACKED_BYTES >> 30} GB.", advice)
            most_bytes = max(_HARMLESS_BYTES, _MAX_GROWTH * unpacked)
            for span, letters in _sizes(archive, task, cells=cells):
                if span > MAX_CELLS:
                    raise FileError(path, f"A sheet spans over {MAX_CELLS:,} cells.", advice)
                if _CELL_BYTES * span + letters > most_bytes:
                    cause = (
                        f"Its repeated or far-off cells would take over {most_bytes >> 20:,} MB of memory."
                    )
                    raise FileError(path, cause, advice)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        NotImplementedError,
        ExpatError,
        ValueError,
    ):
        raise _unreadable(path) from None


def _sizes(archive: zipfile.ZipFile, task: Task, *, cells: bool) -> Iterator[tuple[int, int]]:
    """The cells spanned and the letters held, so far. OpenDocument is read whole even for its sheets' names."""
    names = archive.namelist()
    if "content.xml" in names:
        with archive.open("content.xml") as part:
            yield from _open_document_sizes(part, task)
    lengths = np.zeros(1, np.int64)
    if cells and "xl/sharedStrings.xml" in names:
        lengths = np.array([*map(len, archive.read("xl/sharedStrings.xml").split(b"si>")[1::2]), 0])
    for name in names if cells else ():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                yield from _excel_sizes(part, lengths, task)


def _excel_sizes(part: IO[bytes], shared_lengths: Ints, task: Task) -> Iterator[tuple[int, int]]:
    width = height = letters = 0
    tail = b""
    while block := part.read(1 << 22):
        task.checkpoint()
        # Cells that are only formatted close at once, and hold nothing.
        references = re.findall(rb'\br="([A-Z]{1,3})(\d{1,7})"[^>/]*>', tail + block)
        width = max([width, *map(_column_number, {letters for letters, _ in references})])
        height, tail = max([height, *(int(row) for _, row in references[-1:])]), block[-200:]
        shared = list(map(int, re.findall(rb't="s"[^>]*>\s*<(?:\w+:)?v>(\d{1,9})<', block)))
        letters += int(shared_lengths.take(shared, mode="clip").sum()) if shared else 0
        yield width * height, letters


def _open_document_sizes(part: IO[bytes], task: Task) -> Iterator[tuple[int, int]]:
    """Here a few bytes can repeat a row, a cell or a space a million times."""
    row = column = width = span = earlier_spans = letters = rows = copies = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width, span, earlier_spans, letters, rows, copies
        if tag == "table:table":
            earlier_spans += span
            row = width = span = 0
        elif tag == "table:table-row":
            rows = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            row, column = row + rows, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            column, copies = column + columns, rows * columns
            if values := [
                value for name, value in attributes.items() if name.startswith(("office:", "table:formula"))
            ]:
                width = max(width, column)
                span, letters = width * row, letters + copies * max(map(len, values))
        elif tag == "text:s":
            letters += copies * abs(int(attributes.get("text:c", 1)))
        elif tag.startswith("text:"):
            letters += copies

    def text(characters: str) -> None:
        nonlocal letters
        letters += copies * len(characters.encode())

    def end(tag: str) -> None:
        nonlocal copies
        copies = 0 if tag.endswith("table-cell") else copies

    parser = ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    while block := part.read(1 << 20):
        task.checkpoint()
        parser.Parse(block)
        yield earlier_spans + span, letters


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
