"""Excel and OpenDocument workbooks, checked for size and then read by calamine."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any
from xml.parsers.expat import ExpatError, ParserCreate

from tidalgui.errors import FileError
from tidalgui.jobs import Task

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 30_000_000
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
    found = False
    with _opened(path) as book:
        if sheet is not None and sheet not in book.sheet_names:
            raise FileError(
                path, f"It has no sheet “{sheet}”.", f"Choose from: {', '.join(book.sheet_names)}."
            )
        for name in [sheet] if sheet else book.sheet_names:
            each = book.get_sheet_by_name(name)
            if each.height:
                found = True
                yield name, each
    if not found:
        raise FileError(
            path, "The sheet is empty.", "Choose the workbook and sheet that hold the velocities."
        )


def _rows(sheet: Any, task: Task) -> Iterator[list[object]]:
    for number, row in enumerate(sheet.iter_rows()):
        if number % 5000 == 0:
            task.report(number / max(sheet.total_height + 1, number + 1))
        yield row


def _check_size(path: Path, task: Task, *, cells: bool) -> None:
    """calamine holds a sheet as one rectangle, so a single far-off cell could exhaust the memory."""
    if not zipfile.is_zipfile(path):
        return
    advice = "Delete stray cells and sheets, or save the table as CSV."
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise FileError(path, f"The workbook unpacks to over {MAX_UNPACKED_BYTES >> 30} GB.", advice)
            for name in archive.namelist() if cells else ():
                if name.startswith("xl/worksheets/") or name == "content.xml":
                    with archive.open(name) as part:
                        spans = _open_document_spans if name == "content.xml" else _excel_spans
                        if any(span > MAX_CELLS for span in spans(part, task)):
                            raise FileError(path, f"A sheet spans over {MAX_CELLS:,} cells.", advice)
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


def _excel_spans(part: IO[bytes], task: Task) -> Iterator[int]:
    """The cells in the rectangle that the sheet has filled so far."""
    width = height = 0
    tail = b""
    while block := part.read(1 << 22):
        task.checkpoint()
        # Cells that are only formatted close at once, and hold nothing.
        found = re.findall(rb'\br="([A-Z]{1,3})(\d{1,7})"[^>/]*>', tail + block)
        width = max([width, *map(_column_number, {letters for letters, _ in found})])
        height, tail = max([height, *(int(row) for _, row in found[-1:])]), block[-200:]
        yield width * height


def _open_document_spans(part: IO[bytes], task: Task) -> Iterator[int]:
    """Likewise. Here a few bytes can repeat a row or a cell a million times."""
    row = column = width = most = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width, most
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                width = max(width, column)
                most = max(most, width * row)

    parser = ParserCreate()
    parser.StartElementHandler = start
    while block := part.read(1 << 20):
        task.checkpoint()
        parser.Parse(block)
        yield most


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
