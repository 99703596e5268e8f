"""One table made into records: one for each station that it holds."""

from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats, Ints
from tidalgui.errors import Question
from tidalgui.formatting import counted, listed
from tidalgui.jobs import Task
from tidalgui.readers._verdicts import MISSING
from tidalgui.readers.clock import Clock, steady_clock
from tidalgui.readers.merging import Held
from tidalgui.readers.names import known_unit
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions, Record
from tidalgui.readers.text import sense
from tidalgui.readers.text._axes import in_stated_axes
from tidalgui.readers.text._flags import verdict_columns, verdicts
from tidalgui.readers.text.bursts import spaced_out
from tidalgui.readers.text.columns import FLOW_ROLES, assign, describe
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.facts import Facts, facts_of, zones_in
from tidalgui.readers.text.headings import Heading
from tidalgui.readers.text.levels import Cells, Channels, placed, stacked
from tidalgui.readers.text.loading import Labels, load
from tidalgui.readers.text.ordering import Ordering, Run
from tidalgui.readers.text.places import Keys, Place
from tidalgui.readers.text.sheet import Sheet
from tidalgui.readers.text.times import Stamps, Times, zone_titles
from tidalgui.readers.text.velocities import BESIDE_ROLES, Velocities
from tidalgui.readers.text.words import words_of
from tidalgui.readers.zones import AMBIGUOUS, offset_of, place_of, zone_name

MAX_UNREADABLE = 0.05
_MAX_UNUSED = 40


@dataclass(frozen=True)
class TablePart:
    """A record and its samples, with what is needed to join it to the other tables of its file."""

    name: str
    record: Record
    samples: Held
    origin_s: float | None
    """Its first time, as the table counts it; None if it has no times at all."""


class TableReading:
    """Reads a table whole, and weighs what it holds."""

    def __init__(self, sheet: Sheet, options: ReadOptions, doubts: Doubts, task: Task) -> None:
        self._sheet, self._options, self._doubts, self._task = sheet, options, doubts, task
        layout = sheet.layout
        self._roles, self._notes = assign(doubts.path, layout, options.columns, options, doubts)
        self._facts = _facts(sheet)
        if options.columns is None:
            self._roles, notes = in_stated_axes(self._roles, self._facts.axes, layout, doubts)
            self._notes += notes
        times = Times(layout, self._roles, options, doubts)
        numeric = (*FLOW_ROLES, *BESIDE_ROLES, "bin", "depth", "height", "latitude", "longitude")
        direction = self._roles["direction"][0].index if "direction" in self._roles else None
        used = self._indexes(*self._roles)
        self._verdicts = verdict_columns([column for column in describe(layout) if column.index not in used])
        labelled = [*self._indexes("station", "unit"), *(column.index for column in self._verdicts)]
        self._loaded = load(sheet, times, self._indexes(*numeric), labelled, task, direction)
        self._timed = times.present
        self._stamps = times.resolved() if times.present else self._counted_stamps()
        self._rows = np.flatnonzero(np.isfinite(self._stamps.seconds))
        self._check_readable()
        self._convert()

    def _indexes(self, *roles: str) -> list[int]:
        return list(dict.fromkeys(column.index for role in roles for column in self._roles.get(role, ())))

    def _first_velocities(self) -> list[Heading]:
        """One column, or one for each cell of a wide table."""
        return self._roles[next(role for role in FLOW_ROLES if role in self._roles)]

    def _counted_stamps(self) -> Stamps:
        """Without times every row is a step, so only remarks and repeated headers may be dropped."""
        rate_hz, notes = self._options.rate_hz or self._facts.rate_hz, []
        if rate_hz is None:
            cause = "It has no times, so the sampling rate is not known."
            self._doubts.ask("rate_hz", cause, "Give the rate with --rate HZ.")
        elif self._options.rate_hz is None:
            notes.append(f"The sampling rate of {rate_hz:g} Hz is the one named above the table.")
        self._rate_hz = rate_hz or 1.0
        has_number = np.isfinite(list(self._loaded.numbers.values())).any(axis=0)
        is_step = has_number | ~self._loaded.has_words | (self._sheet.layout.width == 1)
        return Stamps(np.where(is_step, (np.cumsum(is_step) - 1) / self._rate_hz, np.nan), False, notes=notes)

    def _check_readable(self) -> None:
        loaded, rows = self._loaded, self._rows
        is_skipped = np.isnan(self._stamps.seconds) & ~loaded.is_blank
        self._skipped = skipped = int(is_skipped.sum())
        if self._sheet.was_pasted and skipped < rows.size / 2:
            # A title and a header on every page are no damage.
            skipped = int(np.sum(is_skipped & np.isfinite(list(loaded.numbers.values())).any(axis=0)))
        self._unreadable = int(loaded.has_words[rows].sum())
        if skipped + self._unreadable > max(MAX_UNREADABLE * (rows.size + skipped), 10) or rows.size < 2:
            if self._timed and skipped >= self._unreadable:
                raise self._too_few(rows.size, "time", "")
            raise self._too_few(rows.size - self._unreadable, "velocity", loaded.word)

    def _too_few(self, count: int, what: str, word: str) -> Question:
        rows = counted(self._rows.size + self._skipped, "row")
        cause = f"Only {count:,} of its {rows} have a {what} that can be read."
        if word:
            cause += f" One has “{word[:40]}”."
        advice = "Write plain numbers, such as -1.25, and times such as 2024-03-31 14:05:00, or name other --columns."
        return Question(self._doubts.path, cause, advice, ("columns",))

    def _convert(self) -> None:
        roles, cells, layout = dict(self._roles), self._loaded.numbers, self._sheet.layout
        if "w" in roles and not any(np.isfinite(cells[column.index]).any() for column in roles["w"]):
            del roles["w"]
        if "depth" in roles and roles["depth"][0].cell is None:
            roles.setdefault("pressure", roles["depth"])
        self._pressure = roles.get("pressure", [None])[0]
        unit, ratios = self._row_units()
        facts = replace(self._facts, units=frozenset({unit})) if unit else self._facts
        velocities = Velocities(roles, facts, self._options, self._doubts, self._sheet.origin[0])
        self._quantities, self._channels = velocities.converted(
            cells, marks_are_open=not layout.decimal_is_sure
        )
        if ratios is not None:
            self._channels["vel"] *= ratios
        judged, notes = verdicts(self._verdicts, self._loaded.labels, self._first_velocities())
        self._channels |= judged
        self._notes += notes
        velocity = self._channels["vel"]
        is_whole = np.asarray(np.atleast_2d(np.isfinite(velocity).all(axis=0)).any(axis=0))
        whole = int(is_whole[self._rows].sum())
        if whole < 2:
            empty = [
                c for role in FLOW_ROLES for c in roles.get(role, ()) if not np.isfinite(cells[c.index]).any()
            ]
            if empty and not self._loaded.word:
                cause = f"The column “{empty[0].title or empty[0].index + 1}” holds no numbers."
                raise Question(
                    self._doubts.path, cause, "Export it again, or name other --columns.", ("columns",)
                )
            raise self._too_few(whole, "velocity", self._loaded.word)
        if self._skipped:
            self._notes.append(f"{counted(self._skipped, 'line')} with no sample skipped.")
        if self._unreadable:
            self._notes.append(
                f"Text in place of a number on {counted(self._unreadable, 'row')}, left as gaps."
            )
        if self._rows.size - whole > self._unreadable:
            fills = listed([f"{value:g}" for value in velocities.fills[:4]])
            marked = f" The file marks them with {fills}." if fills else ""
            self._notes.append(
                f"No velocity on {counted(self._rows.size - whole, 'row')}, left as gaps.{marked}"
            )
        self._notes += [*self._stamps.notes, *velocities.notes, *self._quantities.notes]

    def _row_units(self) -> tuple[str | None, Floats | None]:
        """From a column of units: the first, and each row's as a multiple of it."""
        if "unit" not in self._roles:
            return None, None
        labels = self._loaded.labels[self._roles["unit"][0].index]
        scales = np.array([METRES_PER_SECOND.get(known_unit(name) or "", np.nan) for name in labels.names])
        first = labels.codes[self._rows[0]]
        has_own = any(c.unit in METRES_PER_SECOND for role in FLOW_ROLES for c in self._roles.get(role, ()))
        if np.isnan(scales[first]) or has_own:
            return None, None
        return known_unit(labels.names[first]), np.nan_to_num(scales / scales[first], nan=1.0)[labels.codes]

    def parts(self, *, bins_apart: bool = False) -> list[TablePart]:
        """`bins_apart` makes a record of each numbered bin, in place of one profile."""
        velocity = self._channels["vel"]
        values = velocity.reshape(-1, velocity.shape[-1])
        if self._stamps.unit_is_assumed:
            self._stamps = sense.checked_seconds(self._stamps, values, self._options, self._doubts)
        offsets, place_rules = self._zone()
        seconds = self._stamps.seconds if offsets is None else self._stamps.seconds - offsets
        ordering = Ordering(
            self._stamps.dated,
            place_rules,
            offsets is not None,
            self._options.repeats,
            self._sheet.was_pasted,
            self._doubts,
        )
        roles = (
            self._roles
            if velocity.ndim == 2
            else {r: c for r, c in self._roles.items() if r in ("station", "longitude", "latitude")}
        )
        places = Keys(roles, self._loaded, seconds, values[0], self._unused, self._doubts).places(self._rows)
        parts = []
        for place in places:
            runs = [ordering.runs(rows, seconds, values) for rows in place.rows]
            for run in (run for level_runs in runs for run in level_runs):
                if offsets is not None:
                    run.offset_s = float(offsets[run.rows[0]])
                run.seconds, notes = spaced_out(run.seconds, self._options.rate_hz, self._doubts)
                run.notes += notes
            apart = bins_apart and len(places) == 1 and "bin" in self._roles
            parts += self._of_place(place, runs, apart=apart)
        if not parts:
            raise self._too_few(1, "time of its own", "")
        return parts

    def _unused(self) -> list[tuple[Heading, Labels, bool]]:
        used, layout = self._indexes(*self._roles), self._sheet.layout
        columns = [c for c in describe(layout) if c.index not in used and c.role not in FLOW_ROLES][
            :_MAX_UNUSED
        ]
        if not columns or (self._options.columns and self._options.rate_hz):
            return []
        labels = load(self._sheet, None, [], [c.index for c in columns], self._task.part(1, 1)).labels
        return [(c, labels[c.index], layout.is_numeric(c.index)) for c in columns]

    def _zone(self) -> tuple[Floats | None, ZoneInfo | None]:
        """Each row's offset from UTC, or else the place whose clocks the times follow."""
        given, stated_s = self._options.zone, self._stamps.offsets_s
        if given is not None and offset_of(given) is None and place_of(given) is None:
            cause = f"“{given}” is not a time zone that TidalGUI knows."
            self._doubts.ask(
                "zone", cause, "Give --zone as UTC, UTC+2, -03:30 or a place such as Europe/London."
            )
            given = None
        if stated_s is not None:
            if given is not None:
                self._notes.append(f"The file gives its own time zone, which is used in place of {given}.")
            if np.ptp(stated_s[self._rows]) > 0:
                first = stated_s[self._rows][self._stamps.seconds[self._rows].argmin()]
                self._notes.append(f"Its times change zone, and were all put in {zone_name(first)}.")
            return stated_s, None
        if not self._stamps.dated:
            return None, None
        titled = {zone for title in zone_titles(self._roles) for zone in zones_in(title)}
        names = sorted({given} if given else titled or self._facts.zones)
        if len({place_of(name) or offset_of(name) for name in names}) > 1 or AMBIGUOUS.keys() & names:
            cause = f"Its time zone, given as {listed(names)}, could be one of several."
            self._doubts.ask(
                "zone", cause, "Give it, as in --zone UTC-6 or Europe/London.", "It was left unknown."
            )
        elif names:
            offset_s = offset_of(names[0])
            return (None if offset_s is None else np.full(self._stamps.seconds.size, offset_s)), place_of(
                names[0]
            )
        return None, None

    def _of_place(self, place: Place, runs: list[list[Run]], *, apart: bool) -> list[TablePart]:
        channels = self._channels
        if place.key is not None and place.key is self._pressure:
            channels = {name: values for name, values in channels.items() if name != "pressure"}
        if place.cells is not None and not apart and all(len(level_runs) == 1 for level_runs in runs):
            profile = stacked([level_runs[0] for level_runs in runs], channels)
            if profile is not None:
                return [self._part(place.name, *profile, place.cells)]
        parts = []
        wide = self._first_velocities()
        for at, of_level in enumerate(runs):
            name = ", ".join(filter(None, (place.name, place.cells.name(at) if place.cells else "")))
            for number, run in enumerate(of_level, 1):
                if run.rows.size < 2:
                    continue
                label = name if len(of_level) == 1 else f"{name} series {number}".strip()
                taken = {key: _at(values, run.rows) for key, values in channels.items()}
                parts.append(self._part(label, run, taken, Cells.of_columns(wide) if len(wide) > 1 else None))
        return parts

    def _part(self, station: str, run: Run, channels: Channels, cells: Cells | None) -> TablePart:
        path, (kind, instrument, _) = self._doubts.path, self._sheet.origin
        origin_s = float(run.seconds[0])
        if self._timed:
            clock = steady_clock(path, run.seconds - origin_s, rate_hz=self._options.rate_hz)
        else:
            clock = Clock(np.arange(run.rows.size) / self._rate_hz, 0.0, self._rate_hz, ())
        record = Record(
            format=kind,
            instrument=instrument,
            fs_hz=clock.fs_hz,
            n_samples=clock.time_s.size,
            duration_s=clock.duration_s,
            start=clock.start(path, origin_s + (run.offset_s or 0.0) if self._stamps.dated else None),
            coordinates=self._quantities.coordinates,
            components=self._quantities.components,
            notes=tuple(self._notes),
            clock_notes=(*run.notes, *clock.warnings),
            synthetic=any("synthetic" in line.lower() for line in self._sheet.layout.preamble),
            utc_offset_s=run.offset_s,
            position=self._position(run.rows) or self._facts.position,
            station=station or self._facts.station,
        )
        if cells is not None:
            geometry, order, notes = placed(
                cells, channels["vel"], self._facts, self._options, channels.get("pressure")
            )
            channels = {name: v[:, order] if v.ndim == 3 else v for name, v in channels.items()}
            record = replace(record, geometry=geometry, notes=(*record.notes, *notes))
        if "file_flag" in channels:
            channels["file_flag"] = np.nan_to_num(channels["file_flag"], nan=MISSING).astype(np.uint8)
        name = ", ".join(filter(None, (self._sheet.name, station)))
        return TablePart(
            name, record, Held({**channels, "time": clock.time_s}), origin_s if self._timed else None
        )

    def _position(self, rows: Ints) -> tuple[float, float] | None:
        if not {"longitude", "latitude"} <= self._roles.keys():
            return None
        both = np.array(
            [self._loaded.numbers[index][rows] for index in self._indexes("longitude", "latitude")]
        )
        both = both[:, (np.abs(both[0]) <= 360) & (np.abs(both[-1]) <= 90)]
        if not both.size:
            return None
        longitude, latitude = np.median(both[[0, -1]].astype(float), axis=1).tolist()
        # Some tables count degrees westward or southward, and say so in the name.
        if {"w", "west"} & set(words_of(f"{(column := self._roles['longitude'][0]).title} {column.below}")):
            longitude = -abs(longitude)
        if {"s", "south"} & set(words_of(f"{(column := self._roles['latitude'][0]).title} {column.below}")):
            latitude = -abs(latitude)
        return round((longitude + 180) % 360 - 180, 5), round(latitude, 5)


def _facts(sheet: Sheet) -> Facts:
    """From the lines above the names; failing those, from a footer or a sheet of notes."""
    names = [column.title.split()[-1] for column in describe(sheet.layout) if column.title]
    titles = [line for line in sheet.layout.preamble if not (names and all(name in line for name in names))]
    around = replace(facts_of(sheet.around), station="", position=None)
    return (
        facts_of(titles).beside(around).beside(Facts(hinted_units=facts_of(sheet.other_titles).hinted_units))
    )


def _at(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    is_all = rows.size == values.shape[-1] and bool(np.all(np.diff(rows) > 0))
    return values if is_all else values[..., rows]
