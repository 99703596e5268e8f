"""Any kind of table as delimited text, so that one reader and one preview serve them all."""

import csv
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import islice
from pathlib import Path

from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text import noaa, workbook
from tidalgui.readers.text.layout import Layout, cells_of, sniff


@dataclass(frozen=True)
class Sheet:
    text: Path
    """The file itself, or a temporary copy of its table."""
    layout: Layout
    is_workbook: bool

    @property
    def origin(self) -> tuple[str, str, str | None]:
        """The format, the instrument, and the unit of velocity if the format fixes one."""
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


@contextmanager
def opened(path: Path, options: ReadOptions, task: Task, *, most_rows: int | None = None) -> Iterator[Sheet]:
    with path.open("rb") as file:
        head = file.read(4096)
    is_workbook = workbook.is_workbook(path, head)
    if not is_workbook and not noaa.is_noaa_json(path, head):
        yield Sheet(path, sniff(path, options), False)
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "table.txt"
        rows = workbook.rows(path, options.sheet, task) if is_workbook else noaa.rows(path)
        with copy.open("w", encoding="utf-8", errors="replace", newline="") as text:
            csv.writer(text, delimiter="\t").writerows(map(_cell, row) for row in islice(rows, most_rows))
        try:
            # Text pasted into a single column keeps its own separator.
            with copy.open("rb") as file:
                separator = "\t" if b"\t" in file.read(4096) else options.separator
            yield Sheet(
                copy, sniff(copy, replace(options, encoding="utf-8", separator=separator)), is_workbook
            )
        except FileError as error:
            if error.path != copy:
                raise
            raise FileError(path, error.cause.replace("It is text, but", "It"), error.advice) from None


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}"
    return "" if value is None else " ".join(str(value).split())
