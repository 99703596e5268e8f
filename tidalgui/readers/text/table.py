"""Reading the rows of a text table in chunks, once its layout and columns are known."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import Clock, from_epoch, steady_clock
from tidalgui.readers.record import ReadOptions, Record, Sink
from tidalgui.readers.text.columns import assign
from tidalgui.readers.text.layout import MAX_LINE, MISSING, NUMBER, Layout, cells_of, sniff
from tidalgui.readers.text.quantities import Quantities
from tidalgui.readers.text.stamps import WrittenStamps, counted_stamps

if TYPE_CHECKING:
    import pandas as pd

CHUNK_CHARACTERS = 1 << 21
MAX_UNREADABLE = 0.05


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    layout = sniff(path)
    roles, notes = assign(path, layout, options.columns)
    quantities = Quantities(path, roles, layout.preamble, options)
    timed = [roles[role][0] for role in ("date", "time") if role in roles]
    numeric = bool(timed) and bool(NUMBER.fullmatch(layout.rows[0][timed[-1].index]))
    written = WrittenStamps(path, options.date_order)
    counts: list[Floats] = []
    rows = skipped = unreadable = finite = 0
    for frame in _frames(path, layout, [] if numeric else [c.index for c in timed], task):
        parsed = {i: _numbers(frame[i], layout.decimal) for i in quantities.indexes}
        cells = {i: values for i, (values, _) in parsed.items()}
        words = np.array([is_word for _, is_word in parsed.values()])
        if not timed:
            if options.rate_hz is None:
                raise _no_rate(path, quantities.unit_doubt(cells))
            # Without times every row is a step, so only remarks and repeated headers may be dropped.
            keep = ~(words.any(axis=0) & ~np.isfinite(list(cells.values())).any(axis=0))
        elif numeric:
            stamps = _numbers(frame[timed[-1].index], layout.decimal)[0]
            keep = np.isfinite(stamps)
            counts.append(stamps[keep])
        else:
            text = frame[timed[0].index].fillna("")
            keep = written.add(text + " " + frame[timed[1].index].fillna("") if len(timed) > 1 else text)
        channels = quantities.channels({i: values[keep] for i, values in cells.items()})
        sink.append(**channels)
        rows += int(keep.sum())
        skipped += int((~keep & frame.notna().any(axis=1).to_numpy()).sum())
        unreadable += int(words[:, keep].any(axis=0).sum())
        finite += int(np.isfinite(channels["vel"]).all(axis=0).sum())
    if skipped + unreadable > max(MAX_UNREADABLE * (rows + skipped), 10) or finite < 2:
        what = "time" if timed and skipped > unreadable else "velocity"
        cause = f"Only {finite:,} of its {counted(rows + skipped, 'row')} can be read; the rest have no usable {what}."
        raise FileError(path, cause, "Check that every row writes numbers and times the same way.")
    epoch = None
    if timed:
        if numeric:
            seconds, epoch, assumed = counted_stamps(np.concatenate(counts), timed[-1])
            notes += assumed
        else:
            seconds, epoch = written.resolved()
        clock = steady_clock(path, seconds, rate_hz=options.rate_hz)
    else:
        rate_hz = options.rate_hz or 1.0
        clock = Clock(np.arange(rows) / rate_hz, 0.0, rate_hz, ())
    sink.append(time=clock.time_s)
    notes += [f"{counted(skipped, 'line')} with no sample skipped."] * bool(skipped)
    notes += [f"Text in place of a number on {counted(unreadable, 'row')}, left as gaps."] * bool(unreadable)
    notes += [f"No velocity on {counted(rows - finite, 'row')}, left as gaps."] * (rows - finite > unreadable)
    return Record(
        format="Delimited text",
        instrument="Not stated",
        fs_hz=clock.fs_hz,
        n_samples=rows,
        duration_s=clock.duration_s,
        start=from_epoch(None if epoch is None else round(epoch + clock.origin, 4)),
        coordinates=quantities.coordinates,
        components=quantities.components,
        warnings=(*notes, *quantities.notes, *clock.warnings),
        synthetic=any("synthetic" in line.lower() for line in layout.preamble),
    )


def _no_rate(path: Path, unit_doubt: str | None) -> Question:
    cause = "It has no time column, so the sampling rate is not known."
    if unit_doubt is None:
        return Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    advice = "Give them with --rate HZ and --unit m/s, cm/s or mm/s."
    return Question(path, f"{cause} {unit_doubt}", advice, ("rate_hz", "unit"))


def _frames(path: Path, layout: Layout, as_text: list[int], task: Task) -> Iterator[pd.DataFrame]:
    """Whole lines at a time, through pandas' compiled parser."""
    import pandas as pd

    size, line = path.stat().st_size, len(layout.preamble)
    # pandas takes a surplus cell on the first row for an index, so a row of known width leads each chunk.
    lead = layout.separator.join(["0"] * (layout.width + 1)) + "\n"
    with path.open("rb") as raw, io.TextIOWrapper(raw, layout.encoding, errors="replace") as file:
        for _ in layout.preamble:
            file.readline()
        while text := file.read(CHUNK_CHARACTERS) + (rest := file.readline(MAX_LINE)):
            task.report(raw.tell() / size)
            if len(rest) == MAX_LINE:
                raise FileError(path, f"It has a line of over {MAX_LINE:,} characters.", "Export it again.")
            text = text.replace("\0", "\ufffd").rstrip("\x1a")
            if "#" in text:
                text = re.sub(r"(?m)^\s*?#(?!N/A).*$", "", text)
            try:
                frame = pd.read_csv(
                    io.StringIO(lead + text),
                    sep=r"\s+" if layout.separator == " " else layout.separator,
                    header=None,
                    decimal=layout.decimal if layout.decimal != layout.separator else ".",
                    dtype=dict.fromkeys(as_text, str),
                    skipinitialspace=True,
                    low_memory=False,
                ).iloc[1:]
            except pd.errors.ParserError:
                raise _ragged(path, layout, text, line) from None
            if pd.to_numeric(frame[layout.width], errors="coerce").notna().any():
                raise _ragged(path, layout, text, line)
            if layout.separator == " ":
                _blank_short_rows(frame, text, layout.width)
            line += text.count("\n")
            yield frame


def _blank_short_rows(frame: pd.DataFrame, text: str, width: int) -> None:
    """With only spaces between cells, nothing tells which one a short row lacks."""
    if frame[width - 1].isna().any():
        lengths = np.array([len(cells_of(line, " ")) for line in text.split("\n") if line.strip()])
        if lengths.size == len(frame):
            frame.loc[lengths < width] = np.nan


def _ragged(path: Path, layout: Layout, text: str, lines_before: int) -> FileError:
    for number, line in enumerate(text.split("\n"), lines_before + 1):
        if len(cells := cells_of(line, layout.separator)) > layout.width and any(cells[layout.width :]):
            cause = f"Line {number:,} has {len(cells)} cells where the others have {layout.width}."
            return FileError(path, cause, "Correct or remove that line.")
    return FileError(
        path, "Its rows differ in length, or a quotation mark is never closed.", "Export it again."
    )


def _numbers(column: pd.Series, decimal: str) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The values of a column, and where it holds words instead."""
    import pandas as pd

    if column.dtype.kind in "fiu":
        return column.to_numpy(np.float64), np.zeros(column.size, bool)
    text = column.fillna("").astype(str).str.strip().str.replace("−", "-")
    if decimal == ",":
        text = text.str.replace(r"[.\s](?=\d{3}[.,\s])", "", regex=True).str.replace(",", ".")
    else:
        text = text.str.replace(r"[,\s](?=\d{3}[.,\s])", "", regex=True)
    values = pd.to_numeric(text, errors="coerce").to_numpy(np.float64)
    return values, np.isnan(values) & ~text.str.lower().isin(MISSING).to_numpy()
