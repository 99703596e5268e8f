"""The report's first page: the findings in sentences, ebb beside flood, and the cautions that matter most."""

from collections.abc import Collection
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui._presentation.summary import Pooled, Row, pooled, short_interval
from tidalgui._presentation.summary import phase_title as counted_phase
from tidalgui.export.blocks import Cell
from tidalgui.export.selection import Pairs, Selection
from tidalgui.formatting import listed, number, quantity
from tidalgui.project.segments import Phase
from tidalgui.studies.comparison_metrics import AT_LIKE_SPEEDS, FOLLOWS_SPEED

MOST_CAUTIONS = 3
MARK = " ▲"
_IN_WORDS = {
    ("vessel", "discharge"): "The discharge",
    ("vessel", "mean_speed"): "The mean speed through the section",
    ("statistics", "mean_speed"): "The mean speed",
    ("statistics", "turbulence_intensity"): "The turbulence intensity",
    ("statistics", "integral_length"): "The length of the large eddies",
    ("waves", "significant_height"): "The significant height of the waves",
    ("boundary_layer", "friction_velocity"): "The friction velocity at the bed",
}


def phase_values(pairs: Pairs, phase: str, name: str) -> Floats:
    values = np.array(
        [o.findings.values[name].value for s, o in pairs if s.phase == phase and name in o.findings.values]
    )
    return np.asarray(values[np.isfinite(values)])


def phase_title(phase: str) -> str:
    return "phase unknown" if phase == "unknown" else phase


def findings(selection: Selection) -> list[str]:
    studies = (*selection.studies, *selection.of_record)
    sentences = [text for study in studies for text in _findings_of(selection, study.name)]
    return [*sentences, *_about_age(selection)] or [
        "The sections give the results, or the reason why there are none."
    ]


def _findings_of(selection: Selection, study: str) -> list[str]:
    """The sentences that one study adds to the summary."""
    glance = selection.at_a_glance
    sentences = [
        _sentence(row, glance.phases)
        for row in glance.rows
        if row.study == study and (study, row.name) in _IN_WORDS
        # The table beneath has the rest of what does not clearly differ.
        if row.verdict != "not clear" or row.name == "turbulence_intensity"
    ]
    for remark in (remark for remark in glance.findings if remark.topic == study):
        sentences.append(remark.text + MARK if remark.status == "caution" else remark.text)
    for own, outcome in (pair for pair in selection.of_record.items() if pair[0].name == study):
        if cells := [row.cells["unknown"] for row in glance.of_record if row.study == study]:
            basis = outcome.findings.basis
            parts = [
                f"{_within_sentence(cell.value.label)} is {_amount(cell)}"
                + (f" ({cell.value.basis})" if cell.value.basis not in ("", basis) else "")
                for cell in cells
            ]
            marked = MARK if any(cell.cautions for cell in cells) else ""
            sentences.append(f"{', '.join(filter(None, (own.title, basis)))}: {listed(parts)}.{marked}")
        elif outcome.findings.statements and study == "validation":
            sentences.append(outcome.findings.statements[0])
    return [words for words in sentences if words]


def _about_age(selection: Selection) -> list[str]:
    stale = "Some results are out of date. They are left off this page, and named under Limitations."
    return list(filter(None, (selection.at_a_glance.older, stale if selection.is_out_of_date else "")))


def cautions(selection: Selection) -> list[str]:
    """Refusals, and then the cautions on the main values, each once."""
    names = {study.name for study in (*selection.studies, *selection.of_record)}
    steps = [
        s for s in selection.at_a_glance.steps if s.status in ("refused", "caution") and s.topic in names
    ]
    lines = [f"{step.about}: {step.text}" if step.about else step.text for step in steps[:MOST_CAUTIONS]]
    return [*lines, "The sections give further cautions."] if len(steps) > MOST_CAUTIONS else lines


def summary(selection: Selection) -> dict[str, Any]:
    """The few values that matter, over the segments of each phase."""
    return _summary_of(selection, [study.name for study in selection.studies])


def _summary_of(selection: Selection, studies: Collection[str]) -> dict[str, Any]:
    glance = selection.at_a_glance
    rows = [row for row in glance.rows if row.study in studies]
    phases = [phase for phase in glance.phases if any(phase in row.cells for row in rows)]
    header = ["", *(counted_phase(phase, glance.phases[phase]) for phase in phases)]
    if phases == ["unknown"]:
        header[1] = "Value" if glance.phases["unknown"] == 1 else f"All {glance.phases['unknown']} segments"
    lines = [
        [row.heading, *(_cell(row.cells.get(phase), glance.phases[phase]) for phase in phases)]
        for row in rows
    ]
    cells = [
        [Cell(row.heading), *(_with_interval(row.cells.get(phase), glance.phases[phase]) for phase in phases)]
        for row in rows
    ]
    key = "Brackets hold 95% intervals."
    if any(count > 1 for count in glance.phases.values()):
        key = "Of all the segments of each phase, with 95% intervals in brackets."
    if any(row.verdict for row in rows):
        header.append("Difference")
        lines = [[*line, row.verdict or "not tested"] for line, row in zip(lines, rows, strict=True)]
        cells = [[*own, Cell(line[-1])] for own, line in zip(cells, lines, strict=True)]
    return {"header": header, "rows": lines, "cells": cells, "key": key}


def phase_cell(pairs: Pairs, phase: str, name: str) -> str:
    own = [pair for pair in pairs if pair[0].phase == phase]
    return _cell(pooled(own, name), len(own))


def _cell(cell: Pooled | None, segments: int) -> str:
    if cell is None:
        return "–"
    text = f"{cell.text}, from {cell.count} of {segments}" if cell.count < segments else cell.text
    return text + MARK if cell.cautions else text


def _with_interval(cell: Pooled | None, segments: int) -> Cell:
    if cell is None:
        return Cell("–")
    beside = short_interval(cell.value) + (
        f" (from {cell.count} of {segments})" if cell.count < segments else ""
    )
    return Cell(number(cell.value.value) + (MARK if cell.cautions else ""), beside.strip())


def _amount(cell: Pooled) -> str:
    return quantity(cell.value.value, cell.value.unit)


def _within_sentence(label: str) -> str:
    is_word = label[1:2].islower()
    return f"the {label[0].lower()}{label[1:]}" if is_word else label


def _sentence(row: Row, segments: dict[Phase, int]) -> str:
    subject = _IN_WORDS[row.study, row.name]
    cells: dict[Phase, Pooled] = {phase: cell for phase, cell in row.cells.items() if phase != "slack"}
    if not cells:
        return ""
    if row.study == "waves" and any(cell.count < segments[phase] for phase, cell in cells.items()):
        subject = "While there are waves, their significant height"
    said = {phase: _amount(cell) for phase, cell in cells.items()}
    marked = MARK if any(cell.cautions for cell in cells.values()) else ""
    if "ebb" not in cells or "flood" not in cells:
        parts = [text if phase == "unknown" else f"{text} on the {phase}" for phase, text in said.items()]
        return f"{subject} is {listed(parts)}.{marked}"
    words = f"{subject} is {said['ebb']} on the ebb and {said['flood']} on the flood"
    if row.verdict == "clear":
        low, high = sorted(said.keys() & {"ebb", "flood"}, key=lambda phase: cells[phase].value.value)
        return f"{subject} is clearly greater on the {high} ({said[high]}) than on the {low} ({said[low]}).{marked}"
    if row.verdict == AT_LIKE_SPEEDS:
        return f"{words}; at like speeds the two differ clearly.{marked}"
    if row.verdict == FOLLOWS_SPEED:
        return f"{words}; the difference follows from that in speed.{marked}"
    if row.verdict == "not clear":
        return f"{words}; the record cannot tell the two apart.{marked}"
    return f"{words}.{marked}"
