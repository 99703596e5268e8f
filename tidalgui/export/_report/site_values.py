"""The values of Resource and Rotor as sentences, tables and figures, for the sections of a site assessment."""

import math
from collections.abc import Sequence

from tidalgui._presentation import _siting
from tidalgui._presentation._siting import given
from tidalgui._presentation.charts import Chart
from tidalgui.export import front_page
from tidalgui.export._report.draft import Blocks, Draft
from tidalgui.export.blocks import Cell, Grid
from tidalgui.formatting import number, quantity
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies import resource
from tidalgui.studies.resource.settings import Turbine


def found_in(draft: Draft) -> Findings:
    """Resource and Rotor as one; empty if the report has neither. A refusal's names and empty tables are dropped."""
    study = draft.studies.get("resource")
    found = draft.selection.of_record[study].findings if study else Findings()
    return Findings(figures=found.figures, refusal=found.refusal) if found.refusal else found


def turbine_of(draft: Draft) -> Turbine:
    return draft.project.plan.settings.of(resource.STUDY)


def _amount(found: Findings, name: str) -> str:
    value = found.values[name].shown
    return f"{_siting.printed(name, value)}°" if value.unit == "°" else quantity(value.value, value.unit)


def sentence(found: Findings, text: str, *names: str) -> list[str]:
    """With these values in its braces, or nothing if one is missing."""
    if not all(given(found, name) for name in names):
        return []
    mark = front_page.MARK if any(found.cautions_on(name) for name in names) else ""
    return [text.format(*(_amount(found, name) for name in names), of=found.values[names[0]].basis) + mark]


def value_table(found: Findings, names: Sequence[str], caption: str) -> Blocks:
    """Rows stand under what they are of. A basis that they all share goes in the caption."""
    groups: dict[str, list[list[Cell]]] = {}
    for heading, text, interval, basis in _siting.rows_of(found, names):
        groups.setdefault(basis, []).append([Cell(heading), Cell(text, interval)])
    if len(groups) == 1:
        ((basis, rows),) = groups.items()
        yield Grid(["", "Value"], rows, caption=", ".join(filter(None, (caption, basis))))
    elif groups:
        rows = [row for basis, own in groups.items() for row in ([Cell(basis[:1].upper() + basis[1:])], *own)]
        yield Grid(["", "Value"], rows, caption=caption)


def binned_table(table: Table, columns: dict[str, str], caption: str) -> Grid:
    """A row for each bin of speed. A column `NAME` takes its interval from `NAME_low` and `NAME_high`."""
    percent = ("time", "year", "intensity", "intensity_90")
    columns = {name: title for name, title in columns.items() if name in table.columns}

    def cell(name: str, row: int) -> Cell:
        bounds = [f"{name.removesuffix('_exponent')}_{end}" for end in ("low", "high")]
        value, *ends = (float(table.columns[own][row]) for own in (name, *bounds) if own in table.columns)
        if name in ("count", "windows"):
            return Cell(number(int(value)) if math.isfinite(value) else "–")
        texts = [
            f"{100 * own:.1f}" if name in percent else number(own)
            for own in (value, *ends)
            if math.isfinite(own)
        ]
        return Cell(
            texts[0] if math.isfinite(value) else "–", " to ".join(texts[1:]) if len(texts) == 3 else ""
        )

    phases = table.columns.get("phase", ())
    rows = [
        [
            *(Cell(front_page.phase_title(str(phase)).capitalize()) for phase in phases[row : row + 1]),
            Cell(f"{float(low):g} to {float(high):g}"),
            *(cell(name, row) for name in columns),
        ]
        for row, (low, high) in enumerate(
            zip(table.columns["speed_from"], table.columns["speed_to"], strict=True)
        )
    ]
    return Grid(
        [*(["Phase"] if len(phases) else []), "Speed (m/s)", *columns.values()], rows, "small", caption
    )


def charts_named(draft: Draft, names: Sequence[str]) -> dict[str, Chart]:
    """A rotor that fills the cells has one hub height, which makes no figure."""
    charts = {
        name: draft.charts[name] for name in names if name in draft.charts and "resource" in draft.studies
    }
    return {
        name: own
        for name, own in charts.items()
        if not own.lines or max(line.x.size for line in own.lines) > 1
    }
