"""Where the date, the time and the zone stand in a written stamp.

Stamps that differ only in their digits share a form, so each form is worked out once, from a stamp
whose digits are all 0, and the digits of all its rows are then read together.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from tidalgui.readers.text.words import MONTHS, folded
from tidalgui.readers.zones import ABBREVIATIONS, AMBIGUOUS

Span = tuple[int, int]
LONGEST_STAMP = 48
_ZEROS = str.maketrans("123456789", "000000000")
_HALF = r"(?i)(?<![a-z])([ap])\.? ?m\b\.?"
_OFFSET = r"(?:(?<![A-Za-z])(?:UTC|GMT) ?)?[-+](?:00?:00|0000|00?)(?= ?\(?[A-Z]*\)?$| 0000$)"
_CLOCK = r"(?<![0+])(0{1,3}) ?[:h] ?(00?)(?:[:m] ?(00?)(?:[.,:](0+))?s?|[.,](0+))?(?![0:])"
_PASSED_OVER = (
    r"t|de|del|of|at|um|a|as|le|den|kl|klo|uhr|uur|h|hrs|st|nd|rd|th|er|年|月|日"
    r"|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so"
    r"|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
)
"""Weekdays, and the small words that stand between the numbers."""


@dataclass(frozen=True)
class Form:
    date: tuple[Span, ...] = ()
    """Its three fields, one of which may be a month's name; or one span of six or eight digits."""
    clock: tuple[Span, ...] = ()
    """Hours, then any minutes, seconds and decimals of the second."""
    lacks_hours: bool = False
    """A spreadsheet shows times with fractions as minutes and seconds alone: 12:34.5."""
    half: str = ""
    """`a` or `p` on a 12-hour clock."""
    zone: Span | None = None


def blanked(stamp: str) -> str:
    return stamp.translate(_ZEROS)


def kind_of(cell: str) -> str:
    """`stamp`, `date` or `clock`; empty for anything else, and for plain numbers."""
    if len(cell) > LONGEST_STAMP:
        return ""
    return _kind(blanked(cell))


@lru_cache(maxsize=4096)
def _kind(shape: str) -> str:
    form = None if re.fullmatch(r"[-+]?0*[.,]?0*|0{1,3}([., ]000)+([.,]0+)?", shape) else form_of(shape)
    if form is None:
        return ""
    if form.date:
        return "stamp" if form.clock else "date"
    return "clock"


def is_clock_suffix(cell: str) -> bool:
    """AM, PM or a zone, in a cell of its own."""
    is_offset = re.fullmatch(r"(UTC|GMT)[-+][\d:]+|[-+]\d\d:\d\d|[-+][01]\d[03]0", cell)
    return bool(re.fullmatch(_HALF, cell) or is_offset or cell in ABBREVIATIONS or cell in AMBIGUOUS)


def _without(shape: str, span: Span) -> str:
    return shape[: span[0]] + " " * len(shape[span[0] : span[1]]) + shape[span[1] :]


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """None if it is no date and no time."""
    if "0" not in shape:
        return None
    half = re.search(_HALF, shape)
    if half:
        shape = _without(shape, half.span())
    shape, zone = _without_zone(shape.rstrip())
    clock = re.search(_CLOCK, shape)
    spans = tuple(clock.span(i) for i in range(1, 6) if clock[i]) if clock else ()
    fields = _fields(_without(shape, clock.span()) if clock else shape)
    if fields is None:
        return None
    if not clock:
        fields, spans = _date_and_digits(shape, fields)
    sizes = [stop - start for start, stop in fields]
    names = sum(shape[start] != "0" for start, _ in fields)
    is_date = (sizes in ([6], [8]) and not names) or (len(fields) == 3 and names <= 1 and min(sizes) <= 2)
    lacks_hours = bool(clock and clock[5])
    if not (is_date or (spans and not fields)) or (is_date and lacks_hours):
        return None
    return Form(tuple(fields), spans, lacks_hours, half[1].lower() if half else "", zone)


def _without_zone(shape: str) -> tuple[str, Span | None]:
    offset = re.search(_OFFSET, shape)
    # Without a time before it, the end of 2024-03-15 or of 2024-03-15-14-30 would pass for an offset.
    if offset and not re.search(r"0:00|T0000", shape[: offset.start()]):
        offset = None
    zone = offset.span() if offset else None
    if zone:
        shape = _without(shape, zone)
    for word in re.finditer("[A-Za-z]+", shape):
        if word[0].upper() in ABBREVIATIONS or word[0] in AMBIGUOUS:
            return _without(shape, word.span()), zone or word.span()
    return shape, zone


def _fields(shape: str) -> list[Span] | None:
    """The runs of digits and the names of months. None if there is any other word or sign."""
    if re.search(r"[^\w\s.,:/()'-]", shape):
        return None
    fields = []
    for match in re.finditer(r"0+|[^\W\d_]+", shape):
        word = folded(match[0]).lower()
        if word[0] == "0" or word in MONTHS:
            fields.append(match.span())
        elif not re.fullmatch(_PASSED_OVER, word):
            return None
    return fields


def _date_and_digits(shape: str, fields: list[Span]) -> tuple[list[Span], tuple[Span, ...]]:
    """Without colons, the time is whatever digits follow the date: 202403151430, 15.03.2024 14.30."""
    if not fields:
        return [], ()
    start, stop = fields[0]
    if shape[start] == "0" and stop - start >= 6:
        end = start + min(stop - start, 8)
        date, rest = [(start, end)], [(end, stop), *fields[1:]]
    else:
        date, rest = fields[:3], fields[3:]
    clock: list[Span] = []
    for start, stop in rest:
        if shape[start:stop].strip("0") or (len(clock) < 3 and stop - start in (3, 5)):
            return [], ()
        while start < stop:
            end = min(start + 2, stop) if len(clock) < 3 else stop
            clock.append((start, end))
            start = end
    return (date, tuple(clock)) if len(clock) <= 4 else ([], ())
