"""The results as an Excel workbook, with a sheet for each study."""

import io
import math
from collections.abc import Iterable, Sequence

import xlsxwriter

from tidalgui import __version__
from tidalgui.export.options import HEADING
from tidalgui.export.selection import Selection, columns_of
from tidalgui.formatting import moment
from tidalgui.preparation import health
from tidalgui.project.outcome import Outcome, Value

Rows = Iterable[Sequence[object]]
_MISSING = Value("", math.nan)


def workbook(selection: Selection) -> bytes:
    project, out = selection.project, io.BytesIO()
    recording, heading = project.recording, project.plan.settings.of(HEADING)
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})

        def add(name: str, *blocks: tuple[Sequence[str], Rows]) -> None:
            sheet, row = book.add_worksheet(name), 0
            sheet.set_column(0, 0, 26)
            sheet.set_column(1, 200, 15)
            sheet.freeze_panes(1, 1)
            for header, rows in blocks:
                for number, cells in enumerate((header, *rows)):
                    for column, cell in enumerate(cells):
                        # Written by type, so that text such as =1+1 is never taken for a formula or a link.
                        if isinstance(cell, str):
                            sheet.write_string(
                                row, column, cell.encode(errors="replace").decode(), None if number else bold
                            )
                        elif math.isfinite(value := float(cell)):  # type: ignore[arg-type]
                            sheet.write_number(row, column, value)
                    row += 1
                row += 1

        about = [("Data", "Synthetic")] * recording.record.synthetic + [
            (name.capitalize(), text)
            for name in ("title", "site", "author", "notes")
            if (text := getattr(heading, name))
        ]
        about += [
            *health.facts(recording.record, recording.health),
            ("Health", recording.health.verdict),
            *(("Warning", words) for words in recording.warnings),
        ]
        about += [
            ("Version", __version__),
            *((file.path.name, f"SHA-256 {file.sha256}") for file in recording.source.files),
        ]
        settings = [
            (f"{group.name}.{name}", "automatic" if value is None else str(value))
            for group in selection.groups
            for name, value in vars(project.plan.settings.of(group)).items()
        ]
        add(
            "About",
            (("TidalGUI results", "Low and high bound a 95% interval."), about),
            (("Setting", "Value"), settings),
        )
        times = [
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
        add("Segments", (("Segment", "Phase", "Start", "End", "Start (s)", "End (s)"), times))
        for study, pairs in selection.studies.items():
            columns = columns_of(pairs)
            bounded = {
                name
                for _, o in pairs
                for name, value in o.findings.values.items()
                if math.isfinite(value.low)
            }
            parts = [
                (name, part)
                for name in columns
                for part in ("value", "low", "high")[: 3 if name in bounded else 1]
            ]
            header = [columns[name].heading + f", {part}" * (part != "value") for name, part in parts]
            rows = [
                (
                    s.name,
                    s.phase,
                    o.status,
                    *(getattr(o.findings.values.get(name, _MISSING), part) for name, part in parts),
                    _remarks(o),
                )
                for s, o in pairs
            ]
            add(study.title, (("Segment", "Phase", "Status", *header, "Remarks"), rows))
        for whole, outcome in selection.of_record.items():
            values = [
                (name, v.label, v.value, v.unit, v.low, v.high) for name, v in outcome.findings.values.items()
            ]
            tables = [
                (table.as_text()[0], zip(*table.columns.values(), strict=True))
                for table in outcome.findings.tables.values()
                if table.title
            ]
            add(
                whole.title,
                *tables,
                (("Name", "Quantity", "Value", "Unit", "Low", "High"), values),
                (("Remarks",), [(_remarks(outcome),)]),
            )
    return out.getvalue()


def _remarks(outcome: Outcome) -> str:
    return " ".join((*outcome.flags, *outcome.findings.statements))
