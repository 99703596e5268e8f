"""A turbine's power curve from a table or a workbook, as its maker gives it."""

import math
import re
import unicodedata
from itertools import zip_longest
from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.jobs import Task
from tidalgui.readers import exported_text
from tidalgui.readers.text import workbook
from tidalgui.readers.text.cells import as_number, cells_of, decimal_mark

MAX_BYTES = 1 << 20
MAX_SPEED = 30.0
_SPEED_UNITS = {r"cm\s*/?\s*s": 0.01, r"\b(?:knots?|kts?|kn)\b": 1852 / 3600, r"ft/s": 0.3048}
_POWER_UNITS = {r"\b(?:k|kilo) ?w": 1.0, r"\b(?:m|mega) ?w(?:e|atts?)?\b": 1e3, r"\b(?:w|watts?)\b": 1e-3}
_ADVICE = "It needs a column of speeds in m/s and one of power in kW, or headings that give other units."


def power_curve_settings(path: Path) -> dict[str, str]:
    """Return the settings of Resource that stand for the file, so that a project does not need it again."""
    rows = _rows(path)
    mark = decimal_mark(list(zip_longest(*rows, fillvalue="")))[0]
    thousands = re.compile(rf"(?<=\d){re.escape('.' if mark == ',' else ',')}(?=\d{{3}}(?!\d))")
    numbers = [[as_number(thousands.sub("", cell), mark) for cell in row] for row in rows]
    first = next((at for at, row in enumerate(numbers) if sum(map(math.isfinite, row)) >= 2), None)
    if first is None:
        raise FileError(path, "It holds no power curve.", _ADVICE)
    filled = [at for at, cell in enumerate(numbers[first]) if math.isfinite(cell)]
    # A heading may have its unit on a line of its own.
    above = [row for row in rows[max(first - 2, 0) : first] if len(row) > filled[-1]]
    headings = {at: " ".join(row[at] for row in above).lower().replace("_", " ") for at in filled}
    speed_at = next((at for at in filled if re.search("speed|veloc|current|m/s", headings[at])), filled[0])
    rest = [
        at
        for at in filled
        if at != speed_at and not re.search(r"coef|\bc ?[pt]\b|thrust|densi", headings[at])
    ]
    if not rest:
        raise FileError(path, "It has no column of power.", _ADVICE)
    power_at = next((at for at in rest if re.search(r"power|\b[km]?w\b", headings[at])), rest[0])
    to_m_s, to_kw = _factor(_SPEED_UNITS, headings[speed_at]), _factor(_POWER_UNITS, headings[power_at])
    points = [(row[speed_at], row[power_at]) for row in numbers[first:] if len(row) > max(speed_at, power_at)]
    for speed, power in points:
        if math.isfinite(speed) and not math.isfinite(power):
            raise FileError(
                path, f"Its power at the speed {speed:g} is not a number.", "Write it, or 0 for none."
            )
    pairs = sorted(
        (to_m_s * speed, max(to_kw * power, 0.0)) for speed, power in points if math.isfinite(speed)
    )
    speeds = [speed for speed, _ in pairs]
    if len(pairs) < 2 or len(set(speeds)) < len(speeds) or speeds[0] < 0 or speeds[-1] > MAX_SPEED:
        raise FileError(
            path, f"Its speeds are not two or more different ones from 0 to {MAX_SPEED:g} m/s.", _ADVICE
        )
    curve = "; ".join(f"{round(speed, 4):g} {power:.4f}".rstrip("0").rstrip(".") for speed, power in pairs)
    return {"turbine": "table", "power_curve": curve, "cut_in": f"{speeds[0]:.4g}", "name": path.stem}


def _factor(units: dict[str, float], heading: str) -> float:
    return next((factor for pattern, factor in units.items() if re.search(pattern, heading)), 1.0)


def _rows(path: Path) -> list[tuple[str, ...]]:
    with explaining(path), path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise FileError(path, "It is too large to be a power curve.", _ADVICE)
    if workbook.is_workbook(path, content):
        return [
            tuple("" if cell is None else str(cell) for cell in row)
            for row in workbook.rows(path, None, Task())
        ]
    text = unicodedata.normalize("NFKC", exported_text.decoded(content))
    lines = [line for line in text.splitlines() if line.strip()]
    body = [line for line in lines if re.match(r"\W*\d", line)]
    separator = next((mark for mark in "\t;" if any(mark in line for line in body)), None)
    if separator is None and not all(re.search(r"\d\s+\d", line) for line in body):
        separator = ","
    # Where spaces part the columns, a unit in brackets belongs to the word before it.
    return [
        cells_of(line, separator) if separator else tuple(re.split(r"\s+(?![(\[])", line.strip()))
        for line in lines
    ]
