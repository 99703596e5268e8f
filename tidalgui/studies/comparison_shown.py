"""A comparison in sentences, tables and figures."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats
from tidalgui.formatting import counted, listed, number
from tidalgui.project.figure import TIME
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Table, Value
from tidalgui.project.segments import Phase
from tidalgui.studies.comparison_metrics import (
    AT_LIKE_SPEEDS,
    CLEAR,
    FOLLOWS_SPEED,
    NOT_CLEAR,
    NOT_TESTED,
    PRIMARY,
    Compared,
)

LOOKS: tuple[Phase, Phase] = ("ebb", "flood")
MOST_NAMED = 4
"""How many values a sentence names before it only counts the rest."""


@dataclass(frozen=True)
class Groups:
    names: tuple[str, str]
    """As in the exported tables."""
    titles: tuple[str, str]
    """As people read them."""
    sizes: tuple[int, int]
    paired: bool = False


def sentences(groups: Groups, rows: list[Compared]) -> tuple[str, ...]:
    first, second = groups.titles
    rows = _leading_first(rows)
    if groups.paired:
        said = [f"{first} and {second} were compared over {counted(groups.sizes[0], 'segment')}."]
        where = f"at {first} than at {second}"
    else:
        counts = [
            counted(size, f"{title} segment") for size, title in zip(groups.sizes, groups.titles, strict=True)
        ]
        said = [f"{listed(counts)} were compared."]
        where = f"in {first} than in {second} segments"
    clear = [row for row in rows if row.verdict in (CLEAR, AT_LIKE_SPEEDS)]
    for word, sign in (("higher", 1), ("lower", -1)):
        own = [row for row in clear if sign * row.tested.difference.value > 0]
        if own:
            named = [_with_numbers(row) for row in own[:MOST_NAMED]]
            said.append(f"Clearly {word} {where}: {_listed(named, len(own))}.")
    if not clear:
        return (
            *said,
            "No difference is clear. That does not show the two to be alike; more segments may tell.",
        )
    for verdict, opening in (
        (FOLLOWS_SPEED, "No more different than the speeds explain"),
        (NOT_CLEAR, "Not clear"),
    ):
        own = [row for row in rows if row.verdict == verdict]
        if named := [row.metric.sample.label for row in own if _leads(row)][:MOST_NAMED]:
            said.append(f"{opening}: {_listed(named, len(own))}.")
    return tuple(said)


def _leads(row: Compared) -> bool:
    return row.metric.key in PRIMARY or row.metric.sample.headline


def _leading_first(rows: list[Compared]) -> list[Compared]:
    return sorted(rows, key=lambda row: (row.metric.key not in PRIMARY, not row.metric.sample.headline))


def _listed(named: list[str], total: int) -> str:
    return listed([*named, counted(total - len(named), "other value")] if total > len(named) else named)


def _shown(row: Compared, value: float) -> Value:
    return replace(row.metric.sample, value=value).shown


def _with_numbers(row: Compared) -> str:
    found = row.plain if math.isnan(row.like_speed) else row.tested
    first, second = _shown(row, found.first), _shown(row, found.second)
    unit = second.unit if second.unit in ("", "%", "°") else f" {second.unit}"
    like = "" if math.isnan(row.like_speed) else f" at {number(row.like_speed, 2)} m/s"
    return f"{first.label} ({number(first.value)} against {number(second.value)}{unit}{like})"


def carried_cautions(groups: Groups, rows: list[Compared]) -> tuple[Caution, ...]:
    """The segments' own cautions, each once, where they touch a leading value or a clear difference."""
    kinds: dict[str, tuple[Caution, dict[str, None], dict[str, None]]] = {}
    for row in rows:
        if not _leads(row) and row.verdict not in (CLEAR, AT_LIKE_SPEEDS):
            continue
        for title, group in zip(groups.titles, row.metric.groups, strict=True):
            for entry in group:
                place = f"{entry.segment.name} of {title}" if groups.paired else entry.segment.name
                for caution in entry.cautions:
                    # Cautions that differ only in their numbers count as one.
                    _, places, keys = kinds.setdefault(
                        "".join(filter(str.isalpha, caution.text)), (caution, {}, {})
                    )
                    places[place] = None
                    keys[row.metric.key] = None
    carried = []
    for caution, places, keys in kinds.values():
        names = list(places)
        if len(names) > MOST_NAMED:
            names = [*names[:2], f"{len(names) - 2} more"]
        carried.append(Caution(f"In {listed(names)}: {caution.text}", tuple(keys), caution.remedy))
    return tuple(carried)


def tables(groups: Groups, rows: list[Compared]) -> dict[str, Table]:
    return {
        "main": _main(groups, [row for row in _leading_first(rows) if _leads(row) or row.verdict == CLEAR]),
        "differences": _differences(groups, rows),
        "by_segment": _by_segment(groups, rows),
    }


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _main(groups: Groups, rows: list[Compared]) -> Table:
    first, second = groups.names
    shown = [row.metric.sample.shown for row in rows]
    scale = np.array([100.0 if row.metric.sample.percent else 1.0 for row in rows])
    columns: dict[str, Floats | tuple[str, ...]] = {
        "metric": tuple(value.heading for value in shown),
        first: scale * np.array([row.plain.first for row in rows]),
        second: scale * np.array([row.plain.second for row in rows]),
        "verdict": tuple(row.verdict if row.verdict != NOT_TESTED else "too little to test" for row in rows),
        "difference": scale * np.array([row.tested.difference.value for row in rows]),
        "low": scale * np.array([row.tested.difference.low for row in rows]),
        "high": scale * np.array([row.tested.difference.high for row in rows]),
    }
    like_speeds = any(row.like_speed > 0 for row in rows)
    headings = {
        "metric": "Value",
        first: _capital(groups.titles[0]),
        second: _capital(groups.titles[1]),
        "difference": "Difference at like speeds" if like_speeds else "Difference",
        "low": "95% from",
        "high": "95% to",
    }
    return Table(columns, title=f"{_capital(groups.titles[0])} against {groups.titles[1]}", headings=headings)


def _differences(groups: Groups, rows: list[Compared]) -> Table:
    """Every value, in SI units."""
    columns: dict[str, Floats | tuple[str, ...]] = {
        "study": tuple(row.metric.study for row in rows),
        "metric": tuple(row.metric.sample.heading for row in rows),
        groups.names[0]: np.array([row.plain.first for row in rows]),
        groups.names[1]: np.array([row.plain.second for row in rows]),
        "difference": np.array([row.plain.difference.value for row in rows]),
        "low": np.array([row.plain.difference.low for row in rows]),
        "high": np.array([row.plain.difference.high for row in rows]),
        "adjusted_p": np.array([row.adjusted_p for row in rows]),
        "verdict": tuple(row.verdict for row in rows),
        "like_speed": np.array([row.like_speed for row in rows]),
        "tested_difference": np.array([row.tested.difference.value for row in rows]),
        "tested_low": np.array([row.tested.difference.low for row in rows]),
        "tested_high": np.array([row.tested.difference.high for row in rows]),
        "key": tuple(row.metric.key for row in rows),
    }
    return Table(columns, {"like_speed": "m/s"})


def _by_segment(groups: Groups, rows: list[Compared]) -> Table:
    entries = [
        (row.metric.key, name, entry)
        for row in rows
        for name, group in zip(groups.names, row.metric.groups, strict=True)
        for entry in group
    ]
    return Table(
        {
            "metric": tuple(key for key, _, _ in entries),
            "segment": tuple(entry.segment.name for _, _, entry in entries),
            "group": tuple(name for _, name, _ in entries),
            "value": np.array([entry.value.value for _, _, entry in entries]),
            "low": np.array([entry.value.low for _, _, entry in entries]),
            "high": np.array([entry.value.high for _, _, entry in entries]),
        }
    )


def figures(groups: Groups, rows: list[Compared]) -> dict[str, Figure]:
    return {row.metric.key: _figure(groups, row) for row in _leading_first(rows) if any(row.metric.groups)}


def _figure(groups: Groups, row: Compared) -> Figure:
    metric, curves = row.metric, []
    segments = [entry.segment for group in metric.groups for entry in group]
    ends = np.array([min(s.start_s for s in segments), max(s.end_s for s in segments)])
    means = row.plain.first, row.plain.second
    for title, look, group, mean in zip(groups.titles, LOOKS, metric.groups, means, strict=True):
        x = np.array([(entry.segment.start_s + entry.segment.end_s) / 2 for entry in group])
        shown = [entry.value.shown for entry in group]
        bars = np.array([(value.low, value.high, np.nan) for value in shown]).ravel()
        curves += [
            Curve(np.repeat(x, 3), bars, "thin", phase=look),
            Curve(x, np.array([value.value for value in shown]), "points", title, phase=look),
            Curve(
                ends,
                np.full(2, _shown(row, mean).value),
                label=f"{title} {'pooled' if metric.pooled else 'mean'}",
                phase=look,
            ),
        ]
    sample = metric.sample.shown
    return Figure(
        f"{sample.label} by segment",
        TIME,
        Axis(sample.label, sample.unit),
        tuple(curves),
        in_report=metric.key in PRIMARY,
        page=f"{metric.study}: {sample.label}",
    )
