"""What the CF conventions and their kin say about a file's variables: flags, heights, position and sensors."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats, Ints
from tidalgui.formatting import counted
from tidalgui.readers._verdicts import NOT_TESTED, USUAL_FLAGS, flag_meaning
from tidalgui.readers.arrays.variables import Contents, Variable, text_of
from tidalgui.readers.names import known_unit
from tidalgui.readers.record import METRES_PER_SECOND, Averaging

_STATISTIC = r"std|stdev|stddev|sd|min|max|minimum|maximum|var|variance|err|error|count|num_obs|n"
_FLAG = r"qc|quality_control|flags?|qc_agg|qartod_aggregate|seadatanet_qc"
_FROM_INSTRUMENT = r"(?i)ranges?|bin_?dist|distance|dist_?along_?beams|height_above_sensor"
_SENSORS = {
    "temperature": ("sea_water_temperature", r"temp|temperature|tx(_1211)?|t_28"),
    "salinity": ("sea_water_(practical_)?salinity", r"psal|sal|salinity|s_41"),
    "sound_speed": ("speed_of_sound_in_sea_water", r"sspd|c_sound|sound_?speed|sv(_80)?"),
    "battery": ("battery_voltage", r"volt|batt?|battery(_voltage)?|bat_106"),
    "heading": ("platform_(orientation|yaw_angle)", r"heading(_mag)?|hdg(_1215)?"),
    "pitch": ("platform_pitch(_angle)?", r"pitch|ptch(_1216)?"),
    "roll": ("platform_roll(_angle)?", r"roll(_1217)?"),
}
"""The standard name, and the usual names."""


def own_name(variable: Variable) -> str:
    return variable.name.rpartition("/")[2]


def secondary(contents: Contents) -> set[str]:
    """The variables that describe another, such as its spread, extremes or flags, and are no measurement."""
    names = set()
    for name, variable in contents.variables.items():
        stem, _, ending = name.rpartition("_")
        is_statistic = stem in contents.variables and re.fullmatch(_STATISTIC, ending, re.IGNORECASE)
        by_method = re.search(r"standard_deviation|variance|minimum|maximum", variable.text("cell_methods"))
        modified = " " in variable.text("standard_name").strip() and "_" in variable.text("standard_name")
        if is_statistic or by_method or modified or _is_flags(variable):
            names.add(name)
    return names


def _is_speed(variable: Variable) -> bool:
    return known_unit(variable.text("units")) in METRES_PER_SECOND


def _is_flags(variable: Variable) -> bool:
    """Some data centres list the meanings of the flags on the measurement itself, which is no small whole number."""
    is_whole = variable.data.dtype.kind in "iu" and variable.data.dtype.itemsize == 1
    is_measured = known_unit(variable.text("units")) is not None and not is_whole
    return "flag_values" in variable.attributes and not is_measured


def flag_variables(contents: Contents, variable: Variable) -> list[Variable]:
    """The quality flags of a variable: those that it lists as ancillary, and those named after it or after the current.

    They have its shape, or one value for each profile.
    """
    folder = variable.name.removesuffix(own_name(variable))
    listed = {folder + name for name in re.split(r"[\s,]+", variable.text("ancillary_variables"))}
    return [
        other
        for name, other in contents.variables.items()
        if other.numeric and "flag_masks" not in other.attributes
        if other.shape == variable.shape or (len(other.shape) == 1 and other.shape[0] in variable.shape)
        if re.fullmatch(rf"{re.escape(variable.name)}_({_FLAG})", name, re.IGNORECASE)
        or (name in listed and _is_flags(other))
        or re.fullmatch(rf"(vel|velocity|current|uv)_({_FLAG})", own_name(other), re.IGNORECASE)
        or (re.fullmatch(rf"(quality_)?({_FLAG})", own_name(other), re.I) and other.text("flag_meanings"))
    ]


def as_qartod(flags: Variable, values: Floats) -> NDArray[np.uint8]:
    """A file's own flags by their stated meanings. Without any, 3 and 4 are suspect and bad, as nearly everywhere."""
    stated = np.ravel(flags.attributes.get("flag_values", ()))
    numbers = stated if stated.dtype.kind in "fiu" else re.findall(r"-?\d+", flags.text("flag_values"))
    meanings = re.split(r"[\s,]+", flags.text("flag_meanings").lower())
    # SeaDataNet stores its flags as the letters 1 to 9.
    table = USUAL_FLAGS | {ord("0") + number: flag for number, flag in USUAL_FLAGS.items()}
    if len(numbers) == len(meanings):
        table = {
            float(number): flag_meaning(meaning) for number, meaning in zip(numbers, meanings, strict=True)
        }
    codes = np.full(values.shape, NOT_TESTED, np.uint8)
    for number, flag in table.items():
        codes[values == number] = flag
    return codes


def is_vertical(variable: Variable) -> bool:
    named = variable.text("standard_name") in ("depth", "height", "altitude", "height_above_sea_floor")
    return (
        named or variable.text("axis").upper() == "Z" or variable.text("positive").lower() in ("up", "down")
    )


def is_from_instrument(variable: Variable) -> bool:
    return re.fullmatch(_FROM_INSTRUMENT, own_name(variable)) is not None


@dataclass(frozen=True)
class Cells:
    ranges_m: tuple[float, ...]
    order: Ints
    """Of the file's cells, from nearest to furthest."""
    up: bool
    notes: tuple[str, ...] = ()
    are_known: bool = True
    """False where the file only numbers them."""


def cells_of(contents: Contents, distance: Variable | None, count: int) -> Cells:
    """Distances are positive, and rise away from the instrument or the surface."""
    values = np.empty(0) if distance is None else distance.values()
    says_down = setting(contents, "orientation").lower().startswith("down")
    order = np.argsort(values)[: np.count_nonzero(np.isfinite(values))]
    if distance is None or order.size == 0 or np.unique(values[order]).size != order.size:
        note = "It gives no heights, so cell numbers stand in for metres."
        return Cells(
            tuple(np.arange(1.0, count + 1).tolist()), np.arange(count), not says_down, (note,), False
        )
    values = values * {"cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}.get(distance.text("units"), 1)
    up, notes = not _counts_down(distance), []
    if order.size < count:
        notes.append(f"{counted(count - order.size, 'cell')} with no height left out.")
    if values[order].max() <= 0:
        values, order, up = np.abs(values), order[::-1], distance.text("positive").lower() == "down"
    elif says_down and is_from_instrument(distance):
        up = False
    elif not up and (in_air := int(np.sum(values < 0))):
        order = order[in_air:]
        notes.append(f"{counted(in_air, 'cell')} above the surface left out.")
    return Cells(tuple(np.round(values[order], 4).tolist()), order, up, tuple(notes))


def _counts_down(distance: Variable) -> bool:
    if positive := distance.text("positive").lower():
        return positive == "down"
    return re.search("dept?h", f"{own_name(distance)} {distance.text('standard_name')}".lower()) is not None


def setting(contents: Contents, ending: str) -> str:
    """The first global attribute, or MAT file's word, whose name ends in this pattern, without case or underscores."""

    def fits(name: str) -> bool:
        return re.search(f"({ending})$", name.lower().replace("_", "")) is not None

    words = [
        text_of(v.data) for name, v in contents.variables.items() if v.data.dtype.kind == "U" and fits(name)
    ]
    return next(filter(None, [*map(contents.text, filter(fits, contents.attributes)), *words]), "")


def _station(contents: Contents) -> str:
    return contents.text("station") or setting(
        contents, "^(station(id|name)?|site(code|name)?|mooring|platformcode)"
    )


def number(contents: Contents, names: str) -> float | None:
    """A variable that holds one value throughout, or else a global attribute, whose name fits a pattern."""
    for variable in contents.variables.values():
        titles = (own_name(variable), variable.text("standard_name"))
        if (
            variable.numeric
            and len(variable.shape) <= 1
            and any(re.fullmatch(names, t, re.I) for t in titles)
        ):
            values = variable.values(0, 0, 10_000)
            values = values[np.isfinite(values)]
            if values.size and np.ptp(values) <= 1e-4 * np.abs(values).max():
                return float(np.median(values))
    for name in contents.attributes:
        if re.fullmatch(names, name, re.I) and re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", contents.text(name)):
            return float(contents.text(name))
    return None


def position(contents: Contents) -> tuple[float, float] | None:
    longitude = number(contents, "lon|long|longitude|geospatial_lon_min")
    latitude = number(contents, "lat|latitude|geospatial_lat_min")
    if longitude is None or latitude is None or abs(longitude) > 360 or abs(latitude) > 90:
        return None
    if longitude == latitude == 0:
        return None
    # The EPIC convention counts longitude westward.
    if any(
        "west" in v.text("units")
        for v in contents.variables.values()
        if own_name(v).lower().startswith("lon")
    ):
        longitude = -abs(longitude)
    return round((longitude + 180) % 360 - 180, 6), round(latitude, 6)


def averaging(contents: Contents, time: Variable, seconds_each: float) -> Averaging | None:
    """From the bounds of the times, which count in units of `seconds_each`, or from IMOS's own attribute."""
    bounds = contents.variables.get(time.text("bounds"))
    if bounds is not None and bounds.shape == (*time.shape, 2):
        low, high = bounds.values(0, 0, 1)[:, 0]
        if high > low:
            share = (time.values(0, 0, 1)[0] - low) / (high - low)
            stamp = "start" if share < 0.25 else "end" if share > 0.75 else "middle"
            return Averaging(round(float(high - low) * seconds_each, 2), stamp)
    length = number(contents, "instrument_average_interval|instrument_burst_duration")
    to_middle = re.fullmatch(r"\d+\.?\d*", time.text("seconds_to_middle_of_measurement"))
    if length and to_middle:
        return Averaging(length, "start" if float(to_middle[0]) > length / 4 else "middle")
    return None


def _sensor_variables(contents: Contents, count: int) -> dict[str, Variable]:
    """Temperature, attitude and the like, where the file has one value for each sample."""
    described = secondary(contents)
    series = [
        v
        for v in contents.variables.values()
        if v.numeric and v.shape == (count,) and v.name not in described
    ]
    return {
        role: variable
        for role, (standard, usual) in _SENSORS.items()
        for variable in reversed(series)
        if re.fullmatch(standard, variable.text("standard_name"))
        or re.fullmatch(usual, own_name(variable), re.I)
    }


def _readings(sensor: Variable, start: int, stop: int) -> Floats:
    """With a temperature in °C."""
    return sensor.values(0, start, stop) - (273.15 if sensor.text("units").lower() in ("k", "kelvin") else 0)


keep_released_names(__name__)
