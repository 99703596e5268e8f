"""How a text table is written: encoding, separator, decimal mark, and where its numbers start."""

import codecs
import csv
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError
from tidalgui.readers.record import ReadOptions

SNIFFED_BYTES = 1 << 20
SNIFFED_LINES = 2000
MAX_COLUMNS = 2000
MAX_LINE = 100_000
SEPARATORS = ("\t", ";", "|", ",", " ")
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf", "+inf")
NUMBER = re.compile(r"[-+−]?((\d{1,3}([., ']\d{3})+|\d+)[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
REMARK = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?]).*$")
_STAMP = re.compile(
    r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}([ T,].*)?|\d{1,2}:\d\d.*|[A-Za-z]{3,9}\.? \d.*\d|[AP]M"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Layout:
    encoding: str
    separator: str
    """A space stands for any run of white space."""
    decimal: str
    preamble: tuple[str, ...]
    """Every line before the first row of data."""
    headers: tuple[tuple[str, ...], ...]
    """The lines of the preamble that may name the columns or their units, split into cells."""
    rows: tuple[tuple[str, ...], ...]
    """The first rows of data."""

    def is_numeric(self, index: int) -> bool:
        return sum(bool(NUMBER.fullmatch(row[index])) for row in self.rows) > len(self.rows) / 2

    def is_empty(self, index: int) -> bool:
        return not any(row[index] for row in self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])


def encoding_of(head: bytes) -> str | None:
    """The encoding of the first bytes of a file, or None if they are not text."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    start = head[:4096]
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding is None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = "cp1252"
    text = start.decode(encoding, "replace")
    legible = sum(c.isspace() or (c.isprintable() and c != "\ufffd") for c in text)
    plain = sum(c.isascii() for c in text)
    return encoding if legible >= 0.98 * len(text) - 1 and plain > 0.5 * len(text) else None


def sniff(path: Path, options: ReadOptions) -> Layout:
    """Guess whatever the options leave open."""
    with path.open("rb") as file:
        head = file.read(SNIFFED_BYTES)
    encoding = options.encoding or encoding_of(head) or "utf-8"
    try:
        text = unicodedata.normalize("NFKC", head.decode(encoding, "replace"))
    except (LookupError, UnicodeError):
        raise FileError(path, f"“{encoding}” is not a known encoding.", "Try utf-8 or cp1252.") from None
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=SNIFFED_LINES)
    if max(map(len, lines[:SNIFFED_LINES])) > MAX_LINE:
        cause = f"It has a line of over {MAX_LINE:,} characters."
        raise FileError(path, cause, "Save it as a table with one sample on each line.")
    if len(lines) > SNIFFED_LINES or len(head) == SNIFFED_BYTES:
        lines.pop()
    # Data seldom starts late, so a few lines are tried before many.
    for count in (300, SNIFFED_LINES):
        separators = [options.separator] if options.separator else SEPARATORS
        tables = [
            found for s in separators if (found := _table(lines[:count], s, encoding, options.first_row))
        ]
        if (most := max((len(table.rows) for table in tables), default=0)) >= 100 or len(lines) <= count:
            break
    if not tables:
        advice = "Save it with one sample on each line and one quantity in each column."
        raise FileError(path, "It is text, but holds no table of numbers.", advice)
    # Commas come late in the order of preference, because they may be decimal marks.
    table = min((t for t in tables if len(t.rows) >= 0.9 * most), key=_doubt)
    if table.width > MAX_COLUMNS:
        raise FileError(
            path, f"It has over {MAX_COLUMNS:,} columns.", "Keep only time, velocity and pressure."
        )
    return replace(table, decimal=options.decimal or table.decimal)


def _doubt(table: Layout) -> tuple[bool, bool]:
    named = bool(table.headers) and (table.width > 1 or not re.search("[,;\t]", table.headers[-1][0]))
    return not named, table.width == 1


def as_number(cell: str, decimal: str) -> float:
    """A cell's value with any grouping of thousands undone, or NaN."""
    if not NUMBER.fullmatch(cell):
        return math.nan
    other = "." if decimal == "," else ","
    if decimal in cell or cell.count(other) > 1:
        cell = cell.replace(other, "")
    try:
        return float(re.sub("[dD]", "e", re.sub("[ ']", "", cell)).replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def cells_of(line: str, separator: str) -> tuple[str, ...]:
    text = " ".join(line.split()) if separator == " " else line
    try:
        return tuple(
            c.strip() for c in next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        )
    except csv.Error:
        return ()


def _is_data(cells: tuple[str, ...]) -> bool:
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    stamps = sum(bool(_STAMP.fullmatch(cell)) for cell in cells)
    words = sum(cell.lower() not in MISSING for cell in cells) - numbers - stamps
    return numbers + stamps > 0 and numbers + stamps >= words


def _table(lines: list[str], separator: str, encoding: str, first_row: int | None) -> Layout | None:
    split = [cells_of(line, separator) for line in lines]
    data = [
        i for i in range((first_row or 1) - 1, len(lines)) if _is_data(split[i]) and not _is_remark(lines[i])
    ]
    if not data:
        return None
    width = Counter(len(split[i]) for i in data).most_common(1)[0][0]
    data = [i for i in data if len(split[i]) == width]
    last = [split[i] for i in data[-50:]]
    numeric = [sum(bool(NUMBER.fullmatch(row[c])) for row in last) > len(last) / 2 for c in range(width)]
    if not any(numeric):
        return None
    first = _first_row(split, data, sum(numeric)) if first_row is None else first_row - 1
    rows = tuple(split[i] for i in data if i >= first)
    numbers = [cell for row in rows for cell, is_number in zip(row, numeric, strict=True) if is_number]
    # Whichever mark comes last in a number is its decimal one.
    commas = sum(np.sign(cell.rfind(",") - cell.rfind(".")) for cell in numbers)
    headers = tuple(h for line in lines[:first] if (h := _header_cells(line, separator, width)))
    return Layout(encoding, separator, "," if commas > 0 else ".", tuple(lines[:first]), headers, rows)


def _is_remark(line: str) -> bool:
    return bool(REMARK.match(line))


def _first_row(split: list[tuple[str, ...]], data: list[int], numbers: int) -> int:
    """A title block may hold a date or a number; the data starts after the names that follow it."""
    width, first = len(split[data[0]]), data[0]
    for i in data[:20]:
        following = next((cells for cells in split[i + 1 : i + 5] if any(cells)), ())
        names = sum(
            bool(cell) and cell.lower() not in MISSING and not NUMBER.fullmatch(cell) for cell in following
        )
        sparse = sum(bool(NUMBER.fullmatch(cell)) for cell in split[i]) < numbers
        if sparse and not _is_data(following) and names >= max(min(width, 2), width / 2):
            first = next((j for j in data if j > i), first)
    # Rows that are wholly missing still take up their place in time.
    while (
        first and len(split[first - 1]) == width and all(c.lower() in MISSING[1:7] for c in split[first - 1])
    ):
        first -= 1
    return first


def _header_cells(line: str, separator: str, width: int) -> tuple[str, ...]:
    line = re.sub(r"^\s*[#%]+ ?", "", line)
    cells = cells_of(line, separator)
    if separator == " " and len(cells) != width:
        cells = tuple(re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line))
    while len(cells) > width and not cells[-1]:
        cells = cells[:-1]
    if separator != " " and len(cells) == width - 1 and width > 2:
        cells += ("",)
    return cells if any(cells) and len(cells) == width else ()
