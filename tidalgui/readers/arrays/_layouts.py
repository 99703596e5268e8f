"""Files that hold several stations, a row for each time and depth, or levels with no current, as plain ones."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.readers._piecewise_clock import pieces
from tidalgui.readers.arrays import bursts, conventions
from tidalgui.readers.arrays.variables import Contents, Variable, text_of
from tidalgui.readers.merging import _SAME_PLACE_DEG
from tidalgui.readers.names import role_of
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text.levels import MAX_CELLS
from tidalgui.readers.text.places import _MAX_STATIONS, _could_be_stations, _ranks_within_times

MIN_FILLED_FRACTION = 0.3
"""Of the grid of times and depths, which the rows of a profile fill and those of a sinking point instrument do not."""
MAX_REPEATED_FRACTION = 0.01
"""Of the rows, that may share both their time and their depth with another."""
_STATION = r"(?i)(station|site|mooring|platform)_?(id|name|code|number)?"


class _Slice:
    """An array at one index of one axis, still unread."""

    def __init__(self, data: Any, axis: int, index: int) -> None:
        self._data, self._axis, self._index, self.dtype = data, axis, index, data.dtype
        self.shape = (*data.shape[:axis], 1, *data.shape[axis + 1 :])

    def __getitem__(self, key: tuple[Any, ...]) -> Any:
        return self._data[(*key[: self._axis], self._index, *key[self._axis + 1 :])]


class _Rows:
    """Some rows of a series, in the shape of their numbers, still unread. Row −1 is a gap."""

    def __init__(self, series: Variable, rows: Ints) -> None:
        self._series, self._rows, self.shape, self.dtype = series, rows, rows.shape, np.dtype(float)

    def __getitem__(self, key: tuple[Any, ...]) -> Floats:
        rows = self._rows[key]
        first = int(np.min(rows, where=rows >= 0, initial=max(rows.max(), 0)))
        values = self._series.values(0, first, max(int(rows.max()), first) + 1)
        return np.where(rows >= 0, values[np.maximum(rows - first, 0)], np.nan)


class _Profiles:
    """Some of a matrix's profiles, by cell and time, still unread."""

    def __init__(self, matrix: Variable, rows: Ints, axis: int) -> None:
        self._matrix, self._rows, self._axis = matrix, rows, axis
        self.shape, self.dtype = (matrix.shape[1 - axis], rows.size), np.dtype(float)

    def __getitem__(self, key: tuple[Any, ...]) -> Floats:
        rows = self._rows[key[1]]
        first, last = int(np.min(rows)), int(np.max(rows))
        return self._matrix.values(self._axis, first, last + 1)[key[0], rows - first]


def _unpacked(variable: Variable) -> dict[str, Any]:
    return {name: value for name, value in variable.attributes.items() if name not in bursts._PACKING}


def _at_rows_of_profiles(matrix: Variable, rows: Ints, axis: int) -> Variable:
    return Variable(matrix.name, _Profiles(matrix, rows, axis), _unpacked(matrix), ("cell", "time"))


def _at_rows(series: Variable, rows: Ints) -> Variable:
    return Variable(series.name, _Rows(series, rows), _unpacked(series), ("time", "cell")[: rows.ndim])


def _at_index(variable: Variable, axis: int, index: int) -> Variable:
    return replace(variable, data=_Slice(variable.data, axis, index))


def _named(contents: Contents, names: str) -> Variable | None:
    series = (v for v in contents.variables.values() if v.numeric and len(v.shape) == 1)
    titles = ((v, (conventions.own_name(v), v.text("standard_name"))) for v in series)
    return next(
        (v for v, names_of in titles if any(re.fullmatch(names, title, re.I) for title in names_of)), None
    )


def one_station(
    path: Path, contents: Contents, times: list[Variable], options: ReadOptions
) -> tuple[Contents, tuple[str, ...]]:
    """The station that the options choose, and a description of each. Stations lie along an axis, or in rows."""
    marked = (v for v in contents.variables.values() if v.text("cf_role") == "timeseries_id")
    named = (v for v in contents.variables.values() if re.fullmatch(_STATION, conventions.own_name(v)))
    label = next(chain(marked, (v for v in named if times and v.shape[:1] == times[0].shape)), None)
    place = [_named(contents, "lon|longitude"), _named(contents, "lat|latitude")]
    keys = [label] if label is not None and label.shape else [v for v in place if v is not None]
    if not times or not keys or len({key.shape[0] for key in keys}) > 1:
        return contents, ()
    count = keys[0].shape[0]
    in_rows = times[0].shape == (count,)
    if keys[0].data.dtype.kind == "S" and len(keys[0].data.shape) == 1 and keys[0].data.dtype.itemsize == 1:
        return contents, ()  # the letters of one name
    if in_rows and not _are_few(keys, count):
        return contents, ()
    if not in_rows and (count > _MAX_STATIONS or (label is None and len(keys) < 2)):
        return contents, ()
    names, firsts, codes = np.unique(_labels(keys, 0, count), return_index=True, return_inverse=True)
    if names.size < 2 or (in_rows and label is None and not _stand_apart(keys, firsts)):
        return contents, ()
    order, number = np.argsort(firsts) if in_rows else codes, options.plan or 1
    if number > order.size:
        raise FileError(path, f"It has no station {number}.", f"Choose one from 1 to {order.size}.")
    variables = dict(contents.variables)
    of_row = codes if in_rows else _ragged_stations(contents, count, times[0])
    rows = np.flatnonzero(of_row == (order[number - 1] if in_rows else number - 1))
    for name, variable in contents.variables.items():
        if variable.numeric and variable.shape == of_row.shape:
            variables[name] = _at_rows(variable, rows)
        elif variable.numeric and len(variable.shape) == 2 and of_row.size in variable.shape:
            variables[name] = _at_rows_of_profiles(variable, rows, variable.shape.index(of_row.size))
        elif not in_rows and (axis := _axis_along(variable, keys[0])) is not None:
            variables[name] = _at_index(variable, axis, number - 1)
    attributes = {**contents.attributes, "station": names[order[number - 1]]}
    return Contents(contents.format, variables, attributes), tuple(f"station {name}" for name in names[order])


def _ragged_stations(contents: Contents, count: int, time: Variable) -> Ints:
    """The station of each row, where CF's ragged arrays give that by an index or by counts. Otherwise empty."""
    for variable in contents.variables.values():
        if variable.text("instance_dimension") and variable.shape == time.shape:
            return np.nan_to_num(variable.values(), nan=-1).astype(np.int64)
        if variable.text("sample_dimension") and variable.shape == (count,):
            sizes = np.nan_to_num(variable.values()).astype(np.int64)
            if time.shape == (sizes.sum(),):
                return np.repeat(np.arange(count), sizes)
    return np.empty(0, np.int64)


def _axis_along(variable: Variable, key: Variable) -> int | None:
    if key.dimensions and variable.dimensions:
        return (
            variable.dimensions.index(key.dimensions[0]) if key.dimensions[0] in variable.dimensions else None
        )
    shape = tuple(variable.data.shape)
    return shape.index(key.shape[0]) if shape.count(key.shape[0]) == 1 else None


def _labels(keys: list[Variable], start: int, stop: int) -> NDArray[np.str_]:
    """A name, a number or a position for each row."""
    if keys[0].numeric:
        columns = np.nan_to_num([key.values(0, start, stop) for key in keys]).round(5)
        distinct, codes = np.unique(columns, axis=1, return_inverse=True)
        return np.array([", ".join(f"{x:.10g}" for x in label) for label in distinct.T])[codes.ravel()]
    words = np.asarray(keys[0].data[start:stop])
    if words.ndim == 2:
        words = np.ascontiguousarray(words).view(f"S{words.shape[1]}")[:, 0]
    distinct, codes = np.unique(words, return_inverse=True)
    return np.array([text_of(word) for word in distinct.tolist()])[codes]


def _are_few(keys: list[Variable], count: int) -> bool:
    """Whether the rows name more than one place, and fewer than a ship's or a drifter's would."""
    seen = set[str]()
    for start, stop in pieces(count):
        seen.update(np.unique(_labels(keys, start, stop)).tolist())
        if len(seen) > count // 4 or not _could_be_stations(len(seen), count):
            return False
    return len(seen) > 1


def _stand_apart(keys: list[Variable], rows: Ints) -> bool:
    """Whether the positions of these rows are further apart than a buoy swings. A missing one is no place."""
    places = np.array([[key.values(0, row, row + 1)[0] for key in keys] for row in rows.tolist()])
    distances = np.linalg.norm(places[:, None] - places, axis=-1)[np.triu_indices(rows.size, 1)]
    return bool(np.all(distances > _SAME_PLACE_DEG))


def with_written_times(contents: Contents) -> Contents:
    """With times that are written as ISO 8601 text turned into numbers."""
    for name, variable in contents.variables.items():
        if (
            variable.data.dtype.kind in "SO"
            and variable.shape
            and role_of(conventions.own_name(variable)) == "time"
        ):
            import pandas as pd  # slow to import

            words = _labels([variable], 0, variable.data.shape[0])
            stamps = pd.to_datetime(words, format="ISO8601", utc=True, errors="coerce")
            if stamps.notna().any():
                seconds = (stamps - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
                zone = "T00:00:00Z" if pd.Timestamp(str(words[stamps.notna()][0])).tzinfo else ""
                time = Variable(
                    name, seconds, {"units": f"seconds since 1970-01-01{zone}"}, variable.dimensions[:1]
                )
                return replace(contents, variables=contents.variables | {name: time})
    return contents


def with_times_repeated(contents: Contents, times: list[Variable]) -> Contents:
    """CF's contiguous ragged profiles have one time for each profile, and a count of its rows."""
    sizes = next((v for v in contents.variables.values() if v.text("sample_dimension")), None)
    if sizes is None or not times or sizes.shape != times[0].shape:
        return contents
    counts = np.nan_to_num(sizes.values()).astype(np.int64)
    if not any(v.shape == (counts.sum(),) for v in contents.variables.values()):
        return contents
    rows = np.repeat(np.arange(counts.size), counts)
    repeated = {
        name: _at_rows(v, rows)
        for name, v in contents.variables.items()
        if v.numeric and v.shape == sizes.shape
    }
    return replace(contents, variables=contents.variables | repeated)


def rows_as_profiles(contents: Contents, time: Variable, level: Variable) -> tuple[Contents, list[str]]:
    """Series with a row for each time and `level`, as matrices of time by cell. Others are left as they are."""
    count = time.shape[0]
    steps = (np.diff(time.values(0, max(start - 1, 0), stop)) for start, stop in pieces(count))
    if not any(np.any(step <= 0) for step in steps):
        return contents, []
    stamps, levels = time.values(), level.values()
    rows = np.flatnonzero(np.isfinite(stamps) & np.isfinite(levels))
    moments, at_time = np.unique(stamps[rows], return_inverse=True)
    for at_cell in (
        np.unique(levels[rows], return_inverse=True)[1],
        _ranks_within_times(levels[rows], stamps[rows]),
    ):
        cells = 0 if at_cell is None else int(at_cell.max(initial=0)) + 1
        if (
            at_cell is None
            or not 1 < cells <= MAX_CELLS
            or rows.size < MIN_FILLED_FRACTION * cells * moments.size
        ):
            continue
        grid = np.full((moments.size, cells), -1)
        grid[at_time[::-1], at_cell[::-1]] = rows[::-1]
        kept = np.count_nonzero(grid >= 0)
        if kept < (1 - MAX_REPEATED_FRACTION) * rows.size or kept < 1.2 * moments.size:
            continue
        variables = {
            name: _at_rows(v, grid.max(axis=1) if name == time.name or _is_shared(v, grid) else grid)
            for name, v in contents.variables.items()
            if v.numeric and v.shape == (count,)
        }
        notes = (
            [f"{counted(int(count - kept), 'row')} with no time and depth of its own left out."]
            if kept < count
            else []
        )
        return replace(contents, variables=contents.variables | variables), notes
    return contents, []


def _is_shared(series: Variable, grid: Ints) -> bool:
    """Whether the rows of one time repeat one value, as of the pressure at the instrument."""
    if series.text("flag_values") or conventions._is_speed(series) or "dir" in series.name.lower():
        return False
    some = _Rows(series, grid)[np.s_[:1000, :]]
    return not np.any(np.fmax.reduce(some, axis=1) > np.fmin.reduce(some, axis=1))


def time_axis(variable: Variable, time: Variable) -> int:
    """By the name of the dimension where the file has one, and otherwise by length."""
    named = [name for name, n in zip(variable.dimensions, variable.data.shape, strict=False) if n != 1]
    if time.dimensions and time.dimensions[0] in named:
        return named.index(time.dimensions[0])
    return variable.shape.index(time.shape[0])


def only_level(contents: Contents, velocity: Variable, time: Variable) -> tuple[Contents, int] | None:
    """Where a buoy's file has levels for its other sensors and a current at just one: that level alone."""
    if (len(velocity.shape), len(time.shape)) != (2, 1):
        return None
    along = time_axis(velocity, time)
    count, cells = velocity.shape[along], velocity.shape[1 - along]
    has_values, step = np.zeros(cells, bool), max((1 << 20) // cells, 1)
    for start in range(0, count, step):
        has_values |= np.isfinite(velocity.values(along, start, start + step)).any(axis=1)
        if has_values.sum() > 1:
            return None
    if not has_values.any():
        return None
    level, shape = int(has_values.argmax()), tuple(velocity.data.shape)
    axis = [i for i, n in enumerate(shape) if n != 1][1 - along]
    sliced = {
        name: _at_index(v, axis, level)
        for name, v in contents.variables.items()
        if tuple(v.data.shape) == shape
    }
    return replace(contents, variables=contents.variables | sliced), level
