"""The tables and words of each study's section in the report. Many segments are summarised by phase."""

from typing import Any

from tidalgui._presentation.summary import Pooled, by_phase, phase_title, pooled, remarks
from tidalgui.export.front_page import MARK
from tidalgui.export.selection import Pairs, columns_of
from tidalgui.formatting import listed, number
from tidalgui.project.outcome import Outcome, Table
from tidalgui.project.segments import Segment

VALUES_ACROSS = 4
"""Up to this many segments each get a column of the values. More, or several ebbs or floods, are pooled by phase."""
MOST_TABULATED = 12
"""Up to this many segments each get a row of the headline values."""
MOST_LISTED, MOST_ROWS, _MOST_COLUMNS = 1, 20, 9
"""A study's own tables are printed for so few segments, and up to this size. The workbook has them all."""
MOST_REMARKS = 6
_NO_NUMBER = ["–", ""]


def of_record(outcome: Outcome) -> dict[str, Any]:
    pairs = [(Segment("Whole record", "unknown", 0, 0), outcome)]
    # A comparison's differences have a dot in their names, and a table of their own.
    names = [name for name in outcome.findings.values if "." not in name]
    return {"tables": _values(pairs, {"Value": pairs}, names), **_remarks(pairs), **_listings(pairs)}


def of_segments(pairs: Pairs, phases: Pairs | None = None) -> dict[str, Any]:
    """`phases` are the outcomes of a study that pools its segments' sums. They lead."""
    names = list(columns_of(pairs))
    if phases:
        counts = {phase: len(own) for phase, own in by_phase(pairs).items()}
        titles = [s.name if len(pairs) == 1 else phase_title(s.phase, counts[s.phase]) for s, _ in phases]
        tables = _values(phases, {title: [pair] for title, pair in zip(titles, phases, strict=True)}, names)
        tables += _by_segment(pairs) if len(pairs) > len(phases) else []
        return {"tables": tables, **_remarks(phases), **_listings(pairs)}
    has_repeats = any(len(own) > 1 for phase, own in by_phase(pairs).items() if phase in ("ebb", "flood"))
    if len(pairs) <= VALUES_ACROSS and not has_repeats:
        tables = _values(pairs, {pair[0].name: [pair] for pair in pairs}, names)
    else:
        groups = {phase_title(phase, len(own)): list(own) for phase, own in by_phase(pairs).items()}
        tables = _values(pairs, groups, names) + _by_segment(pairs)
    return {"tables": tables, **_remarks(pairs), **_listings(pairs)}


def _values(pairs: Pairs, groups: dict[str, Pairs], names: list[str]) -> list[dict[str, Any]]:
    """The headline values first. One that has no number anywhere is left out."""
    columns, rows = columns_of(pairs), []
    for name in sorted(names, key=lambda name: not columns[name].headline):
        cells = [_cell(pooled(own, name), len(own)) for own in groups.values()]
        if any(cell != _NO_NUMBER for cell in cells):
            value = columns[name].shown
            rows.append({"name": value.heading, "headline": value.headline, "cells": cells})
    return [{"header": list(groups), "rows": rows}] if rows else []


def _by_segment(pairs: Pairs) -> list[dict[str, Any]]:
    headlines = [(name, value) for name, value in columns_of(pairs).items() if value.headline][:VALUES_ACROSS]
    if not headlines or len(pairs) > MOST_TABULATED:
        return []
    rows = [
        {
            "name": pair[0].name,
            "headline": False,
            "cells": [_cell(pooled([pair], name), 1) for name, _ in headlines],
        }
        for pair in pairs
    ]
    return [{"header": [value.shown.heading for _, value in headlines], "rows": rows}]


def _cell(cell: Pooled | None, segments: int) -> list[str]:
    if cell is None:
        return _NO_NUMBER
    text = number(cell.value.value)
    describes_the_analysis = cell.count > 1 and not cell.value.compared
    interval = "" if describes_the_analysis or cell.value.low == cell.value.high else cell.value.interval
    if cell.count < segments:
        interval = f"{interval} (from {cell.count} of {segments})".strip()
    return [text + MARK if cell.cautions else text, interval]


def _remarks(pairs: Pairs) -> dict[str, list[tuple[str, str]]]:
    every = remarks(pairs)
    kinds = {"statements": "ok", "refusals": "refused", "cautions": "caution", "notes": "note"}
    found = {kind: [(r.about, r.text) for r in every if r.status == status] for kind, status in kinds.items()}
    return {kind: _shortened(own) if len(pairs) > 1 else own for kind, own in found.items()}


def _listings(pairs: Pairs) -> dict[str, Any]:
    listings, elsewhere = [], []
    for _, outcome in pairs:
        for table in (table for table in outcome.findings.tables.values() if table.title):
            if len(pairs) <= MOST_LISTED and _fits(table):
                header, rows = table.as_text()
                listings.append({"title": table.title, "header": header, "rows": rows})
            else:
                elsewhere.append(f"“{table.title}”")
    titles = list(dict.fromkeys(elsewhere))[:MOST_REMARKS]
    return {"listings": listings, "elsewhere": f"The workbook has {listed(titles)}." if titles else ""}


def _fits(table: Table) -> bool:
    return len(table.columns) <= _MOST_COLUMNS and all(
        len(own) <= MOST_ROWS for own in table.columns.values()
    )


def _shortened(said: list[tuple[str, str]]) -> list[tuple[str, str]]:
    if len(said) <= MOST_REMARKS:
        return said
    return [*said[:MOST_REMARKS], ("", f"The workbook has {len(said) - MOST_REMARKS} more such remarks.")]
