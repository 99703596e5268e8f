"""Reading a table once its layout and columns are known."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.contract import Floats, Mask
from tidalgui.errors import Question
from tidalgui.formatting import counted, noted
from tidalgui.jobs import Task
from tidalgui.readers.clock import Clock, calendar_seconds, steady_clock
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.ensembles import chosen_plan
from tidalgui.readers.names import CALENDAR, Column
from tidalgui.readers.quantities import Quantities, no_rate
from tidalgui.readers.record import ReadOptions, Record, Sink
from tidalgui.readers.text import sheet
from tidalgui.readers.text.columns import assign
from tidalgui.readers.text.layout import Layout
from tidalgui.readers.text.rows import frames, numbers
from tidalgui.readers.text.stamps import WrittenStamps

if TYPE_CHECKING:
    import pandas as pd

MAX_UNREADABLE = 0.05


class _Times:
    """The times of a table: written, counted, in calendar columns, or absent."""

    def __init__(
        self, path: Path, layout: Layout, roles: dict[str, list[Column]], options: ReadOptions
    ) -> None:
        self._path, self._decimal, self._options = path, layout.decimal, options
        self._calendar = (
            [roles[role][0] for role in CALENDAR if role in roles]
            if set(CALENDAR[:4]) <= roles.keys()
            else []
        )
        self._columns = (
            [] if self._calendar else [roles[role][0] for role in ("date", "time") if role in roles]
        )
        self._numeric = bool(self._columns) and layout.is_numeric(self._columns[-1].index)
        self._written = WrittenStamps(path, options.date_order)
        self._counts: list[Floats] = []
        self.present = bool(self._calendar or self._columns)
        self.text_indexes = [] if self._numeric else [column.index for column in self._columns]

    def add(self, frame: pd.DataFrame) -> Mask:
        """Keep the readable times, and say which rows have one."""
        if self.text_indexes:
            first, *second = (frame[index].fillna("") for index in self.text_indexes)
            return self._written.add(first + " " + second[0] if second else first)
        if self._calendar:
            parts = [
                np.clip(np.nan_to_num(numbers(frame[c.index], self._decimal)[0], nan=1e4), -1, 1e4)
                for c in self._calendar
            ]
            year, month, day, hour, minute, seconds = (*parts, *[np.zeros(len(frame))] * 2)[:6]
            stamps = calendar_seconds(
                np.where(year < 100, year + 2000, year), month, day, hour, minute, seconds
            )
        else:
            stamps = numbers(frame[self._columns[-1].index], self._decimal)[0]
        self._counts.append(stamps[np.isfinite(stamps)])
        return np.isfinite(stamps)

    def clock(self, rows: int) -> tuple[Clock, float | None, list[str]]:
        """With the time since 1970 that the stamps count from, and any assumption."""
        rate_hz, notes = self._options.rate_hz, list[str]()
        if not self.present:
            return Clock(np.arange(rows) / (rate_hz or 1.0), 0.0, rate_hz or 1.0, ()), None, notes
        if self.text_indexes:
            seconds, epoch = self._written.resolved()
        elif self._calendar:
            seconds, epoch = np.concatenate(self._counts), 0.0
        else:
            seconds, epoch, notes = counted_seconds(
                np.concatenate(self._counts), self._columns[-1], self._options.time_unit
            )
        return steady_clock(self._path, seconds, rate_hz=rate_hz), epoch, notes


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with sheet.opened(path, options, task.part(0, 0.3)) as table:
        return read_sheet(path, table, options, sink, task.part(0.3 * table.is_workbook, 1))


def read_sheet(path: Path, table: sheet.Sheet, options: ReadOptions, sink: Sink, task: Task) -> Record:
    layout, (kind, instrument, unit) = table.layout, table.origin
    roles, notes = assign(path, layout, options.columns)
    if unit and not options.unit:
        notes.append(f"Speeds were read as {unit}, as NOAA gives them in metric units.")
    quantities = Quantities(path, roles, layout.preamble, replace(options, unit=options.unit or unit))
    times = _Times(path, layout, roles, options)
    wanted_bin, plans = None, tuple[str, ...]()
    if "bin" in roles and (bins := _bins(table, roles["bin"][0], task.part(0, 0))):
        wanted_bin, plans, chosen = chosen_plan(
            path, {b: (f"bin {b:g}", n) for b, n in bins.items()}, options
        )
        notes += chosen
    rows = skipped = unreadable = finite = 0
    for frame in frames(table.text, layout, times.text_indexes, task):
        if wanted_bin is not None:
            frame = frame[numbers(frame[roles["bin"][0].index], layout.decimal)[0] == wanted_bin]
        parsed = {i: numbers(frame[i], layout.decimal) for i in quantities.indexes}
        cells = {i: values for i, (values, _) in parsed.items()}
        words = np.array([is_word for _, is_word in parsed.values()])
        if times.present:
            keep: Any = times.add(frame)
        elif options.rate_hz is None:
            raise no_rate(path, quantities.unit_doubt(cells))
        else:
            # Without times every row is a step, so only remarks and repeated headers may be dropped.
            keep = ~(words.any(axis=0) & ~np.isfinite(list(cells.values())).any(axis=0)) | (layout.width == 1)
        channels = quantities.channels({i: values[keep] for i, values in cells.items()})
        sink.append(**channels)
        rows += int(keep.sum())
        skipped += int((~keep & frame.notna().any(axis=1).to_numpy()).sum())
        unreadable += int(words[:, keep].any(axis=0).sum())
        finite += int(np.isfinite(channels["vel"]).all(axis=0).sum())
    if skipped + unreadable > max(MAX_UNREADABLE * (rows + skipped), 10) or finite < 2:
        what = "time" if times.present and skipped > unreadable else "velocity"
        cause = f"Only {finite:,} of its {counted(rows + skipped, 'row')} have a {what} that can be read."
        advice = "Write plain numbers, such as -1.25, and times such as 2024-03-31 14:05:00, or name other columns."
        raise Question(path, cause, advice, ("columns",))
    clock, epoch, assumed = times.clock(rows)
    sink.append(time=clock.time_s)
    losses = {
        f"{counted(skipped, 'line')} with no sample skipped.": skipped,
        f"Text in place of a number on {counted(unreadable, 'row')}, left as gaps.": unreadable,
        f"No velocity on {counted(rows - finite, 'row')}, left as gaps.": rows - finite > unreadable,
    }
    return Record(
        format=kind,
        instrument=instrument,
        fs_hz=clock.fs_hz,
        n_samples=rows,
        duration_s=clock.duration_s,
        start=clock.start(path, epoch),
        coordinates=quantities.coordinates,
        components=quantities.components,
        notes=(*notes, *noted(losses), *assumed, *quantities.notes),
        clock_notes=clock.warnings,
        synthetic=any("synthetic" in line.lower() for line in layout.preamble),
        plans=plans,
    )


def _bins(table: sheet.Sheet, column: Column, task: Task) -> Counter[float]:
    """The rows at each height, in a table that lists several one after another."""
    found: Counter[float] = Counter()
    for frame in frames(table.text, table.layout, [], task):
        values = numbers(frame[column.index], table.layout.decimal)[0]
        found.update(values[np.isfinite(values)].tolist())
    return found
