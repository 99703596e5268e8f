"""The rows of a text table in chunks, through pandas' compiled parser."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.contract import Floats, Mask
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.text.cells import MISSING, NUMBER, TWO_WAYS, as_number, cells_of, groups_thousands
from tidalgui.readers.text.layout import MAX_LINE, REMARK, Layout
from tidalgui.readers.text.stamp_forms import kind_of
from tidalgui.readers.text.words import folded

if TYPE_CHECKING:
    import pandas as pd

CHUNK_CHARACTERS = 1 << 21
_NO_MARK = "\x01"
"""As the decimal mark, it leaves every number with a point or a comma as text, for `numbers` to weigh."""
_SAMPLED = 500


def chunks(path: Path, layout: Layout, task: Task) -> Iterator[str]:
    """The text after the preamble, whole lines at a time."""
    size = path.stat().st_size
    with path.open("rb") as raw, io.TextIOWrapper(raw, layout.encoding, errors="replace") as file:
        for _ in layout.preamble:
            file.readline()
        while text := file.read(CHUNK_CHARACTERS):
            task.report(raw.tell() / size)
            rest = file.readline(MAX_LINE)
            if len(rest) == MAX_LINE:
                raise FileError(path, f"It has a line of over {MAX_LINE:,} characters.", "Export it again.")
            text = (text + rest).replace("\0", "\ufffd").rstrip("\x1a")
            if not text.isascii():
                # Files that were joined end to end keep their byte-order marks.
                text = unicodedata.normalize("NFKC", text).replace("\ufeff", "")
            yield text


def frames(path: Path, layout: Layout, as_text: list[int], task: Task) -> Iterator[pd.DataFrame]:
    """Whole lines at a time."""
    for text in chunks(path, layout, task):
        if "#" in text:
            text = REMARK.sub("", text)
        frame = _parsed(text, layout, as_text)
        if frame is None:
            text = _without_sentences(text, layout)
            frame = _parsed(text, layout, as_text)
        if frame is None:
            raise _ragged(path, layout)
        if layout.separator == " ":
            _blank_short_rows(frame, text, layout.width)
        yield frame


def _parsed(text: str, layout: Layout, as_text: list[int]) -> pd.DataFrame | None:
    """None if a line has more cells than the rows."""
    import pandas as pd

    # pandas takes a surplus cell on the first row for an index, so a row of known width leads each chunk.
    lead = layout.separator.join(["0"] * (layout.width + 1)) + "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO((lead + text).encode()),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            header=None,
            decimal=_NO_MARK if layout.decimal in ("", layout.separator) else layout.decimal,
            dtype=dict.fromkeys(as_text, object),
            skipinitialspace=True,
            low_memory=False,
        ).iloc[1:]
    except pd.errors.ParserError:
        return None
    return None if pd.to_numeric(frame[layout.width].dropna(), errors="coerce").notna().any() else frame


def _without_sentences(text: str, layout: Layout) -> str:
    """Prose may hold more separators than a row, or a stray quotation mark. Each such line becomes one word."""
    return "\n".join("text" if _is_sentence(line, layout) else line for line in text.split("\n"))


def _is_sentence(line: str, layout: Layout) -> bool:
    if line.count(layout.separator) < layout.width and line.count('"') % 2 == 0:
        return False
    cells = [cell for cell in cells_of(line, layout.separator) if cell.lower() not in MISSING]
    words = sum(not (NUMBER.fullmatch(cell) or kind_of(cell)) for cell in cells)
    in_a_row = sum(not (NUMBER.fullmatch(cell) or kind_of(cell)) for cell in layout.rows[0] if cell)
    return words >= len(cells) / 2 and (words > in_a_row or len(cells) == 1)


def _blank_short_rows(frame: pd.DataFrame, text: str, width: int) -> None:
    """With only spaces between cells, nothing tells which one a short row lacks."""
    if frame[width - 1].isna().any():
        lengths = np.array([len(cells_of(line, " ")) for line in text.split("\n") if line.strip()])
        if lengths.size == len(frame):
            frame.loc[lengths < width] = np.nan


def _ragged(path: Path, layout: Layout) -> FileError:
    lines = (line for text in chunks(path, layout, Task()) for line in text.removesuffix("\n").split("\n"))
    for number, line in enumerate(lines, len(layout.preamble) + 1):
        cells = () if REMARK.match(line) else cells_of(line, layout.separator)
        if any(cells[layout.width :]) and not _is_sentence(line, layout):
            cause = f"Line {number:,} has {len(cells)} cells where the others have {layout.width}."
            return FileError(path, cause, "Correct or remove that line.")
    return FileError(
        path, "Its rows differ in length, or a quotation mark is never closed.", "Export it again."
    )


def numbers(
    column: pd.Series, decimal: str, meanings: Mapping[str, float] | None = None
) -> tuple[Floats, Mask]:
    """The values of a column, and where it holds words instead. Some words may have `meanings`."""
    import pandas as pd

    if column.dtype.kind in "fiu":
        return column.to_numpy(np.float64), np.zeros(column.size, bool)
    text = column.fillna("").astype(str).str.strip()
    for mark in ".,".replace(decimal, ""):
        marked = text[text.str.contains(mark, regex=False)]
        some = [*marked.iloc[:_SAMPLED], *text.iloc[:: text.size // _SAMPLED + 1]]
        if marked.size and groups_thousands(some, mark) is not False:
            text = text.mask(text.str.fullmatch(TWO_WAYS.pattern), text.str.replace(mark, ""))
    values = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(np.float64, copy=True)
    odd = np.isnan(values) & ~text.str.lower().isin(MISSING).to_numpy()
    known = {
        cell: (meanings or {}).get(folded(cell).lower(), as_number(cell.removesuffix("m").strip(), decimal))
        for cell in set(text[odd])
    }
    values[odd] = [known[cell] for cell in text[odd]]
    return values, odd & np.isnan(values)
