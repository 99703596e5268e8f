"""CSV tables, and the names of the folders that hold them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable

from tidalgui.export.selection import Selection
from tidalgui.project.outcome import Outcome

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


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
    files = {}
    summary: list[Iterable[object]] = []
    segments = selection.project.covered
    for segment, folder in zip(segments, folder_names(s.name for s in segments), strict=True):
        for study, outcome in selection.of_segment(segment).items():
            for name, table in outcome.findings.tables.items():
                rows = zip(*table.columns.values(), strict=True)
                files[f"tables/{folder}/{study}.{name}.csv"] = _csv(table.columns, rows)
            values = _value_rows(outcome)
            files[f"tables/{folder}/{study}.values.csv"] = _csv(_VALUE_COLUMNS, values)
            summary += [
                (segment.name, segment.phase, segment.start_s, segment.end_s, study, *row) for row in values
            ]
    for whole, outcome in selection.of_record.items():
        for name, table in outcome.findings.tables.items():
            files[f"tables/{whole.name}.{name}.csv"] = _csv(
                table.columns, zip(*table.columns.values(), strict=True)
            )
    header = ("segment", "phase", "start_s", "end_s", "study", *_VALUE_COLUMNS)
    if selection.project.recording.record.synthetic:
        return {
            **files,
            "tables/summary.csv": _csv((*header, "data"), ((*row, "synthetic") for row in summary)),
        }
    return {**files, "tables/summary.csv": _csv(header, summary)}


_VALUE_COLUMNS = ("name", "value", "unit", "low", "high", "status", "flags")


def _value_rows(outcome: Outcome) -> list[tuple[object, ...]]:
    verdict = (outcome.status, " ".join(outcome.flags))
    rows = [(name, v.value, v.unit, v.low, v.high, *verdict) for name, v in outcome.findings.values.items()]
    return [*rows] or [("", "", "", "", "", *verdict)]


def _csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([header, *([_cell(cell) for cell in row] for row in rows)])
    text = out.getvalue()
    # Spreadsheets need the byte-order mark to read anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: object) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula; the apostrophe keeps it text.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    number = float(value)  # type: ignore[arg-type]
    return f"{number:.10g}" if math.isfinite(number) else ""
