"""Positions as people write them, and as they are read back."""

import re

from tidalgui.errors import UserError

Position = tuple[float, float]
"""Longitude and latitude in degrees, east and north positive; or x and y in metres on a model's mesh."""

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_WORD = r"lat(?:itude)?|lon(?:g|gitude)?|lng|north|south|east|west|[nsew]"
_BARE = re.compile(rf"({_NUMBER})°?\s*[,;/\s]\s*({_NUMBER})°?")
_MARKS = re.compile(r"[°º˚'′’‘´\"″”“:=,;/()\s]|\b(?:deg(?:rees?)?|min(?:utes?)?|sec(?:onds?)?)\b")
_ANTARCTIC_DEG = -60.0
_EXAMPLES = "Write it as 44.2605 N, 66.3354 W, or as 44° 15.63′ N, 66° 20.12′ W."


def read_position(text: str) -> Position:
    """Return the longitude and latitude of a written position. Two bare numbers are taken in that order.

    Degrees may have minutes and seconds, or be packed with their minutes as a GPS logs them. Each half is named
    by its hemisphere or by “lat” and “lon”, before or after it.

    >>> read_position("44° 15′ N, 66° 30′ W"), read_position("-66.5, 44.25")
    ((-66.5, 44.25), (-66.5, 44.25))
    """
    if (pair := bare_pair(text)) is not None:
        return pair
    spaced = _MARKS.sub(" ", re.sub(rf"({_NUMBER})", r" \1 ", _with_points(text)))
    tokens = spaced.split()
    halves = _halves(tokens) if all(re.fullmatch(f"{_NUMBER}|{_WORD}", token) for token in tokens) else []
    angles = dict(_angle(half, text) for half in halves)
    if len(halves) != 2 or len(angles) != 2:
        raise UserError(f"“{text}” does not give one latitude and one longitude. {_EXAMPLES}")
    return angles["longitude"], angles["latitude"]


def bare_pair(text: str) -> Position | None:
    """Return the two numbers of a position that does not say which is which."""
    found = _BARE.fullmatch(_with_points(text).strip("()[] "))
    return (float(found[1]), float(found[2])) if found else None


def is_on_earth(position: Position) -> bool:
    return abs(position[0]) <= 360 and abs(position[1]) <= 90


def in_words(position: Position) -> str:
    """Return a position as a chart gives it, in a form that `read_position` takes.

    >>> in_words((293.6646, 44.2605))
    '44.2605° N, 66.3354° W'
    """
    if not is_on_earth(position):
        return f"x {position[0]:,.0f} m, y {position[1]:,.0f} m"
    longitude, latitude = (position[0] + 180) % 360 - 180, position[1]
    north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
    degrees = [f"{abs(angle):.6f}".rstrip("0").rstrip(".") for angle in (latitude, longitude)]
    return f"{degrees[0]}° {north}, {degrees[1]}° {east}"


def read_back(position: Position) -> str:
    """Return a position with its hemispheres spelt out, so that a wrong sign or order is seen."""
    words = in_words(position)
    if not is_on_earth(position):
        return f"{words}, on a model's mesh"
    for name in ("north", "south", "east", "west"):
        words = words.replace(f" {name[0].upper()}", f" {name}")
    return f"{words}, in the Antarctic" if position[1] < _ANTARCTIC_DEG else words


def likelier(first: float, second: float) -> Position:
    """Return the position that a person means by two bare numbers.

    Maps and GPS receivers put the latitude first. The other order is taken where that one is impossible, or
    lies in the Antarctic.
    """
    if is_on_earth((second, first)) and (first >= _ANTARCTIC_DEG or not is_on_earth((first, second))):
        return second, first
    return first, second


def _with_points(text: str) -> str:
    """Return it in lower case, with plain minus signs, and with points for decimal commas."""
    text = text.strip().lower().replace("−", "-").replace("–", "-")
    is_one_separator = re.fullmatch(r"[-+]?\d+,\d+", text)
    return text if "." in text or is_one_separator else re.sub(r"(?<=\d),(?=\d)", ".", text)


def _halves(tokens: list[str]) -> list[list[str]]:
    """Split where the second angle begins. Its words lead it or follow it, as the first one's do."""
    is_word = [token[0].isalpha() for token in tokens]
    labels = [at for at, token in enumerate(tokens) if token.startswith("l")]
    words = [at for at, word in enumerate(is_word) if word]
    marks = labels if len(labels) == 2 else words
    if len(marks) != 2:
        return []
    at = marks[1] if marks[0] == 0 else marks[0] + 1
    return [tokens[:at], tokens[at:]]


def _angle(tokens: list[str], text: str) -> tuple[str, float]:
    words = [token for token in tokens if token[0].isalpha()]
    numbers = [token for token in tokens if token not in words]
    axes = {"latitude" if word[0] in "ns" or word.startswith("lat") else "longitude" for word in words}
    if len(axes) != 1 or not 1 <= len(numbers) <= 3:
        raise UserError(f"“{text}” does not give one latitude and one longitude. {_EXAMPLES}")
    axis, parts = axes.pop(), [abs(float(number)) for number in numbers]
    if len(parts) == 1 and len(numbers[0].lstrip("+-").partition(".")[0]) >= 4:
        parts = list(divmod(parts[0], 100))  # ddmm.mmm, as in NMEA
    hemisphere = next((word[0] for word in words if word[0] in "nsew"), "")
    if numbers[0].startswith("-") and hemisphere in ("n", "e"):
        raise UserError(
            f"“{text}” has a minus sign with {hemisphere.upper()}. Use the sign or the letter alone."
        )
    degrees, limit = (
        sum(part / 60**place for place, part in enumerate(parts)),
        90 if axis == "latitude" else 360,
    )
    if degrees > limit or any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise UserError(f"“{text}” has a {axis} that is not on the Earth. {_EXAMPLES}")
    return axis, -degrees if numbers[0].startswith("-") or hemisphere in ("s", "w") else degrees
