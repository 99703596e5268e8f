"""The tables and words of each study's section in the report. Many segments are summarised by phase."""

from typing import Any

from tidalgui.export.front_page import phase_cell, phase_title
from tidalgui.export.selection import Pairs, columns_of, flags_of
from tidalgui.formatting import number
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import PHASES

VALUES_ACROSS = 4
MOST_TABULATED, MOST_LISTED, MOST_REMARKS, MOST_ROWS = 12, 2, 10, 80


def of_record(outcome: Outcome) -> dict[str, Any]:
    values = [v for name, v in outcome.findings.values.items() if "." not in name]
    listing = {
        "title": "Values",
        "header": ["", "Value", "95% interval"],
        "rows": [[v.heading, number(v.value), v.interval] for v in values],
    }
    return {
        "tables": [],
        "cautions": [("", flag) for flag in outcome.flags],
        "statements": [("", words) for words in outcome.findings.statements],
        "listings": [_without_empty_columns(listing)] * (0 < len(values) <= 20) + _listings(outcome),
    }


def of_segments(pairs: Pairs) -> dict[str, Any]:
    columns, few = list(columns_of(pairs).items()), len(pairs) <= MOST_TABULATED
    tables, listings = [], []
    if len(pairs) == 1 and columns:
        rows = [[v.heading, number(v.value), v.interval] for _, v in columns]
        listings.append(
            _without_empty_columns(
                {
                    "title": f"Values: {pairs[0][0].name}",
                    "header": ["", "Value", "95% interval"],
                    "rows": rows,
                }
            )
        )
    elif few:
        across = -(-len(columns) // -(-len(columns) // VALUES_ACROSS)) if columns else 1
        tables = [
            _by_segment(pairs, [name for name, _ in columns[i : i + across]])
            for i in range(0, len(columns), across)
        ]
    elif columns:
        phases = [phase for phase in PHASES if any(segment.phase == phase for segment, _ in pairs)]
        rows = [[v.heading, *(phase_cell(pairs, phase, name) for phase in phases)] for name, v in columns]
        title = f"Means over {len(pairs)} segments, with the lowest and highest. The workbook has each one."
        listings.append({"title": title, "header": ["", *map(phase_title, phases)], "rows": rows})
    listings += [
        shown for segment, outcome in pairs[:MOST_LISTED] for shown in _listings(outcome, f": {segment.name}")
    ]
    return {
        "tables": tables,
        "cautions": _shortened(flags_of(pairs)),
        "statements": _shortened(flags_of(pairs, statements=True)),
        "listings": listings,
    }


def _by_segment(pairs: Pairs, names: list[str]) -> dict[str, Any]:
    columns, rows = columns_of(pairs), []
    for segment, outcome in pairs:
        values = [outcome.findings.values.get(name) for name in names]
        rows.append(
            {
                "name": segment.name,
                "status": outcome.status,
                "cells": [[number(v.value), v.interval] if v else ["–", ""] for v in values],
            }
        )
    return {
        "header": [[columns[name].label, columns[name].unit and f"({columns[name].unit})"] for name in names],
        "rows": rows,
    }


def _listings(outcome: Outcome, suffix: str = "") -> list[dict[str, Any]]:
    listings = []
    for table in (table for table in outcome.findings.tables.values() if table.title):
        header, rows = table.as_text()
        cut = f" (the first {MOST_ROWS} of {len(rows)} rows)" * (len(rows) > MOST_ROWS)
        listings.append({"title": table.title + suffix + cut, "header": header, "rows": rows[:MOST_ROWS]})
    return listings


def _without_empty_columns(listing: dict[str, Any]) -> dict[str, Any]:
    width = 3 if any(row[2] for row in listing["rows"]) else 2
    return {**listing, "header": listing["header"][:width], "rows": [row[:width] for row in listing["rows"]]}


def _shortened(remarks: list[tuple[str, str]]) -> list[tuple[str, str]]:
    more = [("", f"The workbook and results.json have {len(remarks) - MOST_REMARKS} more remarks.")]
    return remarks[:MOST_REMARKS] + more * (len(remarks) > MOST_REMARKS)
