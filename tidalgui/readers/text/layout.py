"""How a text table is written: encoding, separator, decimal mark, and where its numbers start."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.readers.exported_text import _encoding
from tidalgui.readers.names import known_unit
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions
from tidalgui.readers.text.cells import MISSING as MISSING
from tidalgui.readers.text.cells import NUMBER as NUMBER
from tidalgui.readers.text.cells import as_number as as_number
from tidalgui.readers.text.cells import cells_of as cells_of
from tidalgui.readers.text.cells import decimal_mark
from tidalgui.readers.text.headings import heading, names_velocity
from tidalgui.readers.text.stamp_forms import is_clock_suffix, kind_of

SNIFFED_BYTES = 1 << 20
SNIFFED_LINES = 2000
SAMPLED_ROWS = 300
_ENOUGH_ROWS = 100
MAX_COLUMNS = 2000
MAX_LINE = 100_000
SEPARATORS = ("\t", ";", "|", ",", " ")
"""Commas come late in the order of preference, because they may be decimal marks."""
REMARK = re.compile(r"(?m)^[ \t]*#(?!N/A|[A-Z/0]+[!?]).*$")


Cells = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    encoding: str
    separator: str
    """A space stands for any run of white space."""
    decimal: str
    """Empty if the first rows hold only whole numbers."""
    preamble: tuple[str, ...]
    """Every line before the first row of data."""
    headers: tuple[Cells, ...]
    """The lines of the preamble that may name the columns or their units, split into cells."""
    rows: tuple[Cells, ...]
    """The first rows of data."""
    decimal_is_sure: bool = True
    """False where every mark in the first rows could as well group thousands."""

    def is_numeric(self, index: int) -> bool:
        cells = [cell for cell in self.sample(index) if cell.lower() not in MISSING]
        return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2

    def is_empty(self, index: int) -> bool:
        return not any(row[index] for row in self.rows)

    def sample(self, index: int) -> list[str]:
        """Some of the cells of a column that are not empty."""
        return _some([row[index] for row in self.rows if row[index]])

    def values(self, index: int) -> Floats:
        """The numbers in the first rows of a column."""
        values = np.array([as_number(row[index], self.decimal) for row in self.rows])
        return values[np.isfinite(values)]

    def advances(self, index: int, *, falls: float = 0.0) -> bool:
        """Whether a column's numbers rise, but for a share of the steps."""
        steps = np.diff(self.values(index))
        return bool(steps.sum() > 0 and np.sum(steps < 0) <= falls * steps.size)

    @property
    def width(self) -> int:
        return len(self.rows[0])


def _some(cells: list[str]) -> list[str]:
    return cells[:: len(cells) // 20 + 1]


def encoding_of(head: bytes) -> str | None:
    """The encoding of the first bytes of a file, or None if they are not text."""
    encoding = _encoding(head)
    text = head[:4096].decode(encoding, "replace")
    counts = Counter(text)
    legible = sum(n for c, n in counts.items() if c.isspace() or (c.isprintable() and c != "\ufffd"))
    plain = sum(n for c, n in counts.items() if c.isascii())
    return encoding if legible >= 0.98 * len(text) - 1 and plain > 0.5 * len(text) else None


def sniff(path: Path, options: ReadOptions) -> Layout:
    """Guess whatever the options leave open."""
    with path.open("rb") as file:
        head = file.read(SNIFFED_BYTES)
    encoding = options.encoding or encoding_of(head) or "utf-8"
    try:
        text = head.decode(encoding, "replace")
    except (LookupError, UnicodeError):
        raise FileError(path, f"“{encoding}” is not a known encoding.", "Try utf-8 or cp1252.") from None
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=SNIFFED_LINES)
    if max(map(len, lines[:SNIFFED_LINES])) > MAX_LINE:
        cause = f"It has a line of over {MAX_LINE:,} characters."
        raise FileError(path, cause, "Save it as a table with one sample on each line.")
    if len(lines) > SNIFFED_LINES or len(head) == SNIFFED_BYTES:
        lines.pop()
    lines = [unicodedata.normalize("NFKC", line) for line in lines]
    separators = [s for s in SEPARATORS if s == " " or s in text]
    # Data seldom starts late, so a few lines are tried before many.
    for count in (SAMPLED_ROWS, SNIFFED_LINES):
        tables, named = list[Layout](), list[Layout]()
        for separator in [options.separator] if options.separator else separators:
            table = _table(lines[:count], separator, encoding, options.first_row)
            if table is not None:
                tables.append(table)
                if any(map(names_velocity, table.headers)):
                    named.append(table)
            if any(len(table.rows) >= _ENOUGH_ROWS for table in named):
                break
        if any(len(table.rows) >= _ENOUGH_ROWS for table in named) or len(lines) <= count:
            break
    if not tables:
        advice = "Save it with one sample on each line and one quantity in each column."
        raise FileError(path, "It is text, but holds no table of numbers.", advice)
    most = max(len(table.rows) for table in named or tables)
    table = min((t for t in named or tables if len(t.rows) >= 0.9 * most), key=_doubt)
    if table.width > MAX_COLUMNS:
        raise FileError(
            path, f"It has over {MAX_COLUMNS:,} columns.", "Keep only time, velocity and pressure."
        )
    if options.decimal:
        return replace(table, decimal=options.decimal)
    columns = [[row[i] for row in table.rows] for i in range(table.width) if table.is_numeric(i)]
    decimal, is_sure = decimal_mark(columns)
    return replace(table, decimal=decimal, decimal_is_sure=is_sure)


def _doubt(table: Layout) -> tuple[bool, bool]:
    named = bool(table.headers) and (table.width > 1 or not re.search("[,;\t]", table.headers[-1][0]))
    return not named, table.width == 1


def is_names(line: str, separator: str) -> bool:
    """Whether a line names the columns of a table of velocities."""
    cells = cells_of(line.lstrip("#% "), separator)
    return names_velocity(cells) and not any(NUMBER.fullmatch(cell) or kind_of(cell) for cell in cells)


class RowPattern:
    """Which columns of a table hold numbers and which times, by which its rows are told from other lines."""

    def __init__(self, rows: list[Cells]) -> None:
        self._width = len(rows[0])
        self.numeric: list[int] = []
        self._timed: list[int] = []
        for index in range(self._width):
            cells = _some([row[index] for row in rows if row[index].lower() not in MISSING])
            if sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2:
                self.numeric.append(index)
            elif sum(bool(kind_of(cell)) for cell in cells) > len(cells) / 2:
                self._timed.append(index)

    def fits(self, cells: Cells) -> bool:
        if len(cells) != self._width:
            return False
        numbers = sum(bool(NUMBER.fullmatch(cells[i])) for i in self.numeric)
        words = sum(cells[i].lower() not in MISSING for i in self.numeric) - numbers
        if self._timed:
            timed = [cells[i] for i in self._timed if cells[i]]
            # A title may give a date too, with nothing or with words beside it.
            return any(map(kind_of, timed)) and (numbers > 0 or words == 0)
        # Rows that are wholly missing still take up their place in time.
        return numbers >= max(words, 1) or all(cell.lower() in MISSING[1:7] for cell in cells)


def _has_number(cells: Cells) -> bool:
    return any(map(NUMBER.fullmatch, cells))


def _table(lines: list[str], separator: str, encoding: str, first_row: int | None) -> Layout | None:
    split = [() if REMARK.match(line) else cells_of(line, separator) for line in lines]
    numbered = [i for i in range((first_row or 1) - 1, len(lines)) if _has_number(split[i])]
    if not numbered:
        return None
    names, block = _named_block(lines, split, numbered, separator)
    width = _width(split, block, names, separator)
    if separator != " ":
        split = [_to_width(cells, width) for cells in split]
    pattern = RowPattern([split[i] for i in block if len(split[i]) == width][-100:])
    stop = len(lines) if names is None else block[-1] + 1
    start = (first_row or 1) - 1 if first_row or names is None else names + 1
    data = [i for i in range(start, stop) if pattern.fits(split[i])]
    if not data or not pattern.numeric:
        return None
    if first_row is None and names is None:
        data = _after_titles(split, data, len(pattern.numeric))
    first = data[0] if first_row is None else first_row - 1
    rows = tuple(split[i] for i in data[:SAMPLED_ROWS])
    headers = (_header_cells(line, separator, rows) for line in lines[:first][-50:])
    return Layout(encoding, separator, ".", tuple(lines[:first]), tuple(filter(None, headers)), rows)


def _named_block(
    lines: list[str], split: list[Cells], numbered: list[int], separator: str
) -> tuple[int | None, list[int]]:
    """The first line of names that has rows under it, and those rows. Without one, the last lines with numbers."""
    with_number = set(numbered)
    marks = [i for i, line in enumerate(lines) if i not in with_number and is_names(line, separator)]
    for names, following in pairwise([*marks, len(lines)]):
        block = [i for i in range(names, following) if i in with_number]
        # A row or two under names are a summary, unless the same kind of table follows.
        recurs = following < len(lines) and split[following][:1] == split[names][:1]
        least = 1 if recurs else min(3, len(numbered))
        if block and Counter(len(split[i]) for i in block).most_common(1)[0][1] >= least:
            return names, block
    return None, numbered[-SAMPLED_ROWS // 2 :]


def _width(split: list[Cells], block: list[int], names: int | None, separator: str) -> int:
    """That of most rows. Where only some reach to the last name, the others leave their last cells out."""
    lengths = Counter(len(split[i]) for i in block)
    usual = lengths.most_common(1)[0][0]
    if names is not None and separator != " " and lengths[len(split[names])] > 1:
        return len(split[names])
    return usual


def _to_width(cells: Cells, width: int) -> Cells:
    if len(cells) > 1 and not any(cells[width:]):
        return (cells + ("",) * max(width - len(cells), 0))[:width]
    return cells


def _after_titles(split: list[Cells], data: list[int], numbers: int) -> list[int]:
    """A title block may hold a date or a number; the data starts after the names that follow it."""
    width, first = len(split[data[0]]), data[0]
    for i in data[:20]:
        following = next((cells for cells in split[i + 1 : i + 5] if any(cells)), ())
        names = sum(cell.lower() not in MISSING and not kind_of(cell) for cell in following)
        sparse = sum(bool(NUMBER.fullmatch(cell)) for cell in split[i]) < numbers
        if sparse and not _has_number(following) and names >= max(min(width, 2), width / 2):
            first = next((j for j in data if j > i), first)
    return [i for i in data if i >= first]


def _header_cells(line: str, separator: str, rows: tuple[Cells, ...]) -> Cells:
    """A line's cells, one above each column; none if it has another number of them."""
    width = len(rows[0])
    bare = re.sub(r"^\s*[#%]+ ?", "", line)
    ways = [cells_of(bare, separator), cells_of(line, separator)]
    if separator == " ":
        ways.append(tuple(re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", bare)))
        ways.append(tuple(re.split(r"\s{2,}", bare.strip())))
        ways.append(_with_units_attached(bare.split()))
        # A unit in brackets is no name of its own, unless the whole line is units.
        if not bare.lstrip().startswith(("(", "[")):
            ways = [cells for cells in ways if not any(cell.startswith(("(", "[")) for cell in cells)]
    ways = [cells[:width] if not any(cells[width:]) else cells for cells in ways if any(cells)]
    fitting = [cells for cells in ways if len(cells) == width]
    completed = (_completed(cells, rows, separator) for cells in ways if 1 < len(cells) < width)
    return fitting[0] if fitting else next((cells for cells in completed if len(cells) == width), ())


def _with_units_attached(words: list[str]) -> Cells:
    names = words[:1]
    for word in words[1:]:
        if known_unit(word) in (*METRES_PER_SECOND, "deg", "dbar"):
            names[-1] += f" ({word})"
        else:
            names.append(word)
    return tuple(names)


def _completed(names: Cells, rows: tuple[Cells, ...], separator: str) -> Cells:
    """Names that are too few: one may cover a date and its time, or the rows may be numbered, as R writes them."""
    row, lacking = rows[0], len(rows[0]) - len(names)
    counts = all(a[0].isdecimal() and b[0].isdecimal() and int(a[0]) < int(b[0]) for a, b in pairwise(rows))
    split_at = next(
        (i for i in range(1, len(row)) if (kind_of(row[i - 1]), kind_of(row[i])) == ("date", "clock")), 0
    )
    if split_at:
        extra = 1 + sum(map(is_clock_suffix, row[split_at + 1 : split_at + 3]))
        if counts and split_at > 1 and lacking > extra:
            names, lacking = ("", *names), lacking - 1
        if split_at <= len(names) and heading(0, names[split_at - 1]).role in ("time", "date", None):
            return (*names[:split_at], *[""] * min(extra, lacking), *names[split_at:])
    if lacking > 1:
        return ()
    if not any(row[-1] for row in rows):
        return (*names, "")
    first_is_time = heading(0, names[0]).role in ("time", "date")
    seconds = [as_number(row[1], ".") for row in rows]
    time_follows = bool(kind_of(row[1])) or all(a < b for a, b in pairwise(seconds))
    if counts and (time_follows or not first_is_time):
        return ("", *names)
    if kind_of(row[0]) and not first_is_time:
        return ("", *names)
    return () if separator == " " else (*names, "")
