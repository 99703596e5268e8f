"""What the lines around a table say about it: units, zone, station, position and the like."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from analysis._released import keep_released_names
from tidalgui.readers.text.headings import without_origin
from tidalgui.readers.text.words import KINDS, folded, kinds_in, velocity_units
from tidalgui.readers.zones import ABBREVIATIONS, AMBIGUOUS, offset_of, place_of

_MAX_LINES = 400
_LONGEST_LINE = 500
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_THEN = r"[^\d\n+-]{0,20}"
"""What may stand between a word and its number."""
_STATION = "|".join(word for word, kind in KINDS.items() if kind == "station")
_NOT_THE_CURRENT = (
    r"(?i)wind|vent\b|viento|sound|schall|boat|ship|vessel|accura|precision|resolution|ambigu|range"
)
_MISSING = r"missing|fill|no.?data|bad.?(?:data|value)|invalid|fehlwert|manquante?s?"
_SAMPLING = r"(?:sampl\w*|abtast\w*|echantillonnage|muestreo|\bfs\b)"
_ALSO_WORDS = ("WEST", "WET", "Z", "TU", "UT")
_ANGLE = (
    r"([-+]?\d{1,3}(?:\.\d+)?)(?:(?:°\s*| +|[:-])(\d\d?(?:[.,]\d+)?)(?![\d.])['′]?"
    r"(?:[ :-]*(\d\d?(?:\.\d+)?)(?:\"|″|′′|''|(?= *[NSEW]\b)))?)?°? *"
)


@dataclass(frozen=True)
class Facts:
    units: frozenset[str] = frozenset()
    hinted_units: frozenset[str] = frozenset()
    """Also those that seem to be said of something else, such as the wind."""
    zones: frozenset[str] = frozenset()
    senses: frozenset[str] = frozenset()
    """`to` and `from`, as said of the directions."""
    fills: frozenset[float] = frozenset()
    station: str = ""
    position: tuple[float, float] | None = None
    """Longitude and latitude."""
    rate_hz: float | None = None
    first_cell_m: float | None = None
    cell_size_m: float | None = None
    axes: str = ""
    """`beam`, `xyz` or `enu`, if the coordinate system is stated."""

    def beside(self, other: "Facts") -> "Facts":
        """With what these leave open filled in from the others."""
        return Facts(**{name: value or getattr(other, name) for name, value in vars(self).items()})


def facts_of(lines: Iterable[str]) -> Facts:
    said = [folded(line[:_LONGEST_LINE]) for line in lines if line.strip()][-_MAX_LINES:]
    if not said:
        return Facts()
    text = "\n".join(said)
    clauses = [clause for line in said for clause in re.split(r"; |\. | - |, (?=[a-z]+ [a-z])", line)]
    fill = rf"(?i)(?:{_MISSING}){_THEN}({_NUMBER})(?![\d%:/-])"
    fills = re.findall(fill, text) + re.findall(
        rf"(?i)({_NUMBER}) ?(?:=|means|marks|is|indicates) ?(?:missing|no.?data)", text
    )
    return Facts(
        units=frozenset(unit for clause in clauses for unit in _units(clause)),
        hinted_units=frozenset(unit for line in said for unit, _ in velocity_units(line)),
        zones=frozenset(zone for line in said for zone in _zones_said(line)),
        senses=frozenset(sense for clause in clauses for sense in _senses_said(clause)),
        # A small whole number after "missing" is how many there are.
        fills=frozenset(v for v in map(_float, fills) if v < 0 or v != round(v) or v >= 999),
        station=next((name for name in map(_station, said) if name), ""),
        position=_position(text),
        # Where samples are averaged, the instrument's rate is not that of the rows.
        rate_hz=None
        if re.search("(?i)averag|interval|mittel|moyenn", text)
        else _after(_SAMPLING, "hz", text),
        first_cell_m=_after(r"(?:first|1st)[ _]?(?:bin|cell)", "m", text),
        cell_size_m=_after(r"(?:bin|cell)[ _]?(?:size|length)", "m", text),
        axes=_axes(text),
    )


def _axes(text: str) -> str:
    match = re.search(r"(?i)coord\w*[ _]?(?:sys\w*|frame)?\W{1,40}(?:(beam)|(xyz|inst)|enu|earth)", text)
    return "" if match is None else "beam" if match[1] else "xyz" if match[2] else "enu"


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def _after(words: str, unit: str, text: str) -> float | None:
    """The number that follows some words, with its unit before or after it."""
    match = re.search(
        rf"(?i){words}{_THEN}?(?:[(\[]{unit}[)\]]{_THEN}({_NUMBER})|({_NUMBER})\W?{unit}\b)", text
    )
    value = _float(match[1] or match[2]) if match else 0.0
    return value if value > 0 else None


def _units(clause: str) -> list[str]:
    """A unit that follows a number belongs to that number, as in "peak 4 knots"."""
    if re.search(_NOT_THE_CURRENT, clause) and "current" not in kinds_in(clause):
        return []
    return [
        unit
        for unit, spelling in velocity_units(clause)
        if not re.search(rf"\d ?{re.escape(spelling)}", clause)
    ]


def zones_in(text: str) -> list[str]:
    """The zones in a column's name or in a line about times, as they are written."""
    text = folded(text)
    places = [name for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+)+", text) if place_of(name)]
    offsets = re.findall(r"(?i)(?:UTC|GMT) ?[-+] ?\d\d?(?::?\d\d|\.\d+)?", text)
    names = [
        word.upper()
        for word in re.findall(r"[A-Z]+(?![a-z])|(?<![A-Za-z])[a-z]+", text)
        if (word.isupper() or word in ("utc", "gmt"))
        and (word.upper() in ABBREVIATIONS or word in AMBIGUOUS)
        and (word not in _ALSO_WORDS or re.search(rf"(?i)zone|\({word}\)", text))
    ]
    return places or [offset for offset in offsets if offset_of(offset) is not None] or names


def _zones_said(line: str) -> list[str]:
    about_zone = re.search(
        r"(?i)time[ _-]?zone|\btz\b|zeitzone|fuseau|zona horaria|fuso|tijdzone|utc.?offset", line
    )
    # A line with a time of its own tells when the file was made, on some other clock.
    has_moment = re.search(r"(?<![-+\d])\d\d?:\d\d", line)
    if about_zone:
        bare = re.search(r"([-+]\d\d?(?::?\d\d|\.\d+)?)\W*$", line)
        return zones_in(line) or (["UTC" + bare[1]] if bare else [])
    if has_moment or not (kinds_in(line) & {"time", "date"} or re.search(r"(?i)zeiten|clock|UTC|GMT", line)):
        return []
    return zones_in(line)


def senses_in(name: str) -> set[str]:
    """Whether the name of a direction says `to` or `from`."""
    kinds = kinds_in(re.sub(r"(?i)\d ?to ?\d|(relative|respect|referenced?) to", " ", without_origin(name)))
    senses = set()
    if "source" in kinds or re.search(r"(?i)meteorolog|[(\[](da|de|van)[)\]]", name):
        senses.add("from")
    if "goal" in kinds or re.search("(?i)oceanograph", name):
        senses.add("to")
    return senses


def _senses_said(clause: str) -> set[str]:
    """In a sentence on direction, "from" and "to" count only with no noun after them: not in "from mooring 7"."""
    if re.search("(?i)wind|wave", clause) or "direction" not in kinds_in(clause):
        return set()
    bare = r"(?i)\b[a-z]+\b(?= *(?:$|[^\w\s]|which|where|convention|sense|direction))"
    return senses_in(" ".join(re.findall(bare, without_origin(clause))))


def _station(line: str) -> str:
    start = rf"(?<![A-Za-z])(?i:({_STATION})(?:[ _]?(?:id|name|no|nr|number)\b\.?)?)"
    stated = re.search(start + r"\"? *[:=,;\t] *\"?([^,;\t\"]+)", line)
    named = re.search(start + r"[ #]+((?:\w*\d|[A-Z])\w*)", line)
    match = stated or named
    return match[2].strip() if match else ""


def _position(text: str) -> tuple[float, float] | None:
    text = re.sub(
        r"(?i)(?<=\d) *(?:deg(?:rees?)?\b\.?|[ºo˚](?= *\d))",
        "°",
        re.sub(r"(?i)(?<=\d) *min(?:utes?)?\b\.?", "'", text),
    )
    text = re.sub(
        r"(?i)(?<=[\d°'\" (_])(?:([NS])o[ru]th|([EW])[ae]st)\b", lambda side: side[0][0].upper(), text
    )
    text = re.sub(r"(?<=\d),(?=\d+ *°? *[NSEW]\b)", ".", text)
    lettered = re.search(rf"{_ANGLE}([NS])\b\D{{1,25}}?{_ANGLE}([EW])\b", text)
    north = _coordinate(r"lat(?:itude)?", "NS", text)
    east = _coordinate(r"lon|long|longitude", "EW", text)
    pair = re.search(r"(?i)(?:position|lat\w*\W+lon\w*)[^\d\n+-]{0,20}(-?\d+\.\d+)[,;\t ]+(-?\d+\.\d+)", text)
    if lettered:
        latitude, longitude = _degrees(*lettered.groups()[:4]), _degrees(*lettered.groups()[4:])
    elif pair and not re.search(r"(?i)lon.*lat", pair[0]):
        latitude, longitude = float(pair[1]), float(pair[2])
    elif north and east and north[1] != east[1] and not re.search(r"\d,\d+ *(;|$)", text, re.MULTILINE):
        latitude, longitude = north[0], east[0]
    else:
        return None
    return (longitude, latitude) if abs(latitude) <= 90 and abs(longitude) <= 360 else None


def _coordinate(names: str, sides: str, text: str) -> tuple[float, int] | None:
    """The angle after a name, whose side may stand before or after it; and where it ends in the text."""
    match = re.search(rf"(?i)\b(?:{names})(?![a-z])({_THEN}){_ANGLE}([{sides}]\b)?", text)
    if match is None:
        return None
    before = re.search(rf"(?<![A-Za-z])[{sides}](?![A-Za-z])", match[1])
    return _degrees(match[2], match[3], match[4], match[5] or (before[0] if before else None)), match.end()


def _degrees(whole: str, minutes: str | None, seconds: str | None, side: str | None) -> float:
    size = abs(float(whole)) + _float(minutes or "0") / 60 + float(seconds or 0) / 3600
    return -size if whole.startswith("-") or (side or "").upper() in ("S", "W") else size


keep_released_names(__name__)
