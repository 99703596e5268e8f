"""Any kind of table as delimited text, so that one reader and one preview serve them all."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import islice
from pathlib import Path

from tidalgui._storage.disk import temporary_folder
from tidalgui.errors import FileError, Question
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text import noaa, workbook
from tidalgui.readers.text.headings import names_velocity
from tidalgui.readers.text.layout import Layout, cells_of, sniff

_FIRST_BYTES = 1 << 21
"""Of a text, where only its first rows are wanted."""
_LINES_OF_NOTES = 60
_BYTES_OF_NOTES = 1 << 14


@dataclass(frozen=True)
class Sheet:
    text: Path
    """The file itself, or a temporary copy of its table."""
    layout: Layout
    is_workbook: bool
    name: str = ""
    """Within its workbook or archive."""
    around: tuple[str, ...] = ()
    """Lines that may describe it without being its own title: a footer, or a sheet of notes."""
    other_titles: tuple[str, ...] = ()
    """The preambles of the other tables in its file."""
    was_pasted: bool = False
    """Whether its header recurs among its rows."""

    @property
    def origin(self) -> tuple[str, str, str | None]:
        """The format, the instrument, and the unit of velocity if the format has a usual one."""
        first = self.layout.preamble[0] if self.layout.preamble else ""
        cells = cells_of(first, self.layout.separator)
        if cells[:1] == ("TOA5",):
            return "Campbell TOA5", " ".join(("Campbell", *cells[2:4])), None
        if any("WinADV" in line for line in self.layout.preamble):
            return "WinADV export", "Velocimeter, by WinADV", None
        if any(
            {"date time", "speed", "direction", "bin"} <= set(map(str.lower, names))
            for names in self.layout.headers
        ):
            return "NOAA currents", first[2:] if first.startswith("# NOAA") else "NOAA station", "cm/s"
        return "Workbook" if self.is_workbook else "Delimited text", "Not stated", None

    @property
    def names_velocity(self) -> bool:
        return any(map(names_velocity, self.layout.headers))


@dataclass
class Book:
    """The tables of a file. The first is the likeliest to hold its record."""

    folder: Path
    """For temporary copies."""
    sheets: list[Sheet] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_cut: bool = False
    """Whether only the first rows of some table are here."""


@contextmanager
def book_with(sheet: Sheet) -> Iterator[Book]:
    with temporary_folder() as folder:
        yield Book(folder, [sheet])


@contextmanager
def opened(path: Path, options: ReadOptions, task: Task, *, most_rows: int | None = None) -> Iterator[Sheet]:
    """The likeliest table of a file."""
    with book_of({"": path}, options, task, most_rows=most_rows) as book:
        yield book.sheets[0]


@contextmanager
def book_of(
    files: dict[str, Path], options: ReadOptions, task: Task, *, most_rows: int | None = None
) -> Iterator[Book]:
    """Every table of some files, which are named if they are several. Errors name the first file."""
    path = next(iter(files.values()))
    with temporary_folder() as folder:
        book, errors, notes = Book(folder), [], list[str]()
        try:
            for name, text, is_workbook, text_options in _texts(files, options, book, task, most_rows):
                try:
                    sheet = Sheet(text, sniff(text, text_options), is_workbook, name)
                    book.sheets.append(sheet)
                except FileError as error:
                    errors.append(error)
                    if text.stat().st_size > _BYTES_OF_NOTES:
                        book.notes.append(f"“{name}” was passed over. {about(path, error).cause}")
                    sheet = None
                if sheet is None or (not sheet.names_velocity and len(sheet.layout.rows) < _LINES_OF_NOTES):
                    notes += _first_lines(text)
            if not book.sheets:
                raise errors[0]
            book.sheets.sort(key=lambda sheet: (not sheet.names_velocity, -sheet.text.stat().st_size))
            if book.sheets[0].names_velocity:
                book.sheets = [replace(sheet, around=tuple(notes)) for sheet in book.sheets]
            yield book
        except FileError as error:
            if error.path.parent != book.folder:
                raise
            raise about(path, error) from None


def about(path: Path, error: FileError) -> FileError:
    """An error in a temporary copy, told of the file that the user knows."""
    cause = error.cause.replace("It is text, but", "It")
    if isinstance(error, Question):
        return Question(path, cause, error.advice, error.fields)
    return FileError(path, cause, error.advice)


def _first_lines(text: Path) -> list[str]:
    with text.open("rb") as file:
        return file.read(_BYTES_OF_NOTES).decode("utf-8", "replace").splitlines()[:_LINES_OF_NOTES]


def _texts(
    files: dict[str, Path], options: ReadOptions, book: Book, task: Task, most_rows: int | None
) -> Iterator[tuple[str, Path, bool, ReadOptions]]:
    """Each table's name, its text, whether it is of a workbook, and the options that suit that text."""
    for number, (name, path) in enumerate(files.items()):
        with path.open("rb") as file:
            head = file.read(4096)
        is_workbook = workbook.is_workbook(path, head)
        tables: Iterable[tuple[str, Iterator[list[object]]]]
        if is_workbook:
            tables = workbook.sheets(path, options.sheet, task)
        elif noaa.is_noaa_json(path, head):
            tables = [("", noaa.rows(path))]
        else:
            is_long = most_rows is not None and path.stat().st_size > _FIRST_BYTES
            book.is_cut |= is_long
            yield name, _beginning(path, book.folder / f"table {number}") if is_long else path, False, options
            continue
        for at, (own_name, rows) in enumerate(tables):
            copy = book.folder / f"table {number}-{at}"
            with copy.open("w", encoding="utf-8", errors="replace", newline="") as text:
                csv.writer(text, delimiter="\t").writerows(map(_cell, row) for row in islice(rows, most_rows))
            book.is_cut |= next(rows, None) is not None
            # Text pasted into a single column keeps its own separator.
            with copy.open("rb") as file:
                separator = "\t" if b"\t" in file.read(4096) else options.separator
            text_options = replace(options, encoding="utf-8", separator=separator)
            yield ", ".join(filter(None, (name, own_name))), copy, is_workbook, text_options


def _beginning(path: Path, copy: Path) -> Path:
    with path.open("rb") as file:
        head = file.read(_FIRST_BYTES)
    end = max(head.rfind(b"\n"), head.rfind(b"\r")) + 1 or len(head)
    if b"\0" in head[:4096]:
        end += end % 2  # UTF-16 has two bytes for each letter
    copy.write_bytes(head[:end])
    return copy


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return "" if value is None else " ".join(str(value).split())
