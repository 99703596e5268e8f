"""Reading options that hold for any format, and those that a file has no use for."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError, Question
from tidalgui.formatting import listed
from tidalgui.readers.record import Geometry, ReadOptions, Record
from tidalgui.readers.zones import offset_of, place_of

OF_TEXT = ("date_order", "encoding", "separator", "decimal", "first_row", "sheet", "numbered", "repeats")
OF_NAMED_VALUES = ("columns", "time_unit", "direction", "fill")
OF_CELLS = ("first_cell_m", "cell_size_m")


def flag_of(field: str) -> str:
    return "--" + field.removesuffix("_m").removesuffix("_hz").replace("_", "-")


def with_cells_as_given(path: Path, geometry: Geometry, options: ReadOptions) -> tuple[Geometry, list[str]]:
    """The cells at the distances that the options give, in place of the file's own or of their numbers."""
    ranges, first_m, size_m = np.array(geometry.ranges_m), options.first_cell_m, options.cell_size_m
    if not ranges.size or (first_m is None and size_m is None):
        return geometry, []
    if size_m is None and not geometry.ranges_known:
        cause = "Its cells are only numbered, so the first one's distance does not place the rest."
        raise Question(path, cause, "Give their size too, with --cell-size M.", ("cell_size_m",))
    if first_m is None:
        first_m = size_m if size_m and not geometry.ranges_known else float(ranges[0])
    ranges = first_m + (ranges - ranges[0] if size_m is None else size_m * np.arange(ranges.size))
    note = f"The cells were placed from {ranges[0]:g} to {ranges[-1]:g} m, as given"
    if geometry.ranges_known:
        note += f", and not from {geometry.ranges_m[0]:g} to {geometry.ranges_m[-1]:g} m as in the file"
    return replace(geometry, ranges_m=tuple(np.round(ranges, 4).tolist()), ranges_known=True), [f"{note}."]


def settled(path: Path, record: Record, options: ReadOptions, *, is_table: bool, has_names: bool) -> Record:
    """With the zone and the cells that the options give, and with the `idle_options` named.

    `has_names` is for a file whose variables were chosen by their names. Tables have applied their own options.
    """
    idle, notes = [] if is_table else [*OF_TEXT, *([] if has_names else OF_NAMED_VALUES)], list(record.notes)
    if record.format in ("Delimited text", "Campbell TOA5"):
        idle.append("sheet")
    if record.model is None:
        idle.append("element")
    if not record.plans and options.plan != 1 and not is_table:
        idle.append("plan")
    if record.kind != "profiler" or not (is_table or has_names or not record.geometry.ranges_known):
        idle += OF_CELLS
    elif not is_table:
        geometry, placed = with_cells_as_given(path, record.geometry, options)
        notes = [note for note in notes if not (placed and "stand in for metres" in note)] + placed
        record = replace(record, geometry=geometry)
    if record.start is None:
        idle.append("zone")
    elif options.zone is not None and not is_table:
        record = _in_zone(path, record, options.zone, notes)
    if not (is_table or has_names):
        if options.unit not in (None, "m/s"):
            notes.append(f"The file gives its own unit, which is used in place of {options.unit}.")
        if options.rate_hz and abs(options.rate_hz / record.fastest[0] - 1) > 0.01:
            notes.append(
                f"The file's own rate of {record.fastest[0]:g} Hz is used in place of {options.rate_hz:g} Hz."
            )
    given = tuple(field for field in idle if getattr(options, field) is not None)
    if given:
        notes.append(f"It has no use for {listed([flag_of(field) for field in given])}.")
    return replace(record, notes=tuple(notes), idle_options=given)


def _in_zone(path: Path, record: Record, zone: str, notes: list[str]) -> Record:
    """An instrument's clock does not follow daylight saving, so a place gives the offset at the start."""
    offset_s, place = offset_of(zone), place_of(zone)
    if place is not None:
        offset_s = (place.utcoffset(record.start) or timedelta()).total_seconds()
    if offset_s is None:
        advice = "Give --zone as UTC, UTC+2, -03:30 or a place such as Europe/London."
        raise Question(path, f"“{zone}” is not a time zone that TidalGUI knows.", advice, ("zone",))
    if record.utc_offset_s is None:
        return replace(record, utc_offset_s=offset_s)
    notes.append(f"The file gives its own time zone, which is used in place of {zone}.")
    return record


def refuse_idle(path: Path, records: Iterable[Record]) -> None:
    """Refuse an option that none of the records opened together has a use for."""
    each = [set(record.idle_options) for record in records]
    if each and (idle := sorted(set.intersection(*each))):
        flags = listed([flag_of(field) for field in idle])
        what = "this file" if len(each) == 1 else "these files"
        raise FileError(path, f"{flags} cannot apply to {what}.", "Leave that out.")
