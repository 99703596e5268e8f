"""The positions that laboratories write into the names of a traverse's files.

The names are read together, since one alone cannot tell a hyphen from a minus sign, or a count from a coordinate.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

AXES = "xyz"
Place = tuple[float, float, float]
"""x, y and z as they were written. NaN stands for one that was not."""
DIGITS = r"(?:\d+(?:[.,p]\d+)?|\.\d+)(?:e-\d)?"

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
_MINUS = ("-", "--", "m", "minus", "n", "neg")
_UNIT = r"(?: ?(?P<unit>mm|cm|m|in|ft|d|h|r)(?![a-z]|\d))?"
_SIGN = r"(?P<sign>--?|\+|m(?:inus)?|n(?:eg)?|p(?:os|lus)?)?(?:(?<=neg|pos|nus|lus)[ _])?"
_BARE = rf"(?<![a-z\d.])(?P<sign>(?:(?<![^ _,;(=])[-+])?)(?P<size>{DIGITS}){_UNIT}"
_LABEL_FIRST = re.compile(
    rf"(?<![a-z])(?P<axis>[xyz]|h|height|hab|elev|elevation|depth)(?:(?:/|_|o|_?over_?|_?by_?)?(?P<over>[dhr]))?"
    rf"(?P<joint>[ =_:(]*){_SIGN}(?P<size>{DIGITS}){_UNIT}"
)
_LABEL_LAST = re.compile(
    rf"(?<![\d.])(?P<sign>-?)(?P<size>{DIGITS})(?P<unit>mm|cm)? ?(?P<axis>[xyz])(?![a-z])"
)
_STAMP = re.compile(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d(?!\d)")
"""The date and time that Nortek's software adds, with nothing before it."""
_DATE = re.compile(r"(?<![\d.])((19|20)\d\d[-_ ]\d\d[-_ ]\d\d|\d\d[-_ ]\d\d[-_ ](19|20)\d\d|\d{6,})(?![\d.])")
_SPLIT_NUMBER = re.compile(
    r"((?<![a-z])[xyz][ =_:]*[-+mnp]?(\d+))_(\d{1,3})(?!\d)(?=((?:mm|cm|m|d)?[ _-]*[xyz])?)"
)


@dataclass(frozen=True)
class Positions:
    places: dict[str, Place]
    """By the name of the file, without its extension."""
    unit: str = ""
    notes: tuple[str, ...] = ()
    """What was guessed."""


@dataclass(frozen=True)
class _Length:
    size: float
    sign: str
    unit: str
    follows_label: bool = False
    """With nothing between, as in x-3, where the hyphen may only join them."""

    @classmethod
    def of(cls, found: re.Match[str]) -> "_Length":
        parts = found.groupdict()
        unit = parts["unit"] or parts.get("over") or ""
        return cls(number(parts["size"]), parts["sign"] or "", unit, parts.get("joint") == "")


_Lengths = dict[str, _Length]
"""Of one name, by axis."""


def number(text: str) -> float:
    return float(re.sub("[,p]", ".", text.replace("−", "-")))


def place_of(given: Mapping[str, float]) -> Place:
    x, y, z = (given.get(axis, math.nan) for axis in AXES)
    return x, y, z


def is_placed(place: Place) -> bool:
    return not all(map(math.isnan, place))


def has_positions(names: Sequence[str]) -> bool:
    """Whether several names each label x, y or z, and differ in it."""
    labels = [tuple(item for item in _labels(_plain(name)).items() if item[0] in AXES) for name in names]
    return all(labels) and len(set(labels)) > 1


def read_names(names: Sequence[str]) -> Positions:
    """Return the places that the names suggest, with a note for each guess.

    >>> read_names(["x=3_y=-1_z=0.5", "run2_X30Ym10Z0p5"]).places
    {'x=3_y=-1_z=0.5': (3.0, -1.0, 0.5), 'run2_X30Ym10Z0p5': (30.0, -10.0, 0.5)}
    """
    notes: list[str] = []
    texts = _with_decimal_points([_plain(name) for name in names], notes)
    lengths = _with_signs([_labels(text) for text in texts], notes)
    lengths = _with_unlabelled(texts, _with_heights(lengths, notes), notes)
    if not any(len(own) > 1 for own in lengths) and any(in_order := _by_order(texts, notes)):
        lengths = in_order
    lengths, unit = _in_one_unit(lengths, notes)
    places = (
        place_of({axis: (-at.size if at.sign in _MINUS else at.size) + 0.0 for axis, at in own.items()})
        for own in lengths
    )
    return Positions(dict(zip(names, places, strict=True)), unit, tuple(notes))


def _plain(name: str) -> str:
    """In lower case, with a space before each label that follows a word or a unit, and no date."""
    text = re.sub(r"(?<=[a-z])(?=[XYZ][-+=_]?\d)", " ", name.replace("−", "-")).lower()
    text = re.sub(r"(?<=\d)(mm|cm|m|d)(?=[xyz][-+=_mn]?\d)", r"\1 ", text)
    text = re.sub(r"(?<=[a-z])(?=x[-+m]?[\d.p]+y[-+m]?\d)", " ", text)
    return _DATE.sub("", _STAMP.sub("", text))


def _with_decimal_points(texts: list[str], notes: list[str]) -> list[str]:
    """z0_5 is a half, unless what follows the underscore counts the runs."""
    found = [split for text in texts for split in _SPLIT_NUMBER.findall(text)]
    tails = {int(tail) for _, _, tail, _ in found}
    is_count = tails == set(range(min(tails, default=1), max(tails, default=0) + 1)) and (
        len(tails) > 1 or 1 in tails
    )
    is_fraction = any(label or (whole == "0" and not is_count) for _, whole, _, label in found)
    if not is_fraction or any(re.search(r"[xyz][ =_:]*[-+m]?\d+[.,p]\d", text) for text in texts):
        return texts
    notes.append("An underscore within a number is read as a decimal point.")
    return [_SPLIT_NUMBER.sub(r"\1.\3", text) for text in texts]


def _labels(text: str) -> _Lengths:
    """The labels stand before their numbers, unless more of them stand after, as in 100x_20y."""
    first, last = (
        {found["axis"]: _Length.of(found) for found in labelled.finditer(text)}
        for labelled in (_LABEL_FIRST, _LABEL_LAST)
    )
    return last if len(last) > max(len(first), 1) else first


def _with_signs(lengths: list[_Lengths], notes: list[str]) -> list[_Lengths]:
    every = [at for own in lengths for at in own.values()]
    if not every or not all(at.follows_label and at.sign.startswith("-") for at in every):
        return lengths
    if all(len(own) < 2 and set(own) <= set(AXES) for own in lengths) and all(at.sign == "-" for at in every):
        notes.append("The hyphen in every name is read as a minus sign.")
        return lengths
    notes.append("Every label in the names is followed by a hyphen, so that is not read as a minus sign.")
    return [{axis: replace(at, sign=at.sign[1:]) for axis, at in own.items()} for own in lengths]


def _with_heights(lengths: list[_Lengths], notes: list[str]) -> list[_Lengths]:
    """A height or a depth stands for a missing z if it differs between the names. If not, it is the flume's."""
    kept = [{axis: at for axis, at in own.items() if axis in AXES} for own in lengths]
    for word in sorted({label for own in lengths for label in own} - set(AXES)):
        if len({own[word] for own in lengths if word in own}) > 1 and not any("z" in own for own in kept):
            notes.append(f"The {word} in the names is read as {'−z' if word == 'depth' else 'z'}.")
            for own, labelled in zip(kept, lengths, strict=True):
                if word in labelled:
                    own["z"] = replace(labelled[word], sign="-") if word == "depth" else labelled[word]
    return kept


def _with_unlabelled(texts: list[str], lengths: list[_Lengths], notes: list[str]) -> list[_Lengths]:
    """One length with a unit but no label is x if it is in diameters, as a wake's is, and otherwise z."""
    bare = [
        [_Length.of(found) for found in re.finditer(_BARE, _LABEL_FIRST.sub(" ", text)) if found["unit"]]
        for text in texts
    ]
    for axis, units in (("x", {"d"}), ("z", set(_METRES))):
        fitting = [[at for at in own if at.unit in units] for own in bare]
        is_single = all(len(own) < 2 for own in fitting) and len({own[0] for own in fitting if own}) > 1
        if is_single and not any(axis in own for own in lengths):
            notes.append(f"The length with no label in the names is read as {axis}.")
            lengths = [
                own | dict(zip(axis, at, strict=False)) for own, at in zip(lengths, fitting, strict=True)
            ]
    return lengths


def _by_order(texts: list[str], notes: list[str]) -> list[_Lengths]:
    """Three bare numbers are x, y and z, after any count of the runs. One or two may as well be counts themselves."""
    rows = []
    for text in texts:
        # Some laboratories write a minus sign as two underscores.
        text = re.sub(r"(^|(?<=_))__(?=\d)", "-", _LABEL_FIRST.sub(" ", text))
        text = text.replace(",", " ") if re.search(r"\d,[-+]?[\d.]+,[-+]?\d", text) else text
        text = re.sub(r"(?<=\d)-(?=-?\d)", " ", text)
        rows.append([_Length.of(found) for found in re.finditer(rf"{_BARE}(?![a-z\d]|\.\d)", text)])
    counts = [row[0] for row in rows if len(row) == len(AXES) + 1]
    if len(set(counts)) == len(counts) > 1 and not any(len(row) == len(AXES) for row in rows):
        rows = [row[1:] for row in rows]
    lengths = [dict(zip(AXES, row, strict=True)) if len(row) == len(AXES) else {} for row in rows]
    if any(lengths):
        notes.append(
            "The names do not say which number is which, so they are read as x, y and z in that order."
        )
    if any(own and re.search(r"(^|_)__\d", text) for own, text in zip(lengths, texts, strict=True)):
        notes.append("Two underscores before a number are read as a minus sign.")
    return lengths


def _in_one_unit(lengths: list[_Lengths], notes: list[str]) -> tuple[list[_Lengths], str]:
    """Also the unit, if they all have one. A zero needs none."""
    units = {at.unit for own in lengths for at in own.values() if at.size}
    if len(units & _METRES.keys()) > 1:
        notes.append("The names mix their units, so those lengths are in metres.")
        units = {"m" if unit in _METRES else unit for unit in units}
        lengths = [
            {axis: replace(at, size=round(at.size * _METRES.get(at.unit, 1), 9)) for axis, at in own.items()}
            for own in lengths
        ]
    unit = units.pop() if len(units) == 1 else ""
    return lengths, unit if unit in _METRES else unit.upper()
