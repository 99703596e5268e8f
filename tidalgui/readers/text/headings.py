"""What the name of one column says: its quantity, its unit, and the cell of a profile that it belongs to."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from tidalgui.readers.names import Column, known_unit, role_of
from tidalgui.readers.options import METRES_PER_SECOND
from tidalgui.readers.text.words import AXIS_LETTERS, KINDS, folded, spaced, velocity_units, words_of

VELOCITY_ROLES = ("east", "north", "u", "v", "w", "speed")
TIME_STEPS = ("s", "ms", "min", "h", "days")
_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_ORIGIN = r"(?i)(from|von|desde|depuis) +(true |magnetic |le |el )?(north|nord(en)?|norte|n|east)\b"
"""Where angles are counted from, which says nothing of where the water comes from."""
_FACTOR = r"[x×*/] ?10|10 ?[\^*-]|0[.,]0*1 ?[cm]?m/|\de-\d"
"""As in "m/s × 1000", which is no unit that can be read as it stands."""
_SINCE = r"[^\W_]+ since \d{1,4}-\d\d?-\d[^)\]]*"
_AXES = {"x": "u", "y": "v", "z": "w", "e": "east", "n": "north"}
_WORDED_AXES = {"east": "east", "north": "north", "up": "w", "along": "u", "across": "v"}
_IN_ANY_AXES = r"(?i)(?:beam ?|b|v)?([123]) ?[/|] ?[xyz] ?[/|] ?(?:e|n|u|east|north|up)\b"
"""As in V1/X/E and Velocity (Beam1|X|East): the instrument's set-up decides which of the three a column holds."""
_LABELS = ("id", "name", "code", "identifier", "label", "nom", "nombre", "nome", "naam", "navn")
_PLATFORM = rf"platform( ({'|'.join(_LABELS)}|number))?"
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Heading(Column):
    sure: bool = True
    """False where the name also has words that are not known, or only its unit gives the role."""
    cell: float | None = None
    """The number or the distance in the name."""
    in_metres: bool = False
    kinds: frozenset[str] = frozenset()
    """What its words mean, as `words.KINDS` has it."""
    below: str = ""
    """Its cell in a line of units."""


def heading(index: int, title: str, unit_below: str = "") -> Heading:
    return replace(_heading(title[:_LONGEST_NAME], unit_below[:_LONGEST_NAME]), index=index, title=title)


def names_velocity(cells: tuple[str, ...]) -> bool:
    return any(_heading(cell[:_LONGEST_NAME], "").role in VELOCITY_ROLES for cell in cells)


def without_origin(text: str) -> str:
    return re.sub(_ORIGIN, " ", text.replace("_", " "))


@lru_cache(maxsize=8192)
def _heading(title: str, unit_below: str) -> Heading:
    name, unit = _name_and_unit(title)
    if unit is None or (known_unit(unit) is None and known_unit(unit_below)):
        unit = _name_and_unit(f"({unit_below.strip(' -[]()')})")[1]
    if either := re.search(_IN_ANY_AXES, title):
        axis = "uvw"[int(either[1]) - 1]
        if role_of(re.sub(r"\W|\d", "", title[: either.start()]) or "vel") in ("speed", "u", "v"):
            unit = unit if unit in METRES_PER_SECOND else known_unit(unit_below)
            return Heading(0, title, axis, unit, kinds=frozenset({"any axes"}), below=unit_below)
    rest, cell, in_metres = _without_cell(name)
    words = words_of(without_origin(rest))
    kinds = frozenset(KINDS[word] for word in words if word in KINDS)
    if re.search("[uvw]['′]", name.lower()):
        kinds |= {"other"}
    role, sure = _flow_role(words, kinds, unit) if name else (None, False)
    usual = role_of(folded(re.sub(_BRACKETS, "", name)))
    if usual and not sure and not (usual in (*VELOCITY_ROLES, "direction") and kinds & {"other", "opposite"}):
        role, sure = usual, True
    elif role is None:
        role = _other_role(words, kinds)
        sure = all(word in KINDS or (role == "station" and word in _LABELS) for word in words)
    if re.fullmatch(_PLATFORM, " ".join(words)):
        role, sure = "station", True
    if role in VELOCITY_ROLES and unit == "ms":
        unit = "m/s"
    if role in VELOCITY_ROLES and unit in ("m", "ft", "cm", "deg"):
        role = None  # a position, not a velocity
    if role == "time" and known_unit(unit or "") is None and not re.search(_SINCE, unit or ""):
        said = (known_unit(word) for word in words_of(f"{title} {unit_below}"))
        unit = next((each for each in said if each in TIME_STEPS), unit)
    return Heading(0, title, role, unit, sure, cell, in_metres, kinds, unit_below)


def _name_and_unit(title: str) -> tuple[str, str | None]:
    """The unit is spelled as `known_unit` does where it is known, else as the file has it."""
    if " since " in title:
        since = re.search(_SINCE, title)
        if since:
            return "time", since[0]
    for match in reversed(list(re.finditer(_BRACKETS, title))):
        if known_unit(match[1]):
            return title.replace(match[0], " ").strip(), known_unit(match[1])
        if re.search(_FACTOR, match[1]):
            return title.replace(match[0], " ").strip(), match[1]
    for text in (title, spaced(title), title.replace("/", " ", 1)):
        for unit, spelling in velocity_units(text, in_name=True)[-1:]:
            return text.replace(spelling, " ").strip(), unit
    for cut in re.finditer(r"(?<=\D)[_,/ ]+", title) if "(" not in title else ():
        if known_unit(title[cut.end() :]) and not re.fullmatch("(?i)mins?|days?|d", title[cut.end() :]):
            return title[: cut.start()], known_unit(title[cut.end() :])
    for match in re.finditer(_BRACKETS, title):
        if any(
            word not in KINDS and word not in (*AXIS_LETTERS, "m")
            for word in words_of(without_origin(match[1]))
        ):
            return title, match[1].strip()
    return title, None


def _without_cell(name: str) -> tuple[str, float | None, bool]:
    name = re.sub(r"(?i)\d+[ _-]?(min|s|h|hz|d)(?![a-z])", " ", name)
    metres = re.search(r"(?i)(\d+)(?:[.,p](\d+)|_(\d)(?=m))?[ _]?(m|mab|cm|ft)(?![a-z])", name)
    rest = re.sub(r"\d+", " ", name.replace(metres[0], " ") if metres else name)
    if metres:
        scale = {"cm": 0.01, "ft": 0.3048}.get(metres[4].lower(), 1.0)
        return rest, float(f"{metres[1]}.{metres[2] or metres[3] or 0}") * scale, True
    numbers = re.findall(r"\d+(?:\.\d+)?", name)
    return rest, float(numbers[-1]) if numbers else None, False


def _flow_role(words: list[str], kinds: frozenset[str], unit: str | None) -> tuple[str | None, bool]:
    """A velocity or a direction, and whether every word of the name agrees."""
    if kinds & {"other", "time", "date", "pressure", "station", "unit", "latitude", "longitude"}:
        return None, False
    letters = [word for word in words if word in tuple(AXIS_LETTERS)]
    known = all(word in KINDS or word in letters for word in words)
    has_unit, has_word = unit in METRES_PER_SECOND, bool(kinds & {"speed", "current"})
    if not has_unit and ("direction" in kinds or {"angle", "current"} <= kinds):
        return "direction", known
    axes = {role for kind, role in _WORDED_AXES.items() if kind in kinds}
    if "opposite" in kinds and not axes:
        return None, False
    if not axes and letters:
        if letters[-1] in _AXES and (has_unit or has_word or letters[0] in "uv"):
            axes = {_AXES[letters[-1]]}
        elif len(letters) == 1 and letters[0] in "uvw":
            axes = {letters[0]}
    if len(axes) == 1 and (known or has_unit or has_word):
        return axes.pop(), known
    if not axes and ("speed" in kinds or has_unit):
        return "speed", known and has_word
    return None, False


def _other_role(words: list[str], kinds: frozenset[str]) -> str | None:
    if words == ["z"]:
        return "height"
    if "time" in kinds:
        return "time"
    if kinds & {"other", "speed", "direction"}:
        return None
    roles = ("date", "pressure", "depth", "height", "cell", "latitude", "longitude", "unit", "station")
    role = next((role for role in roles if role in kinds), None)
    return "bin" if role == "cell" else role
