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


@dataclass(frozen=True)
class FileName:
    """With that of its folder, in lower case."""

    place: tuple[str, ...]
    """Such as the 4 of `ST4`, or `north`."""
    undated: str
    """Without the date on which its record starts, and without a count of parts such as `week 2`."""
    unnumbered: str
    """Without any number."""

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
        return cls(place, undated, re.sub(r"\d+", "", undated))
