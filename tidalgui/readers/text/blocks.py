"""Tables pasted one under another, each with its own header or title, taken apart again."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text.cells import MISSING, NUMBER, cells_of
from tidalgui.readers.text.facts import Facts, facts_of
from tidalgui.readers.text.layout import MAX_LINE, Layout, RowPattern, is_names, sniff
from tidalgui.readers.text.rows import chunks
from tidalgui.readers.text.sheet import Sheet
from tidalgui.readers.text.stamp_forms import kind_of
from tidalgui.readers.text.words import velocity_units

MAX_BLOCKS = 500
_MAX_ODD_LINES = 20_000
_NEAR = 3
"""Lines this close are of one title block, some of whose lines may look like rows."""


@dataclass
class _Break:
    """Lines between two rows, or after the last."""

    first: int
    last: int
    lines: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    """From the line of names on."""


def blocks_of(sheet: Sheet, options: ReadOptions, folder: Path, task: Task) -> list[Sheet]:
    """The sheet itself, with any footer; or copies of its blocks in `folder`, where their headers or titles differ."""
    layout = sheet.layout
    if _has_only_rows(sheet, task):
        return [sheet]
    breaks, count = _breaks(sheet, task)
    footer = breaks.pop().lines if breaks and breaks[-1].last >= count - 1 else []
    sheet = replace(sheet, around=(*sheet.around, *footer), was_pasted=any(each.header for each in breaks))
    at = next((i for i, line in enumerate(layout.preamble) if _is_header(line, layout)), len(layout.preamble))
    header = [line.strip() for line in layout.preamble[at:] if line.strip()]
    facts, starts = _telling(list(layout.preamble[:at])), {}
    for each in breaks:
        block_facts = _telling(each.lines[: len(each.lines) - len(each.header)]).beside(facts)
        if block_facts != facts or each.header not in ([], header):
            if not each.header and block_facts.units != facts.units:
                header = [_without_units(line) for line in header[:1]]
            starts[each.first] = each, [] if each.header else header
            header, facts = each.header or header, block_facts
    if not starts:
        return [sheet]
    if len(starts) >= MAX_BLOCKS:
        raise FileError(sheet.text, f"It holds over {MAX_BLOCKS} tables with different headers.", "Split it.")
    first, *others = _written(sheet, starts, folder, task)
    blocks = [replace(sheet, text=first, layout=replace(layout, encoding="utf-8"))]
    own_options = replace(options, encoding="utf-8", first_row=None)
    for number, path in enumerate(others, 2):
        name = f"{sheet.name}, table {number}" if sheet.name else f"table {number}"
        around = (*sheet.around, *layout.preamble[:at])
        blocks.append(replace(sheet, text=path, layout=sniff(path, own_options), name=name, around=around))
    return blocks


def _has_only_rows(sheet: Sheet, task: Task) -> bool:
    """Whether every line after the preamble starts with a digit or a minus, which the bytes show at little cost."""
    with sheet.text.open("rb") as file:
        if b"\n" not in file.read(MAX_LINE) or sheet.layout.encoding not in ("utf-8", "utf-8-sig", "cp1252"):
            return False
        file.seek(0)
        for _ in sheet.layout.preamble:
            file.readline(MAX_LINE)
        while block := file.read(1 << 18):
            task.checkpoint()
            letters = np.frombuffer(b"\n" + block + file.readline(MAX_LINE), np.uint8)
            first = letters[np.flatnonzero(letters[:-1] == ord("\n")) + 1]
            if np.any((first - ord("0") > 9) & (first != ord("-"))):
                return False
    return True


def _telling(lines: list[str]) -> Facts:
    """Only what changes the meaning of the rows."""
    facts = facts_of(lines)
    return Facts(units=facts.units, zones=facts.zones, senses=facts.senses, station=facts.station)


def _without_units(names: str) -> str:
    for _, spelling in velocity_units(names, in_name=True):
        names = names.replace(spelling, "")
    return names


def _is_header(line: str, layout: Layout) -> bool:
    """Names of velocities for most of the columns, or a different word above each. A sentence is neither."""
    cells = [cell for cell in cells_of(line, layout.separator) if cell]
    if layout.separator == " ":
        names = [cell for cell in cells if cell[0] not in "(["]
        return layout.width / 2 < len(names) <= layout.width + 1 and is_names(line, " ")
    if len(cells) > layout.width / 2 and is_names(line, layout.separator):
        return True
    words = {
        cell for cell in cells if not (cell.lower() in MISSING or NUMBER.fullmatch(cell) or kind_of(cell))
    }
    return len(words) == layout.width > 1


def _breaks(sheet: Sheet, task: Task) -> tuple[list[_Break], int]:
    """With the number of lines up to the last that is not blank."""
    layout, pattern = sheet.layout, RowPattern(list(sheet.layout.rows))
    separator = r"[ \t]" if layout.separator == " " else re.escape(layout.separator)
    # Only lines that do not begin as the rows do are looked at; rows that begin with words have a number further on.
    begins_with_digit = np.mean([bool(re.match(r"[-+.]?\d", row[0])) for row in layout.rows]) > 0.5
    lead = "" if begins_with_digit else rf"[^\n]*?{separator}"
    odd_line = re.compile(rf'\n(?!{lead}[ \t"]*[-+.]?\d)([^\n]*)')
    breaks: list[_Break] = []
    number = count = odd = 0
    for chunk in chunks(sheet.text, layout, task):
        text, at, line_number = "\n" + chunk, 0, number - 1
        for match in odd_line.finditer(text):
            line = match[1].strip()
            if odd > _MAX_ODD_LINES or not line.strip(layout.separator):
                continue
            if pattern.fits(cells_of(match[1], layout.separator)):
                continue
            line_number += text.count("\n", at, match.start() + 1)
            at, odd = match.start() + 1, odd + 1
            if not breaks or line_number - breaks[-1].last > (1 if breaks[-1].header else _NEAR):
                breaks.append(_Break(line_number, line_number))
            breaks[-1].last = line_number
            breaks[-1].lines.append(line)
            if breaks[-1].header or _is_header(line, layout):
                breaks[-1].header.append(line)
        filled = chunk.rstrip(" \n" + layout.separator)
        lines = chunk.count("\n")
        if filled:
            count = number + lines - chunk.count("\n", len(filled)) + 1
        number += lines
    return breaks, count


def _written(
    sheet: Sheet, starts: dict[int, tuple[_Break, list[str]]], folder: Path, task: Task
) -> list[Path]:
    """A block that has only a title gets the header of the one before."""
    paths = [folder / f"{sheet.text.name}.{n}" for n in range(len(starts) + 1)]
    headers = {each.last: header for each, header in starts.values()}
    lines = (
        line
        for chunk in chunks(sheet.text, sheet.layout, task)
        for line in chunk.removesuffix("\n").split("\n")
    )
    numbered = enumerate(lines)
    carried = list(sheet.layout.preamble)
    for path in paths:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(line + "\n" for line in carried)
            for number, line in numbered:
                carried = [line, *headers.get(number, ())]
                if number in starts:
                    break
                file.writelines(each + "\n" for each in carried)
    return paths
