"""What the name of a file or a sheet says of where it was measured."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

_PLACE = (
    r"(?<![a-z])(?:station|stn|sta|st|site|mooring|buoy|point|pt|loc|location)[ _-]*"
    r"((?!(?:19|20)\d\d)\d+|(?<=[ _-])[a-z]\d*)(?![a-z\d])"
    r"|(?:station|site|mooring|buoy)([a-z]\d*)(?![a-z\d])|(?<![a-z])(north|south|east|west)(?![a-z])"
)
_DATES = ("%Y%m%d", "%y%m%d", "%d%m%Y", "%m%d%Y", "%Y%j", "%Y%m", "%m%Y", "%Y")
_MONTHS = (
    r"(?<![a-z])(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
    r"(uary?|ruary?|ch|z|il|[eiy]|ust|t|tember|ober|ember)?(?![a-z])"
)
_PARTS = r"(?<![a-z])(part|day|week|month|table|chunk|burst)[ _-]*\d+"
_OCCASION = re.compile(
    rf"(({_MONTHS}|spring|summer|autumn|fall|winter|(19|20)\d\d([-_. ]?\d\d){{0,2}}|\d\d[-_. ]\d\d"
    r"|(deployment|deploy|dep|leg|cruise|campaign|recovery|card|day|week|month)[ _-]*\d+)[-_. ]*(\d\d\b)?)+"
)


def is_occasion(folder: str) -> bool:
    """Whether a folder's name says only when its files were recorded, as `June 2024` or `deployment 2` does."""
    return _OCCASION.fullmatch(folder.lower()) is not None


@dataclass(frozen=True)
class FileName:
    """With that of its folder, in lower case."""

    place: tuple[str, ...]
    """Such as the 4 of `ST4`, or `north`."""
    undated: str
    """Without the date on which its record starts, and without a count of parts such as `week 2`."""
    unnumbered: str
    """Without any number."""
    above: tuple[str, ...]
    """The folders above its own, but for those of an occasion. One may be a station's, as in `frame A/raw`."""

    @classmethod
    def of(cls, path: Path, start: datetime | None) -> "FileName":
        name = f"{path.parent.name}/{path.stem if path.suffix[1:2].isalpha() else path.name}".lower()
        place = tuple("".join(groups) for groups in re.findall(_PLACE, name))
        undated = re.sub(_PARTS, "", re.sub(_MONTHS, "", name))
        # A file may be named after the day before, in another zone.
        for day in (start, start - timedelta(days=1), start + timedelta(days=1)) if start else ():
            dates = "|".join(
                "[-_. ]?".join(day.strftime(f"%{field}") for field in form.split("%")[1:]) for form in _DATES
            )
            undated = re.sub(rf"(?<!\d)({dates})([-_t ]?\d\d([-_:.]?\d\d){{0,2}})?(?!\d)", "", undated)
        above = tuple(folder for folder in path.parent.parent.parts if not is_occasion(folder))
        return cls(place, undated, re.sub(r"\d+", "", undated), above)
