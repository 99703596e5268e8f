"""Which rows of a table are of which station, and of which cell of a profile."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints
from tidalgui.readers.merging import _SAME_PLACE_DEG
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.headings import Heading
from tidalgui.readers.text.levels import MAX_CELLS, Cells
from tidalgui.readers.text.loading import Labels, Loaded
from tidalgui.readers.text.time_columns import Roles

_MAX_STATIONS = 500
_FEW_STATIONS, _MIN_ROWS_EACH = 32, 10
"""More labels than a few are stations only if they have so many rows each. Otherwise they are a ship's stops."""
_COUNTERS = ("sample", "ping", "scan", "count", "index", "record", "row", "ensemble", "no", "nr", "n", "i")


@dataclass(frozen=True)
class Place:
    """The rows of one station."""

    name: str
    rows: list[Ints]
    """One array, or one for each cell."""
    cells: Cells | None = None
    key: Heading | None = None
    """The column that gave the cells."""


@dataclass(frozen=True)
class Keys:
    """What can tell a table's rows apart, where their times do not."""

    roles: Roles
    loaded: Loaded
    seconds: Floats
    velocity: Floats
    """One of its velocity columns."""
    unused: Callable[[], list[tuple[Heading, Labels, bool]]]
    """Reads the columns that have no role, and says which are of numbers."""
    doubts: Doubts

    def places(self, rows: Ints) -> list[Place]:
        stations = {"": rows}
        if "station" in self.roles:
            stations = _by_label(rows, self.loaded.labels[self.roles["station"][0].index]) or stations
        if len(stations) == 1 and {"longitude", "latitude"} <= self.roles.keys():
            both = [
                self.loaded.numbers[self.roles[role][0].index][rows] for role in ("longitude", "latitude")
            ]
            stations = _by_position(rows, *both) or stations
        places = [self._with_cells(name, station_rows) for name, station_rows in stations.items()]
        if len(places) == 1 and self._repeats_times(places[0]):
            unnamed = self._by_unnamed_key(rows, places[0])
            places = [
                self._with_cells(name, station_rows) for name, station_rows in unnamed.items()
            ] or places
        return places

    def _repeats_times(self, place: Place) -> bool:
        seconds = self.seconds[place.rows[0]]
        return bool(np.any(np.diff(seconds) <= 0)) and np.unique(seconds).size < 0.9 * seconds.size

    def _with_cells(self, name: str, rows: Ints) -> Place:
        columns = {role: self.roles[role][0] for role in ("bin", "depth", "height") if role in self.roles}
        if "depth" not in columns and "pressure" in self.roles and "depth" in self.roles["pressure"][0].kinds:
            columns["depth"] = self.roles["pressure"][0]
        for role, column in columns.items():
            values = self.loaded.numbers[column.index][rows]
            known_rows, values = rows[np.isfinite(values)], values[np.isfinite(values)]
            codes = self._cell_codes(role, values, known_rows) if known_rows.size > 0.9 * rows.size else None
            if codes is None:
                continue
            groups = _groups(known_rows, codes)
            # Beside the number of a bin, its distance tells more.
            told = next(
                (
                    r
                    for r in ("height", "depth")
                    if r in columns and _differs(self._medians(columns[r], groups))
                ),
                role,
            )
            return Place(
                name,
                groups,
                Cells.of_column(self._medians(columns[told], groups), columns[told], told),
                columns[told],
            )
        return Place(name, [rows])

    def _medians(self, column: Heading, groups: list[Ints]) -> Floats:
        values = self.loaded.numbers[column.index]
        known = [values[rows][np.isfinite(values[rows])] for rows in groups]
        return np.array(
            [float(np.median(cell_values)) if cell_values.size else np.nan for cell_values in known]
        )

    def _cell_codes(self, role: str, values: Floats, rows: Ints) -> Ints | None:
        seconds = self.seconds[rows]
        if role != "bin" and np.all(np.diff(seconds) > 0) and np.unique(values[:5000]).size > MAX_CELLS:
            return None
        levels, codes = np.unique(values, return_inverse=True)
        if levels.size < 2:
            return None
        if (
            (role == "bin" and levels.size <= MAX_CELLS)
            or _takes_turns(codes)
            or self._tells_apart(codes, rows)
        ):
            return codes
        return _ranks_within_times(values, seconds)

    def _tells_apart(self, codes: Ints, rows: Ints) -> bool:
        """Whether rows that share a time differ in a column, whose few values come round at most times."""
        times = np.unique(self.seconds[rows], return_inverse=True)[1]
        count, time_count = np.unique(codes).size, int(times.max()) + 1
        if not 1 < count <= MAX_CELLS or time_count < 2:
            return False
        keys = times * (codes.max() + 1) + codes
        pairs = np.unique(keys).size
        measurements = np.unique(keys + 1j * np.nan_to_num(self.velocity[rows])).size
        return pairs >= max(0.95 * measurements, 1.1 * time_count, 0.3 * count * time_count)

    def _by_unnamed_key(self, rows: Ints, place: Place) -> dict[str, Ints]:
        """A column of words tells stations apart. One of numbers may be a height, and is asked about."""
        place_rows = place.rows[0]
        for column, labels, is_numeric in self.unused():
            codes = np.unique(labels.codes[place_rows], return_inverse=True)[1]
            if not self._tells_apart(codes, place_rows):
                continue
            if not is_numeric:
                return _by_label(rows, labels)
            if not any(word in _COUNTERS for word in column.title.lower().replace("_", " ").split()):
                number = column.index + 1
                cause = f"Rows of one time differ in “{column.title or number}”, which could be a height or a station."
                advice = (
                    f"Name all the columns with --columns, and this one as height={number}, depth or station."
                )
                self.doubts.ask("columns", cause, advice, "It was left out.")
        return {}


def _differs(values: Floats) -> bool:
    return bool(np.isfinite(values).all()) and np.unique(values).size == values.size


def _groups(rows: Ints, codes: Ints) -> list[Ints]:
    order = np.argsort(codes, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(codes[order])) + 1)


def _by_label(rows: Ints, labels: Labels) -> dict[str, Ints]:
    """A label may be written on the first of its rows only. Too many labels are no stations."""
    codes = labels.codes[rows]
    if "" in labels.names:
        codes = codes[
            np.maximum.accumulate(np.where(codes == labels.names.index(""), 0, np.arange(rows.size)))
        ]
    used = np.unique(codes)
    if not _could_be_stations(used.size, rows.size):
        return {}
    return {
        labels.names[code]: label_rows for code, label_rows in zip(used, _groups(rows, codes), strict=True)
    }


def _could_be_stations(labels: int, rows: int) -> bool:
    return labels <= _FEW_STATIONS or labels <= min(_MAX_STATIONS, rows / _MIN_ROWS_EACH)


def _by_position(rows: Ints, longitude: Floats, latitude: Floats) -> dict[str, Ints]:
    """Positions that each hold for many rows, and lie further apart than a buoy swings."""
    known = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90) & ((longitude != 0) | (latitude != 0))
    if not known.any():
        return {}
    # A row with no position is where the last one was.
    last = np.maximum.accumulate(np.where(known, np.arange(rows.size), known.argmax()))
    places, codes, counts = np.unique(
        (longitude + 1j * latitude)[last], return_inverse=True, return_counts=True
    )
    if not 1 < places.size <= _MAX_STATIONS or counts.min() < _MIN_ROWS_EACH:
        return {}
    if np.abs(places[:, None] - places)[np.triu_indices(places.size, 1)].min() <= _SAME_PLACE_DEG:
        return {}
    names = (f"{place.real:.7g}, {place.imag:.7g}" for place in places)
    return dict(zip(names, _groups(rows, codes), strict=True))


def _takes_turns(codes: Ints) -> bool:
    """Whether a few values follow each other round and round, row by row."""
    count = int(codes.max()) + 1
    if count > min(codes.size // 4, MAX_CELLS):
        return False
    return bool(np.mean(codes[count:] == codes[:-count]) > 0.95 and np.mean(codes[1:] != codes[:-1]) > 0.95)


def _ranks_within_times(depths: Floats, seconds: Floats) -> Ints | None:
    """Where cells move with the tide, each time has its own depths, and their order within it is the cell."""
    counts = np.unique(seconds, return_counts=True)[1]
    if counts.size < 3 or np.median(counts) < 2 or counts.max() > MAX_CELLS:
        return None
    order = np.argsort(seconds, kind="stable")
    steps, within = np.diff(depths[order]), np.diff(seconds[order]) == 0
    way = np.sign(np.median(steps[within]))
    if np.mean(steps[within] * way > 0) < 0.98 or np.mean(steps[~within] * way < 0) < 0.98:
        return None
    ranks = np.empty(depths.size, np.int64)
    ranks[order] = np.arange(depths.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return ranks


keep_released_names(__name__)
