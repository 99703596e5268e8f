"""The stations of a survey: their means by phase, their turbulence at one speed, and their resource in one year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis._campaign.like_speeds import BAND, at_speed, common_speed
from analysis.contract import Floats
from tidalgui._presentation import summary
from tidalgui._presentation._campaign import rows as table
from tidalgui._presentation._campaign.rows import BOTH, Campaign, Column, Drawing, Listing, Row
from tidalgui._presentation._campaign.station_figures import Marker, against_speed, station_map
from tidalgui.formatting import counted, listed, moment, number, quantity
from tidalgui.project._campaign_settings import STATIONS, Stations
from tidalgui.project._stations import deployments, height_of, moored
from tidalgui.project.model import SITE, Project
from tidalgui.project.outcome import Caution, Findings, Table, Value
from tidalgui.project.segments import Phase
from tidalgui.studies import _common_year, statistics
from tidalgui.studies._common_year import POWER, RATIO
from tidalgui.studies.study import Study

PHASES: tuple[Phase, ...] = ("ebb", "flood")
LIKE_INTENSITY = "turbulence_intensity_like_speed"
BY_PHASE = ("mean_speed", "turbulence_intensity", "epsilon")
OF_THE_YEAR = ("measured_power_density", POWER, _common_year.SPEED)
MAX_HEIGHT_RATIO = 1.25
"""By a seventh-power law, heights that differ by more than this differ by a tenth in power."""
_AT_LIKE_SPEED = {
    "turbulence_intensity": (Value("Intensity", math.nan, percent=True), 0),
    "tke": (Value("TKE", math.nan, "m²/s²"), 2),
    "epsilon": (Value("ε", math.nan, "W/kg"), 3),
}
"""Each with the power of the speed by which it grows."""
METHOD = (
    "A station's means are over the half tides that it recorded, and so depend on its dates. For turbulence at one "
    f"speed U₀, the windows within {BAND:.0%} of it are averaged, with TKE scaled by (U₀/U)² and ε by (U₀/U)³. "
    f"{_common_year.STUDY.method}"
)


@dataclass(frozen=True)
class Station:
    """One instrument, with any that repeated its deployment."""

    name: str
    views: list[Project]
    leads: bool
    """Whether it stands for its station, as opposed to being another instrument there."""

    @property
    def longest(self) -> Project:
        return max(self.views, key=lambda view: view.recording.record.duration_s)

    @property
    def place(self) -> Floats | None:
        places = (view.plan.settings.of(SITE).place_of(view.recording.record) for view in self.views)
        return next((place for place in places if place is not None), None)

    def pairs(self, study: Study[Any], phase: str) -> summary.Pairs:
        return table.results_of(self.views, phase).get(study, ())

    @property
    def phases(self) -> list[str]:
        return [phase for phase in PHASES if self.pairs(statistics.STUDY, phase)] or [BOTH]

    def windows(self, name: str, phase: str) -> Floats:
        """Return a column of the windows of Statistics, through all the segments of a phase."""
        tables = (
            outcome.findings.tables.get("windows") for _, outcome in self.pairs(statistics.STUDY, phase)
        )
        columns = (
            own.columns.get(name, np.full(len(own.columns["speed"]), np.nan))
            for own in tables
            if own and "speed" in own.columns
        )
        return np.concatenate([np.empty(0), *(np.asarray(column, float) for column in columns)])

    @cached_property
    def year(self) -> Findings:
        return next((o.findings for _, o in summary.current(self.longest, _common_year.STUDY)), Findings())


def campaign(project: Project) -> Campaign:
    how = project.plan.settings.of(STATIONS)
    every = [Station(*each) for each in deployments(moored(project))]
    leading = [station for station in every if station.leads]
    like_speed = how.like_speed or _common_speed(leading)
    rows = {phase: [_row(station, phase, like_speed) for station in leading] for phase in (BOTH, *PHASES)}
    drawn = [_with_year(row, station) for station, row in zip(leading, rows[how.phase], strict=True)]
    rows[BOTH] = [_with_year(row, station) for station, row in zip(leading, rows[BOTH], strict=True)]
    choices = table.choices_among(drawn)
    is_comparable = np.isfinite(table.numbers(drawn, POWER)).sum() > 1
    value, unknown = table.chosen_value(how.value, choices, (POWER,) if is_comparable else ("mean_speed",))
    drawings, map_notes = _drawings(leading, drawn, value, how, like_speed)
    by_phase, listings = _by_phase(every, like_speed)
    findings = Findings(
        tables={"stations": _wide(leading, rows, like_speed), "station_phases": by_phase},
        figures={key: drawing.figure for key, drawing in drawings.items()},
        statements=_statements(rows[BOTH]),
        cautions=(*unknown, *_cautions(leading, rows[BOTH], like_speed), *table.cautions_of(drawn, (value,))),
        notes=(*map_notes, *_notes(every)),
    )
    listings = [own for own in (*listings, _resource(leading, rows[BOTH])) if own.headings]
    return Campaign("stations", findings, drawings, drawn, listings, choices, value)


def _drawings(
    stations: Sequence[Station], rows: Sequence[Row], value: str, how: Stations, like_speed: float
) -> tuple[dict[str, Drawing], list[str]]:
    markers = [Marker(row, station.place, station.year) for station, row in zip(stations, rows, strict=True)]
    is_of_phase = how.phase != BOTH and not any(value in station.year.values for station in stations)
    drawings, notes = station_map(markers, value, how.symbol, how.phase if is_of_phase else "")
    windows = [
        (row, station.windows("speed", how.phase), station.windows("turbulence_intensity", how.phase))
        for station, row in zip(stations, rows, strict=True)
    ]
    return drawings | against_speed(windows, like_speed), notes


def _with_year(row: Row, station: Station) -> Row:
    cautions = {
        name: tuple(own.text for own in station.year.cautions_on(name)) for name in station.year.values
    }
    return replace(row, values={**row.values, **station.year.values}, cautions=row.cautions | cautions)


def _common_speed(stations: Sequence[Station]) -> float:
    """Of the windows that have an intensity, in each phase of each station."""
    speeds = []
    for station in stations:
        for phase in station.phases:
            if np.isfinite(station.windows("turbulence_intensity", phase)).any():
                speeds.append(station.windows("speed", phase))
    return common_speed(speeds)


def _row(station: Station, phase: str, like_speed: float) -> Row:
    """Of the studies' values, it has those that describe the flow."""
    full = table.row_of(station.name, station.longest.instrument, station.views, phase)
    row = replace(full, values={name: value for name, value in full.values.items() if value.compared})
    speed = station.windows("speed", phase)
    for name, (sample, power) in _AT_LIKE_SPEED.items() if like_speed > 0 and speed.size else ():
        found = at_speed(
            speed, station.windows(name, phase), like_speed=like_speed, power=power, squared=not power
        )
        labelled = replace(sample, label=f"{sample.label} at {number(like_speed, 2)} m/s")
        row.values[f"{name}_like_speed"] = table.with_estimate(labelled, found)
        row.cautions[f"{name}_like_speed"] = row.cautions.get(name, ())
    return row


def _period(station: Station) -> tuple[str, str]:
    start = station.longest.start
    if start is None or station.longest.recording.record.start is None:
        return "", ""
    starts, ends = zip(*(view.span for view in station.views), strict=True)
    return moment(start, min(starts))[:16], moment(start, max(ends))[:16]


def _wide(stations: Sequence[Station], rows: dict[str, list[Row]], like_speed: float) -> Table:
    places = np.array([[math.nan] * 2 if station.place is None else station.place for station in stations]).T
    starts, ends = zip(*map(_period, stations), strict=True)
    leading: dict[str, Column] = {
        "station": tuple(station.name for station in stations),
        "longitude": places[0],
        "latitude": places[1],
        "height_m": np.array([height_of(station.longest) for station in stations]),
        "start": starts,
        "end": ends,
        "like_speed": np.full(len(stations), like_speed),
    }
    for phase in PHASES:
        leading[f"{phase}_segments"] = np.array([_count(station, phase) for station in stations], float)
    trailing: dict[str, Column] = {
        "files": tuple("; ".join(view.recording.source.title for view in own.views) for own in stations),
        "remarks": tuple(table.remarks_on(row, (*BY_PHASE, POWER)) for row in rows[BOTH]),
        "data": tuple(table.data_note(station.longest) for station in stations),
    }
    groups = {"": rows[BOTH], **{f"{phase}_": rows[phase] for phase in PHASES}}
    return table.exported(leading, {key: _without_blanks(own) for key, own in groups.items()}, trailing)


def _without_blanks(rows: Sequence[Row]) -> list[Row]:
    """Of the values that no station has, only the main ones keep their columns."""
    kept = {*table.choices_among(rows), *BY_PHASE, *_AT_LIKE_SPEED, *OF_THE_YEAR, LIKE_INTENSITY}
    return [
        replace(row, values={name: own for name, own in row.values.items() if name in kept}) for row in rows
    ]


def _count(station: Station, phase: str) -> int:
    """Of the segments behind the mean speed."""
    found = summary.pooled(station.pairs(statistics.STUDY, phase), "mean_speed")
    return found.count if found else 0


def _by_phase(stations: Sequence[Station], like_speed: float) -> tuple[Table, list[Listing]]:
    """A station whose segments have no phase has one row."""
    lines = [(station, phase) for station in stations for phase in station.phases]
    rows = [_row(station, phase, like_speed) for station, phase in lines]
    names, phases = (
        tuple(row.name for row in rows),
        tuple("all" if phase == BOTH else phase for _, phase in lines),
    )
    counts = [_count(*line) for line in lines]
    exported = table.exported(
        {"station": names, "phase": phases, "segments": np.array(counts, float)},
        {"": _without_blanks(rows)},
        {"data": tuple(table.data_note(station.longest) for station, _ in lines)},
    )
    leading = {"Station": names, "Phase": phases}
    return exported, [
        Listing("By station and phase", leading | {"Segments": tuple(map(str, counts))}, rows, BY_PHASE),
        Listing("At one speed", leading, rows, [f"{name}_like_speed" for name in _AT_LIKE_SPEED]),
    ]


def _resource(stations: Sequence[Station], rows: Sequence[Row]) -> Listing:
    leading = {"Station": tuple(row.name for row in rows)}
    if np.isfinite(heights := [height_of(station.longest) for station in stations]).any():
        leading["Above the bed (m)"] = tuple(map(number, heights))
    return Listing("Resource", leading, rows, OF_THE_YEAR)


def _statements(rows: Sequence[Row]) -> tuple[str, ...]:
    said, speeds = [], table.numbers(rows, "mean_speed")
    if np.isfinite(speeds).sum() > 1:
        extremes = (rows[int(pick(speeds))] for pick in (np.nanargmin, np.nanargmax))
        slowest, fastest = (f"{quantity(row['mean_speed'].value, 'm/s')} at {row.name}" for row in extremes)
        said.append(f"Over the tides that each recorded, the mean speed runs from {slowest} to {fastest}.")
    for name, words in (
        (POWER, "Predicted for one and the same year, the power density"),
        (LIKE_INTENSITY, ""),
    ):
        known = sorted(
            (row for row in rows if math.isfinite(row[name].value)), key=lambda row: -row[name].value
        )
        if len(known) < 2:
            continue
        first, last = known[0][name].shown, known[-1][name].shown
        subject = words or f"The {first.label[0].lower()}{first.label[1:]}"
        ends = (
            f"{row.name} ({quantity(value.value, value.unit)})"
            for row, value in ((known[0], first), (known[-1], last))
        )
        sentence = f"{subject} is greatest at {' and least at '.join(ends)}."
        is_clear = _exceeds(known[0], known[1], name)
        said.append(
            sentence
            if is_clear
            else f"{sentence} The records cannot tell {known[0].name} from {known[1].name}."
        )
    return tuple(said)


def _exceeds(first: Row, second: Row, name: str) -> bool:
    """Beyond doubt. Where both years come from one station's, its error moves them alike, and does not count."""
    one, other = first[name], second[name]
    if name == POWER:
        ratios = [
            row[RATIO] if row[RATIO].value > 0 else Value("", 1, low=1, high=1) for row in (first, second)
        ]
        if math.isclose(one.value / ratios[0].value, other.value / ratios[1].value):
            one, other = ratios
    # Two errors add as squares.
    return one.value - other.value > math.hypot(one.value - one.low, other.high - other.value)


def _cautions(stations: Sequence[Station], rows: Sequence[Row], like_speed: float) -> list[Caution]:
    cautions = []
    bare = [
        s.name
        for s in stations
        if s.longest.covered and not any(table.results_of(s.views).values()) and not s.year.values
    ]
    if bare and stations[0].longest.outcomes:
        cautions.append(Caution(f"There are no current results for {table.some_of(bare)}. Analyse again."))
    heights = np.array([height_of(station.longest) for station in stations])
    if (heights > 0).sum() > 1 and np.nanmax(heights) > MAX_HEIGHT_RATIO * np.nanmin(heights):
        span = f"{np.nanmin(heights):.3g} to {np.nanmax(heights):.3g} m"
        advice = "To compare like with like, choose the same height on each profiler's timeline."
        cautions.append(Caution(f"The stations' values are from {span} above the bed. {advice}"))
    short = [
        r.name
        for r in rows
        if math.isfinite(r["turbulence_intensity"].value) and math.isnan(r[LIKE_INTENSITY].value)
    ]
    if short and like_speed > 0:
        words = (
            f"Too few windows of {table.some_of(short)} have an intensity near {number(like_speed, 2)} m/s."
        )
        cautions.append(Caution(f"{words} Choose another speed under “Compare at”."))
    return [*cautions, *table.cautions_of(rows, (POWER,))]


def _notes(stations: Sequence[Station]) -> list[str]:
    notes = []
    starts, ends = zip(*(station.longest.span for station in stations), strict=True)
    if min(ends) - max(starts) < 0.8 * (max(ends) - min(starts)):
        notes.append(
            "The stations saw different tides, so their plain means differ with their dates too. Compare them by "
            "the values at one speed, and by those of the common year."
        )
    for station in stations:
        if len(station.views) > 1:
            words = f"{station.name} is the mean of {counted(len(station.views), 'deployment')}."
            notes.append(f"{words} Its year is predicted from the longest.")
        if not station.leads:
            notes.append(
                f"{station.name} has rows of its own. The map and stations.csv have its station's longest record."
            )
    borrowed: dict[str, list[str]] = {}
    for station in stations:
        for note in station.year.notes if RATIO in station.year.values else ():
            borrowed.setdefault(note, []).append(station.name)
    return [*notes, *(f"{listed(names)}: {note}" for note, names in borrowed.items())]
