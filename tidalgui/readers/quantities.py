"""Turning named columns or variables into velocity and pressure in SI units."""

import re
from pathlib import Path

import numpy as np

from analysis.cleaning._gauge import ATMOSPHERE_DBAR
from analysis.contract import Floats
from tidalgui.errors import Question
from tidalgui.readers.names import Column
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions

FILL_VALUES = (
    -9999.0,
    9999.0,
    -99999.0,
    99999.0,
    -999.9,
    999.9,
    -9999.9,
    9999.9,
    -999.99,
    999.99,
    -32768.0,
    -7999.0,
)
SMALL_FILL_VALUES = (-999.0, 999.0, -99.0, 99.0, -99.9, 99.9, -99.99, 99.99)
"""Fill values only where they would be an impossible speed."""
IMPOSSIBLE_SPEED = 60.0
PLAUSIBLE_SPEED = 6.0
"""Bare numbers above this are more likely cm/s or mm/s than m/s."""
_ABSOLUTE = r"(?i)(?<![a-z])abs(?![a-z])|absolu"
_DBAR = {
    "dbar": 1.0,
    "m": 1.0,
    "ft": 0.3048,
    "cm": 0.01,
    "mm": 0.001,
    "dapa": 0.001,
    "kpa": 0.1,
    "hpa": 0.01,
    "mbar": 0.01,
    "pa": 1e-4,
    "bar": 10.0,
    "psi": 0.689476,
}


class Quantities:
    """Converts chunks of columns, keyed by index, into channels."""

    def __init__(
        self, path: Path, roles: dict[str, list[Column]], preamble: tuple[str, ...], options: ReadOptions
    ) -> None:
        self._path, self._roles = path, roles
        self._polar = not ("u" in roles or {"east", "north"} <= roles.keys()) and "direction" in roles
        if {"east", "north"} <= roles.keys():
            names, self.coordinates = ["east", "north", "w"], "earth"
        elif "u" in roles:
            names, self.coordinates = ["u", "v", "w"] if "v" in roles else ["u"], "inst"
        else:
            names, self.coordinates = (["speed", "w"], "earth") if self._polar else (["speed"], "inst")
        self._velocity = [roles[name][0] for name in names if name in roles]
        letters = "ENU" if self.coordinates == "earth" else "XYZ"
        self.components = tuple(letters[: len(self._velocity) + (1 if self._polar else 0)])
        self._comes_from = options.direction == "from"
        self._fill, self.notes = options.fill, []
        if options.direction and not self._polar:
            self.notes.append("It has no direction to which --direction could apply.")
        if self._polar:
            sense = "comes from" if self._comes_from else "flows to"
            self.notes.append(f"Directions were read as where the water {sense}, clockwise from north.")
        if "w" in roles and "w" not in names:
            self.notes.append(
                "The vertical velocity was left out, because the table has no second horizontal one."
            )
        self._air_dbar = 0.0
        for column in roles.get("pressure", ()):
            if re.search(_ABSOLUTE, column.title) and column.unit not in ("m", "ft", "cm", "mm"):
                self._air_dbar = ATMOSPHERE_DBAR
                self.notes.append(
                    f"The pressure is absolute, so the air's {ATMOSPHERE_DBAR} dbar is taken off."
                )
            if column.unit not in (None, *_DBAR):
                self.notes.append(f"Pressure in “{column.unit}” was read as dbar.")
        stated = {c.unit for c in self._velocity if c.unit in METRES_PER_SECOND}
        titled = set(re.findall(r"(?<![A-Za-z])[cm]?m/s\b", " ".join(preamble)))
        self._fallback = next(iter(stated)) if len(stated) == 1 else options.unit
        if self._fallback is None and len(titled) == 1 and not stated:
            self._fallback = next(iter(titled))
            self.notes.append(f"Velocities were read as {self._fallback}, the unit named above the table.")
        if stated and options.unit not in (None, *stated):
            self.notes.append(f"The file gives its own unit, which is used in place of {options.unit}.")
        self._unstated = [c for c in self._velocity if c.unit not in METRES_PER_SECOND and not self._fallback]
        if self._unstated:
            self.notes.append(
                "The file gives no unit for velocity. Its values look like m/s and were read as such."
            )

    @property
    def indexes(self) -> list[int]:
        others = [
            c
            for role in ("direction", "pressure", "elevation", "tke", "corr", "snr")
            for c in self._roles.get(role, ())
        ]
        return [column.index for column in self._velocity + others]

    def unit_doubt(self, cells: dict[int, Floats]) -> str | None:
        """Why the unit must be asked for, if it must."""
        for column in self._unstated:
            if column.unit:
                return f"“{column.unit}” is not a unit of velocity that TidalGUI knows."
            values = np.abs(cells[column.index])
            values = values[
                np.isfinite(values) & ~np.isin(cells[column.index], FILL_VALUES + SMALL_FILL_VALUES)
            ]
            usual = float(np.quantile(values, 0.9)) if values.size else 0.0
            if usual > PLAUSIBLE_SPEED:
                return f"It gives no unit for velocity, and values such as {usual:.3g} could be cm/s or mm/s."
        return None

    def channels(self, cells: dict[int, Floats]) -> dict[str, Floats]:
        if self._fill is not None:
            cells = {
                i: np.where(np.isclose(x, self._fill, rtol=1e-6, atol=0), np.nan, x) for i, x in cells.items()
            }
        question = self.unit_doubt(cells)
        if question:
            raise Question(self._path, question, "Give the unit with --unit m/s, cm/s or mm/s.", ("unit",))
        rows = [self._speed(column, cells[column.index]) for column in self._velocity]
        if self._polar:
            column = self._roles["direction"][0]
            angle = cells[column.index] * (1 if column.unit == "rad" else np.pi / 180)
            angle = np.where(np.abs(angle) <= 2.001 * np.pi, angle, np.nan)
            if self._comes_from:
                angle = angle + np.pi
            rows = [rows[0] * np.sin(angle), rows[0] * np.cos(angle), *rows[1:]]
        channels = {"vel": np.array(rows, np.float32)}
        for role, column in (
            (r, c) for r in ("pressure", "elevation", "tke") for c in self._roles.get(r, ())
        ):
            channels[role] = _without_fills(cells[column.index], _DBAR.get(column.unit or "", 1.0))
        if self._air_dbar:
            channels["pressure"] -= self._air_dbar
        for role in ("corr", "snr"):
            if role in self._roles:
                channels[role] = np.array([_without_fills(cells[c.index], 1.0) for c in self._roles[role]])
        if "corr" in channels and not (channels["corr"] > 1).any():
            channels["corr"] = channels["corr"] * 100
        return channels

    def _speed(self, column: Column, values: Floats) -> Floats:
        unit = column.unit if column.unit in METRES_PER_SECOND else self._fallback
        scale = METRES_PER_SECOND[unit or "m/s"]
        if not np.any(np.abs(values) > 9):
            return (values * scale).astype(np.float32, copy=False)
        fill = np.isin(values, SMALL_FILL_VALUES) & (np.abs(values) * scale > 9)
        speed = _without_fills(values, scale)
        return np.where(fill | (np.abs(speed) > IMPOSSIBLE_SPEED), np.nan, speed)


def _without_fills(values: Floats, scale: float) -> Floats:
    fill = np.isin(values, np.array(FILL_VALUES, np.result_type(values, np.float32))) | ~(
        np.abs(values) < 1e9
    )
    if scale == 1:
        fill |= values == -999
    return (np.where(fill, np.nan, values) * scale).astype(np.float32)


def no_rate(path: Path, unit_doubt: str | None) -> Question:
    cause = "It has no times, so the sampling rate is not known."
    if unit_doubt is None:
        return Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    advice = "Give them with --rate HZ and --unit m/s, cm/s or mm/s."
    return Question(path, f"{cause} {unit_doubt}", advice, ("rate_hz", "unit"))
