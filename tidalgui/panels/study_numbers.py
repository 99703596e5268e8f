"""A study's numbers as the window shows them: the headline cards, and the tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from tidalgui._presentation import summary
from tidalgui._presentation._overlays import NOW
from tidalgui._presentation.charts import PHASE_COLOURS
from tidalgui._presentation.summary import Pairs
from tidalgui.formatting import counted, number, stamps
from tidalgui.project import outcome
from tidalgui.project._kept import Kept
from tidalgui.project.outcome import Findings, Value
from tidalgui.project.segments import Segment
from widgets.cards import Card, Reading
from widgets.table import Cell

Sheet = tuple[list[str], list[list[Cell]]]
"""A header and rows."""
MOST_APART = 3
"""Segments that get a line of their own on a card, or a column of their own in the table of values."""
WITHOUT_HEADLINE = 3
LEFT_OUT = (
    "The mean leaves out segments without this number, those far shorter than the rest, and parts of tides."
)
OUTDATED = "#8A94A3"


@dataclass(frozen=True)
class Group:
    """The outcomes that share a line on every card."""

    name: str
    colour: str
    pairs: Pairs
    outdated: bool = False


def groups_of(pairs: Pairs, *, apart: bool) -> list[Group]:
    """By phase; or with `apart` one for each segment, if they are few."""
    if len(pairs) == 1 or (apart and len(pairs) <= MOST_APART):
        return [Group(piece.name, PHASE_COLOURS[piece.phase], [(piece, own)]) for piece, own in pairs]
    return [
        Group("unlabelled" if phase == "unknown" else phase, PHASE_COLOURS[phase], own)
        for phase, own in summary.by_phase(pairs).items()
    ]


def _beside_kept(
    groups: Sequence[Group], kept: Sequence[tuple[Kept, str]], selected: Sequence[Segment], now_colour: str
) -> list[Group]:
    """Return the present groups, each followed by its like in the kept results, coloured as their curves are."""
    ids, theirs = {segment.id for segment in selected}, []
    for own, colour in kept:
        chosen = [pair for pair in own.pairs if pair[0].id in ids]
        for group in groups_of(chosen or own.phases or own.pairs, apart=bool(chosen)):
            theirs.append((group.name, replace(group, name=own.name, colour=colour)))
    names = list(dict.fromkeys((*(group.name for group in groups), *(name for name, _ in theirs))))
    every = sorted(
        [
            *((group.name, replace(group, name=NOW, colour=now_colour)) for group in groups),
            *theirs,
        ],
        key=lambda own: names.index(own[0]),
    )
    return [
        group if len(names) == 1 else replace(group, name=f"{name}, {group.name}") for name, group in every
    ]


def cards(groups: Sequence[Group], *, headline_only: bool = False) -> list[Card]:
    """One for each headline value. A study that names none leads with its first few."""
    values = _values([pair for group in groups for pair in group.pairs if not pair[1].findings.refusal])
    names = [name for name, value in values.items() if value.headline]
    if not names and not headline_only:
        names = list(values)[:WITHOUT_HEADLINE]
    return [_card(name, values[name], groups) for name in names]


def _card(name: str, sample: Value, groups: Sequence[Group]) -> Card:
    readings, tips = [], []
    for group in groups:
        shown = "" if len(groups) == 1 and group.name == "Whole record" else _short(group.name)
        if (found := summary.pooled(group.pairs, name)) is None:
            readings.append(Reading("–", shown, group.colour, faded=True))
            continue
        value, aside = found.value, summary.short_interval(found.value)
        if found.count < len(group.pairs):
            aside += f" ({found.count} of {len(group.pairs)})"
            tips.append(LEFT_OUT)
        readings.append(
            Reading(number(value.value), shown, group.colour, aside, bool(found.cautions), group.outdated)
        )
        if len(group.pairs) > 1:
            tips.append(f"{group.name}: the mean of {counted(found.count, 'segment')}.")
        tips += [f"▲ {text}" for text in found.cautions]
    if sample.interval:
        tips.insert(0, "In grey: the 95% interval.")
    labels = {
        own.findings.values[name].label
        for group in groups
        for _, own in group.pairs
        if name in own.findings.values
    }
    if len(labels) > 1:
        # As for two components, where one's label would be wrong for the other.
        sample = replace(sample, label=sample.label.partition(", ")[0])
    return Card(sample.shown.heading, tuple(readings), "\n".join(dict.fromkeys(tips)))


def _short(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:12]}…{name[-11:]}"


def _values(pairs: Pairs) -> dict[str, Value]:
    """Each that any of the outcomes has, the headline ones first."""
    values = {name: value for _, own in pairs for name, value in own.findings.values.items()}
    return dict(sorted(values.items(), key=lambda item: not item[1].headline))


def values_sheet(pairs: Pairs, outdated: Sequence[bool]) -> Sheet:
    """Every value: down the page for a few segments, and across it for many."""
    values = _values(pairs)
    headings = [value.shown.heading for value in values.values()]
    names = [piece.name for piece, _ in pairs]
    rows = [
        [_cell(own.findings, name, outdated=old) for name in values]
        for (_, own), old in zip(pairs, outdated, strict=True)
    ]
    if len(pairs) > MOST_APART:
        return ["Segment", *headings], [[Cell(name), *row] for name, row in zip(names, rows, strict=True)]
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    return ["Value", *names], [[Cell(heading), *column] for heading, column in columns]


def _cell(findings: Findings, name: str, *, outdated: bool) -> Cell:
    if name not in findings.values:
        return Cell("–", findings.refusal or "", numbers=(math.nan,))
    value = findings.values[name].shown
    cautions = [caution.text for caution in findings.cautions_on(name)] if math.isfinite(value.value) else []
    tips = ["In brackets: the 95% interval."] if value.interval else []
    return Cell(
        f"{number(value.value)}  ({value.interval})" if value.interval else number(value.value),
        "\n".join((*tips, *cautions)),
        light="caution" if cautions else "",
        colour=OUTDATED if outdated else "",
        numbers=numbers_of(value),
    )


def numbers_of(value: Value) -> tuple[float, ...]:
    """What a spreadsheet gets."""
    return (value.value, value.low, value.high) if value.interval else (value.value,)


def table_sheet(table: outcome.Table, start: datetime | None) -> Sheet:
    """Times on the timeline become dates and times, where the record has a clock."""
    header, texts = table.as_text()
    columns = []
    for place, (name, column) in enumerate(table.shown.columns.items()):
        if isinstance(column, tuple):
            columns.append([Cell(text, text if len(text) > 30 else "") for text in column])
        elif name == "time_s" and start is not None:
            header[place] = "Time"
            columns.append([Cell(text) for text in stamps(start, column)])
        else:
            columns.append(
                [Cell(row[place], numbers=(float(x),)) for row, x in zip(texts, column, strict=True)]
            )
    return header, [list(row) for row in zip(*columns, strict=True)]


def joined_sheet(tables: Sequence[tuple[Segment, outcome.Table]], start: datetime | None) -> Sheet:
    """The tables of several segments one beneath another, after a column of their names."""
    first = tables[0][1]
    alike = [(piece, table) for piece, table in tables if list(table.columns) == list(first.columns)]
    if len(alike) == 1:
        return table_sheet(first, start)
    rows = [[Cell(piece.name), *row] for piece, table in alike for row in table_sheet(table, start)[1]]
    return ["Segment", *table_sheet(first, start)[0]], rows
