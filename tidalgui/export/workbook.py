"""The results as an Excel workbook: a sheet for each study, and one for each of its tables."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import xlsxwriter

from tidalgui import __version__
from tidalgui._presentation._campaign import Campaign
from tidalgui.export.options import HEADING
from tidalgui.export.selection import Pairs, Selection, columns_of
from tidalgui.formatting import moment
from tidalgui.preparation import health
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome, Table, Value
from tidalgui.project.segments import Segment
from tidalgui.project.verdict import verdict_of

Rows = Iterable[Sequence[object]]
_Block = tuple[Sequence[str], Rows]
_MISSING = Value("", math.nan)
_LONGEST_SHEET_NAME = 31
_MOST_CELLS = 300_000
"""Of one table over all the segments. A longer one is left to the CSV files, which are far quicker to write."""


@dataclass(frozen=True)
class _Percent:
    """A fraction that the sheet shows in per cent."""

    fraction: float


class _Book:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book, self._names = book, set[str]()
        self._bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        self._percent = book.add_format({"num_format": "0.0%"})
        self._stamp = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def add(self, name: str, *blocks: _Block) -> None:
        sheet, row = self._book.add_worksheet(self._free_name(name)), 0
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, 200, 18)
        sheet.freeze_panes(1, 1)
        for header, rows in blocks:
            for number, cells in enumerate((header, *rows)):
                for column, cell in enumerate(cells):
                    self._write(sheet, row, column, cell, is_header=number == 0)
                row += 1
            row += 1

    def _write(
        self, sheet: xlsxwriter.worksheet.Worksheet, row: int, column: int, cell: object, *, is_header: bool
    ) -> None:
        """By type, so that text such as =1+1 is never taken for a formula or a link."""
        if isinstance(cell, str):
            sheet.write_string(
                row, column, cell.encode(errors="replace").decode(), self._bold if is_header else None
            )
        elif isinstance(cell, datetime):
            sheet.write_datetime(row, column, cell, self._stamp)
        elif isinstance(cell, _Percent):
            if math.isfinite(cell.fraction):
                sheet.write_number(row, column, cell.fraction, self._percent)
        elif math.isfinite(value := float(cell)):  # type: ignore[arg-type]
            sheet.write_number(row, column, value)

    def _free_name(self, wanted: str) -> str:
        stem = name = re.sub(r"[\[\]:*?/\\']", " ", wanted)[:_LONGEST_SHEET_NAME].strip()
        number = 1
        while name.casefold() in self._names:
            number += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 4]} {number}"
        self._names.add(name.casefold())
        return name


def workbook(selection: Selection, campaign: Campaign | None = None) -> bytes:
    project, out = selection.project, io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as file:
        file.set_properties(
            {"created": datetime.combine(date.today(), time())}
        )  # the same results, the same bytes
        book = _Book(file)
        book.add("About", *_about(selection))
        for name, table in campaign.findings.tables.items() if campaign else ():
            columns = _columns(table, None)
            book.add(
                name.replace("_", " ").capitalize(), (list(columns), zip(*columns.values(), strict=True))
            )
        book.add("Segments", _segments(project))
        for study, pairs in selection.studies.items():
            book.add(study.title, _of_segments(pairs))
        if selection._phases:
            book.add("Phases", _phases(selection))
        for whole, outcome in selection.of_record.items():
            book.add(whole.title, *_of_record(outcome, project.start))
            for name, table in outcome.findings.tables.items():
                if table.dimensions:
                    book.add(f"{whole.title}, {name.replace('_', ' ')}", _gridded(table, project.start))
        for study, pairs in selection.studies.items():
            for name, block in _long_tables(pairs, project.start):
                book.add(f"{study.title}, {name.replace('_', ' ')}", block)
    return out.getvalue()


def _about(selection: Selection) -> tuple[_Block, _Block]:
    project = selection.project
    recording, heading = project.recording, project.plan.settings.of(HEADING)
    about = [("Data", "Synthetic")] if recording.record.synthetic else []
    about += [
        (name.capitalize(), text)
        for name in ("title", "site", "author", "notes")
        if (text := getattr(heading, name))
    ]
    about += [
        *health.facts(recording.record, recording.health),
        ("Health", verdict_of(project).text),
        *(("Warning", words) for words in recording.warnings),
        ("Version", __version__),
        *((file.path.name, f"SHA-256 {file.sha256}") for file in recording.source.files),
    ]
    settings = [
        (f"{group.name}.{name}", "automatic" if value is None else str(value))
        for group in selection.groups
        for name, value in vars(project.plan.settings.of(group)).items()
    ]
    return (("TidalGUI results", "Low and high bound a 95% interval."), about), (
        ("Setting", "Value"),
        settings,
    )


def _segments(project: Project) -> _Block:
    rows = [
        (
            s.name,
            s.phase,
            moment(project.start, s.start_s),
            moment(project.start, s.end_s),
            s.start_s,
            s.end_s,
        )
        for s in project.covered
    ]
    return ("Segment", "Phase", "Start", "End", "Start (s)", "End (s)"), rows


def _of_segments(pairs: Pairs) -> _Block:
    columns = columns_of(pairs)
    bounded = {
        name for _, o in pairs for name, value in o.findings.values.items() if math.isfinite(value.low)
    }
    parts = [
        (name, part)
        for name in columns
        for part in (("value", "low", "high") if name in bounded else ("value",))
    ]
    header = [
        columns[name].heading if part == "value" else f"{columns[name].heading}, {part}"
        for name, part in parts
    ]
    rows = [
        (
            s.name,
            s.phase,
            o.exported_status,
            *(_part(o.findings.values.get(name, _MISSING), part) for name, part in parts),
            _remarks(o),
        )
        for s, o in pairs
    ]
    return ("Segment", "Phase", "Status", *header, "Remarks"), rows


def _phases(selection: Selection) -> _Block:
    rows = [
        (
            span.phase,
            study.title,
            v.label,
            _part(v, "value"),
            v.unit,
            _part(v, "low"),
            _part(v, "high"),
            _on(o, name),
        )
        for study, pairs in selection._phases.items()
        for span, o in pairs
        for name, v in o.findings.values.items()
    ]
    return ("Phase", "Study", "Quantity", "Value", "Unit", "Low", "High", "Remarks"), rows


def _on(outcome: Outcome, name: str) -> str:
    return outcome.findings.refusal or " ".join(
        caution.text for caution in outcome.findings.cautions_on(name)
    )


def _part(value: Value, part: str) -> object:
    return _Percent(getattr(value, part)) if value.percent else getattr(value, part)


def _of_record(outcome: Outcome, start: datetime | None) -> list[_Block]:
    values = [
        (name, v.label, _part(v, "value"), v.unit, _part(v, "low"), _part(v, "high"))
        for name, v in outcome.findings.values.items()
    ]
    tables = [_columns(table, start) for table in outcome.findings.tables.values() if table.title]
    return [
        *((list(own), zip(*own.values(), strict=True)) for own in tables),
        (("Name", "Quantity", "Value", "Unit", "Low", "High"), values),
        (("Remarks",), [(_remarks(outcome),)]),
    ]


def _gridded(table: Table, start: datetime | None) -> _Block:
    if sum(map(len, table.columns.values())) > _MOST_CELLS:
        return ("Too long for a sheet",), [("The folder “tables” has it, and so does results.nc.",)]
    columns = _columns(table, start)
    return list(columns), zip(*columns.values(), strict=True)


def _long_tables(pairs: Pairs, start: datetime | None) -> Iterator[tuple[str, _Block]]:
    """Each titled table and each table of windows, with the rows of every segment one under another."""
    found: dict[str, list[tuple[Segment, Table]]] = {}
    for segment, outcome in pairs:
        for name, table in outcome.findings.tables.items():
            if (table.title or name == "windows") and table.columns:
                found.setdefault(name, []).append((segment, table))
    for name, tables in found.items():
        if sum(len(cells) for _, table in tables for cells in table.columns.values()) > _MOST_CELLS:
            yield name, (("Too long for a sheet",), [("The folder “tables” has it, segment by segment.",)])
            continue
        parts = [(segment, _columns(table, start)) for segment, table in tables]
        header = list(dict.fromkeys(heading for _, own in parts for heading in own))
        rows = [
            (
                segment.name,
                segment.phase,
                *(own[heading][row] if heading in own else "" for heading in header),
            )
            for segment, own in parts
            for row in range(len(next(iter(own.values()))))
        ]
        yield name, (("Segment", "Phase", *header), rows)


def _columns(table: Table, start: datetime | None) -> dict[str, list[object]]:
    """By heading, with the clock's reading of any `time_s` last."""
    columns: dict[str, list[object]] = {}
    for name, cells in table.columns.items():
        heading = table.heading(name) if table.heading(name) not in columns else name
        columns[heading] = [_Percent(float(cell)) for cell in cells] if name in table.percent else list(cells)
    if start is not None and "time_s" in table.columns:
        seconds = map(float, table.columns["time_s"])
        columns["Time stamp"] = [start + timedelta(seconds=s) if math.isfinite(s) else "" for s in seconds]
    return columns


def _remarks(outcome: Outcome) -> str:
    return " ".join((*outcome.flags, *outcome.findings.statements, *outcome.findings.notes))
