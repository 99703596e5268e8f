"""The MAT export of Teledyne RDI's WinADCP, and dates that are kept as a variable for each of their fields."""

import re
from dataclasses import replace

import numpy as np

from tidalgui.readers.arrays import conventions
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.clock import calendar_seconds

_CALENDAR = ("year|yr|yyyy", "mon|month", "day", "hour|hr", "min|minute", "sec|second", "hund|hundredths")
_MEANINGS = {
    "SerEmmpersec": ("east", "mm/s", 1.0),
    "SerNmmpersec": ("north", "mm/s", 1.0),
    "SerVmmpersec": ("vert", "mm/s", 1.0),
    "SerMagmmpersec": ("speed", "mm/s", 1.0),
    "SerDir10thDeg": ("direction", "deg", 0.1),
    "AnDepthmm": ("depth", "m", 0.001),
    "AnH100thDeg": ("heading", "deg", 0.01),
    "AnP100thDeg": ("pitch", "deg", 0.01),
    "AnR100thDeg": ("roll", "deg", 0.01),
    "AnT100thDeg": ("temperature", "degC", 0.01),
    **{f"SerEA{beam}cnt": (f"amp{beam}", "counts", 1.0) for beam in "1234"},
}
"""The usual name of each, its unit, and what one count is in that."""
_BAD_VELOCITY = -32768


def with_usual_names(contents: Contents) -> Contents:
    """WinADCP's variables under names and units that are understood. Any other file is left as it is."""
    variables = dict(contents.variables)
    if not {"SerEmmpersec", "SerMagmmpersec"} & variables.keys():
        return contents
    for theirs, (ours, unit, scale) in _MEANINGS.items():
        if theirs in variables:
            attributes = {"units": unit, "scale_factor": scale, "_FillValue": _BAD_VELOCITY}
            variables[ours] = Variable(ours, variables.pop(theirs).data, attributes)
    if {"SerBins", "RDIBin1Mid", "RDIBinSize"} <= variables.keys():
        bins, first_m, size_m = (
            variables.pop(name).values() for name in ("SerBins", "RDIBin1Mid", "RDIBinSize")
        )
        variables["range"] = Variable("range", first_m[0] + size_m[0] * (bins - 1), {"units": "m"})
    attributes = {"instrument": "Teledyne RDI"}
    if "AnOrienUP" in variables:
        attributes["orientation"] = "up" if np.mean(variables["AnOrienUP"].values() > 0) >= 0.5 else "down"
    return Contents(contents.format, variables, attributes)


def with_time_from_calendar(contents: Contents) -> Contents:
    """With a variable `time`, if there are series of the year, month, day and hour."""
    series = {
        re.sub("^(ser|rtc)_?", "", conventions.own_name(v).lower()): v
        for v in contents.variables.values()
        if v.numeric and len(v.shape) == 1
    }
    fields = [
        next((v for name, v in series.items() if re.fullmatch(names, name)), None) for names in _CALENDAR
    ]
    if any(field is None for field in fields[:4]) or len({v.shape for v in fields if v is not None}) > 1:
        return contents
    values = np.array(np.broadcast_arrays(*(0.0 if field is None else field.values() for field in fields)))
    year, month, day, hour, minute, second, hundredths = np.nan_to_num(values, nan=-1)
    year += np.where(year < 80, 2000, np.where(year < 100, 1900, 0))
    seconds = calendar_seconds(year, month, day, hour, minute, second + hundredths / 100)
    time = Variable("time", seconds, {"units": "seconds since 1970-01-01"})
    return replace(contents, variables=contents.variables | {"time": time})
