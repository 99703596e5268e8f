"""The usual names and units of columns and variables."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_VELOCITY = r"(?:vel|velocity|current|curr|cur|u|v|watervelocity)"
_PATTERNS = {
    "date": r"date|datum|fecha",
    "time": r"t|time|(date|utc|local|elapsed|epoch|unix|sample|m|matlab|ocean)time(stamp)?|timestamp|datenum"
    r"|(date)?time(utc|gmt|local|lst|lstldt)|elapsed|epoch|zeit|temps|tiempo|heure|dn|mday|sermtime",
    "east": rf"{_VELOCITY}?(east|eastward){_VELOCITY}?|{_VELOCITY}e|eastward(sea)?watervelocity|ucur|uo|u1205",
    "north": rf"{_VELOCITY}?(north|northward){_VELOCITY}?|{_VELOCITY}n|northward(sea)?watervelocity|vcur|vo|v1206",
    "u": rf"u[i0]?|{_VELOCITY}x0?|x{_VELOCITY}|(vel|velocity)[u1]|u(vel|velocity)|streamwise{_VELOCITY}?",
    "v": rf"v[i0]?|{_VELOCITY}y0?|y{_VELOCITY}|(vel|velocity)[v2]|v(vel|velocity)|(spanwise|lateral){_VELOCITY}?",
    "w": rf"w[i0]?|{_VELOCITY}z[01]?|z{_VELOCITY}|(vel|velocity)[w3]|w(vel|velocity)"
    rf"|{_VELOCITY}?(up|upward|vert|vertical){_VELOCITY}?|upward(sea)?watervelocity|wcur|w1204",
    "speed": r"(current|water|flow|seawater)?(speed|spd|velocity|vel|magnitude)|cspd",
    "direction": r"(current|water|flow)?(direction|dir)|cdir|directionofseawatervelocity|seawatervelocitytodirection",
    "pressure": r"p|p1|(water|sea|seawater)?(pressure|press|pres|presrel)|(water)?(depth|level)|surf",
    "elevation": r"(water|sea)?(surface)?(elevation|elev)|zeta|eta|ssh",
    "tke": r"tke|turbulentkineticenergy",
    "corr": r"(corr?|correlation)(beam|b)?[0-4xyzuvw]?0?",
    "snr": r"snr(beam|b)?[0-4xyzuvw]?0?",
    "bin": r"bin|cell",
    "year": r"year|yr|yyyy",
    "month": r"month|mo",
    "day": r"day|dd",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min",
    "second": r"seconds?|secs?|ss",
}
ROLES = tuple(_PATTERNS)
CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_METRES = r"m[eè]t(ers?|res?|ros?|ri)"
_SECOND = r"(s|se[ckg]s?|se[ckg][ou]nd(s|es?|en|os?|i)?)"
_PER_SECOND = rf"((/|per|pro|par|por|al){_SECOND}|{_SECOND}-1)"
_UNITS = {
    "m/s": rf"mps|(m|{_METRES}){_PER_SECOND}",
    "cm/s": rf"cmp?s(ec)?|(cm|[cz]enti{_METRES}){_PER_SECOND}",
    "mm/s": rf"mmp?s(ec)?|(mm|mill?i{_METRES}){_PER_SECOND}",
    "knots": r"kns?|kn?ts?|knots?|knoten|kno(p|pen|b)|n(oe|œ)uds?|nds|nudos?|nodi|solmua?",
    "ft/s": rf"fts(ec)?|fps|(ft|feet|foot){_PER_SECOND}",
    "km/h": r"km/?h(r|our)?|kmh(r)?-1|kph|kmph|km/[tu]|kilomet(er|re)s?(/|per)h(our)?",
    "mph": r"mph|mi/h|miles?(/|per)h(our)?",
    "s": rf"{_SECOND}",
    "ms": r"ms|msec|milliseconds?",
    "min": r"mins?|minut(es?|en|os?|i)",
    "h": r"h|hrs?|hours?|stunden",
    "days": r"d|days?|tage|jours|dias",
    "dbar": r"dbars?|decibars?",
    "deg": r"(degs?|degrees?|degr[eé]s?|grad|grados|gradi|graden|grader|°|o)(t|true|n|m|mag|magnetic)?",
    "m": r"m|meters?|metres?",
    "rad": r"rad|radians?",
    "pa": r"pa|pascals?",
    "dapa": r"dapa|de[ck]a-?pascals?|(0?001|1e-3)dbar",
    "hpa": r"hpa|hectopascals?",
    "kpa": r"kpa|kilopascals?",
    "mbar": r"mbar|millibars?",
    "bar": r"bars?",
    **{unit: unit for unit in ("ft", "cm", "psi", "db", "%")},
}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a variable."""

    index: int
    title: str
    role: str | None
    unit: str | None
    """Spelled as `known_unit` does where it is known, else as the file has it."""


def plain(text: str) -> str:
    return re.sub(r"[\s^*·.{}]", "", unicodedata.normalize("NFKC", text).lower().replace("−", "-"))


@lru_cache(maxsize=4096)
def known_unit(text: str) -> str | None:
    bare = re.sub(r"m_(per_)?s", "m/s", plain(text).strip("()[]")).replace("_", "")
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, bare)), None)


def role_of(name: str) -> str | None:
    bare = re.sub(r"[^a-z0-9]", "", plain(name))
    return next((role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, bare)), None)
