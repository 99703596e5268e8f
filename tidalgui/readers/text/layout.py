"""How a text table is written: encoding, separator, decimal mark, and where its numbers start."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from tidalgui.errors import FileError

SNIFFED_BYTES = 1 << 20
SNIFFED_LINES = 2000
MAX_COLUMNS = 2000
MAX_LINE = 100_000
SEPARATORS = ("\t", ";", "|", ",", " ")
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf", "+inf")
NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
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


def sniff(path: Path) -> Layout:
    with path.open("rb") as file:
        head = file.read(SNIFFED_BYTES)
    encoding = encoding_of(head) or "utf-8"
    lines = re.split(r"\r\n|\r|\n", head.decode(encoding, "replace"), maxsplit=SNIFFED_LINES)
    if max(map(len, lines[:SNIFFED_LINES])) > MAX_LINE:
        cause = f"It has a line of over {MAX_LINE:,} characters."
        raise FileError(path, cause, "Save it as a table with one sample on each line.")
    if len(lines) > SNIFFED_LINES or len(head) == SNIFFED_BYTES:
        lines.pop()
    tables = [found for s in SEPARATORS if (found := _table(lines, s, encoding))]
    if not tables:
        advice = "Save it with one sample on each line and one quantity in each column."
        raise FileError(path, "It is text, but holds no table of numbers.", advice)
    most = max(len(table.rows) for table in tables)
    # Commas come late in the order of preference, because they may be decimal marks.
    table = min((t for t in tables if len(t.rows) >= 0.9 * most), key=_doubt)
    if table.width > MAX_COLUMNS:
        raise FileError(
            path, f"It has over {MAX_COLUMNS:,} columns.", "Keep only time, velocity and pressure."
        )
    return table


def _doubt(table: Layout) -> tuple[bool, bool]:
    named = any(len(header) == table.width for header in table.headers)
    return not named, table.width == 1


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


def _table(lines: list[str], separator: str, encoding: str) -> Layout | None:
    split = [cells_of(line, separator) for line in lines]
    data = [i for i, cells in enumerate(split) if _is_data(cells) and not lines[i].lstrip().startswith("#")]
    if not data:
        return None
    width = Counter(len(split[i]) for i in data).most_common(1)[0][0]
    data = [i for i in data if len(split[i]) == width]
    # A title block may hold a date or a number; data starts where the cells are of the usual kinds.
    numeric = [
        sum(bool(NUMBER.fullmatch(split[i][c])) for i in data[-50:]) > len(data[-50:]) / 2
        for c in range(width)
    ]
    if not any(numeric):
        return None

    def fits(cells: tuple[str, ...]) -> bool:
        pairs = zip(cells, numeric, strict=False)
        return all(NUMBER.fullmatch(c) or c.lower() in MISSING for c, is_number in pairs if is_number)

    def is_header(cells: tuple[str, ...]) -> bool:
        return sum(map(bool, cells)) >= min(width, 2) and not any(NUMBER.fullmatch(cell) for cell in cells)

    data = [i for i in data if fits(split[i])]
    if not data:
        return None
    first = data[0]
    for i in data[:20]:
        following = next((c for c in split[i + 1 : i + 5] if any(c)), ())
        if (
            is_header(following)
            and not fits(following)
            and sum(map(bool, split[i])) < sum(map(bool, following))
        ):
            first = next((j for j in data if j > i), first)
    # Rows that are wholly missing still take up their place in time.
    while (
        first
        and len(split[first - 1]) == width
        and all(c and c.lower() in MISSING[1:7] for c in split[first - 1])
    ):
        first -= 1
    rows = tuple(split[i] for i in data if i >= first)
    numbers = [cell for row in rows for cell, is_number in zip(row, numeric, strict=True) if is_number]
    decimal = "," if sum("," in cell for cell in numbers) > sum("." in cell for cell in numbers) else "."
    headers = tuple(h for line in lines[:first] if (h := _header_cells(line, separator, width)))
    return Layout(encoding, separator, decimal, tuple(lines[:first]), headers, rows)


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
