"""CSV tables, and the names of the folders that hold them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from analysis.contract import Floats
from tidalgui.export.selection import Selection
from tidalgui.formatting import stamps
from tidalgui.project.model import WHOLE
from tidalgui.project.outcome import Outcome, Table
from tidalgui.project.segments import Segment
from tidalgui.studies.study import Study

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
STAMP = "time_stamp"
_VALUE_COLUMNS = ("name", "value", "unit", "low", "high", "status", "flags")
SUMMARY_COLUMNS = ("segment", "phase", "start_s", "end_s", "study", *_VALUE_COLUMNS, "data")


def folder_names(names: Iterable[str]) -> list[str]:
    """Names that stay inside their parent and apart from each other on every file system."""
    folders: list[str] = []
    taken: set[str] = set()
    for name in names:
        stem = (
            re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", unicodedata.normalize("NFC", name))[:50].strip(". ") or "_"
        )
        stem = folder = f"_{stem}" if _RESERVED.fullmatch(stem) else re.sub(r"(?i)\.csv$", "_csv", stem)
        number = 1
        while folder.casefold() in taken:
            number += 1
            folder = f"{stem} ({number})"
        taken.add(folder.casefold())
        folders.append(folder)
    return folders


def csv_files(selection: Selection) -> dict[str, bytes]:
    """The content of each table, by its path under the export's folder."""
    segments, files = selection.project.covered, {}
    whole = selection.project.whole
    outcomes = {f"tables/{study.name}": (whole, outcome) for study, outcome in selection.of_record.items()}
    for segment, folder in zip(segments, folder_names(s.name for s in segments), strict=True):
        outcomes |= {
            f"tables/{folder}/{study}": (segment, o) for study, o in selection.of_segment(segment).items()
        }
    for stem, (segment, outcome) in outcomes.items():
        for name, table in outcome.findings.tables.items():
            columns = stamped(with_phase(name, table, segment), selection.project.start).columns
            files[f"{stem}.{name}.csv"] = _csv_of_columns(columns)
        files[f"{stem}.values.csv"] = csv_table(_VALUE_COLUMNS, _value_rows(outcome))
    phases = [
        (phase, study, *row, selection.note)
        for phase, studies in selection._by_phase().items()
        for study, (_, outcome) in studies.items()
        for row in _value_rows(outcome)
    ]
    files["tables/phases.csv"] = csv_table(("phase", "study", *_VALUE_COLUMNS, "data"), phases)
    return {**files, "tables/summary.csv": csv_table(SUMMARY_COLUMNS, summary_rows(selection))}


def with_phase(name: str, table: Table, segment: Segment) -> Table:
    """A label can change with no new computation, so a segment's windows get theirs as they are exported."""
    if name != "windows" or segment.id == WHOLE or "phase" in table.columns or not table.columns:
        return table
    first = next(iter(table.columns.values()))
    return replace(table, columns={**table.columns, "phase": tuple(segment.phase for _ in first)})


def stamped(table: Table, start: datetime | None) -> Table:
    """With the clock's reading of its `time_s`, in a last column so that the others keep their places."""
    time_s = table.columns.get("time_s")
    if start is None or not isinstance(time_s, np.ndarray):
        return table
    return replace(table, columns={**table.columns, STAMP: stamps(start, time_s)})


def summary_rows(selection: Selection) -> list[tuple[object, ...]]:
    """Every value of every segment, and of the whole record."""
    project = selection.project
    whole = {study.name: o for study, o in selection.of_record.items() if isinstance(study, Study)}
    return [
        (piece.name, piece.phase, piece.start_s, piece.end_s, study, *row, selection.note)
        for piece in (*project.covered, project.whole)
        for study, outcome in (whole if piece.id == WHOLE else selection.of_segment(piece)).items()
        for row in _value_rows(outcome)
    ]


def _value_rows(outcome: Outcome) -> list[tuple[object, ...]]:
    """A value has only the cautions that touch it."""
    findings, rows = outcome.findings, list[tuple[object, ...]]()
    for name, v in findings.values.items():
        flags = " ".join(caution.text for caution in findings.cautions_on(name))
        status = "caution" if flags else "ok"
        if findings.refusal:
            status, flags = outcome.exported_status, " ".join(outcome.flags)
        rows.append((name, v.value, v.unit, v.low, v.high, status, flags))
    return rows or [("", "", "", "", "", outcome.exported_status, " ".join(outcome.flags))]


def csv_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    return _csv(header, (map(_cell, row) for row in rows))


def _csv(header: Iterable[str], rows: Iterable[Iterable[str]]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([header, *rows])
    return _encoded(out.getvalue())


def _encoded(text: str) -> bytes:
    # Spreadsheets need the byte-order mark to read anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_of_columns(columns: Mapping[str, Floats | tuple[str, ...]]) -> bytes:
    """As `csv_table`, and several times as fast, since numbers need no quotes and words recur."""
    if len(columns) < 2:
        return csv_table(columns, zip(*columns.values(), strict=True))
    lines = map(",".join, zip(*map(_fields, columns.values()), strict=True))
    return _encoded("\r\n".join((",".join(map(_quoted, columns)), *lines, "")))


def _fields(column: Floats | tuple[str, ...]) -> list[str]:
    if not (isinstance(column, np.ndarray) and column.dtype.kind == "f"):
        fields = {value: _quoted(_cell(value)) for value in set(column)}
        return [fields.get(value, "") for value in column]
    distinct, places = np.unique(np.where(np.isfinite(column), column, np.nan), return_inverse=True)
    texts = ("%.10g," * distinct.size % tuple(distinct.tolist())).replace("nan", "").split(",")
    return [texts[place] for place in places.tolist()]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(value: object) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula; the apostrophe keeps it text.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    number = float(value)  # type: ignore[arg-type]
    return f"{number:.10g}" if math.isfinite(number) else ""
