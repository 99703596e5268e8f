"""A table's columns as channels in SI units, once their unit, fill values and sense of direction are settled."""

from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from tidalgui.formatting import listed
from tidalgui.readers.names import Column
from tidalgui.readers.quantities import IMPOSSIBLE_SPEED, PLAUSIBLE_SPEED, Quantities
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.facts import Facts, senses_in
from tidalgui.readers.text.fills import FASTEST_CURRENT, are_usual_fills, fills_among
from tidalgui.readers.text.headings import VELOCITY_ROLES, Heading
from tidalgui.readers.text.time_columns import Roles

_GIVE_UNIT = "Give the unit with --unit m/s, cm/s, mm/s, knots, km/h or ft/s."
_LIKELY_SPEED = 4.0
"""Few sites run faster than this, in m/s, for a tenth of the time. Many do in knots."""
_SAMPLED = 50_000
BESIDE_ROLES = ("pressure", "elevation", "tke", "corr", "snr")


class Velocities:
    """Takes whole columns, keyed by their index."""

    def __init__(self, roles: Roles, facts: Facts, options: ReadOptions, doubts: Doubts, kind: str) -> None:
        self._roles = roles
        self._facts = facts
        self._options = options
        self._doubts = doubts
        self._kind = kind
        self._columns = [column for role in VELOCITY_ROLES for column in roles.get(role, ())]
        self.notes: list[str] = []
        self.fills: list[float] = []

    def converted(
        self, cells: dict[int, Floats], *, marks_are_open: bool
    ) -> tuple[Quantities, dict[str, Floats]]:
        """`marks_are_open` where every point or comma could be a decimal mark or group thousands."""
        units = self._units(cells)
        if marks_are_open and "mm/s" in units.values():
            cause = "Its numbers are in mm/s, where 1,234 or 1.234 could be just over one or over a thousand."
            self._doubts.ask(
                "decimal",
                cause,
                "Give the decimal mark with --decimal . or ,",
                "It was read as just over one.",
            )
        speeds = self._without_fills(cells, units)
        is_profile = len(self._columns) > len({role for role in VELOCITY_ROLES if role in self._roles})
        roles: dict[str, list[Column]] = {}
        values: dict[int, Floats] = {}
        for role in (*VELOCITY_ROLES, "direction"):
            if role in self._roles:
                by_cell = [speeds.get(c.index, cells[c.index]) for c in self._roles[role]]
                first = replace(self._roles[role][0], unit="deg" if role == "direction" else "m/s")
                roles[role], values[first.index] = [first], np.array(by_cell) if is_profile else by_cell[0]
        if "direction" in roles and "speed" in roles:
            at, speed_at = roles["direction"][0].index, roles["speed"][0].index
            values[at] = self._degrees(values[at])
            values[speed_at] = _unsigned(values[speed_at], values[at])
        for role in BESIDE_ROLES:
            if role in self._roles and not (is_profile and role in ("corr", "snr")):
                roles[role] = list(self._roles[role])
                values |= {c.index: _without(cells[c.index], self._named_fills) for c in roles[role]}
        for column in roles.get("pressure", ()):
            pressure = values[column.index]
            is_fill = (pressure < 0) & (pressure == np.fmin.reduce(pressure)) & are_usual_fills(pressure)
            values[column.index] = np.where(is_fill, np.nan, pressure)
        quantities = Quantities(self._doubts.path, roles, (), ReadOptions(direction=self._sense()))
        return quantities, quantities.channels(values)

    @property
    def _named_fills(self) -> frozenset[float]:
        given = self._options.fill
        return self._facts.fills if given is None else self._facts.fills | {given}

    def _units(self, cells: dict[int, Floats]) -> dict[int, str]:
        """A column's own unit; else that of the others, the user's, the title's, or the one that its values allow."""
        stated = {c.index: c.unit for c in self._columns if c.unit in METRES_PER_SECOND}
        stated_units, given = set(stated.values()), self._options.unit
        unknown = next((c.unit for c in self._columns if c.unit and c.index not in stated), None)
        rest = given
        if len(stated_units) == 1 and unknown is None:
            rest = next(iter(stated_units))
        elif rest is None and len(stated) < len(self._columns):
            rest = self._unstated_unit(cells, unknown)
        units = {c.index: stated.get(c.index) or rest or "m/s" for c in self._columns}
        usual = max(self._usual(cells[index]) * METRES_PER_SECOND[unit] for index, unit in units.items())
        # A table of u may as well be from an anemometer, or be a test signal.
        if usual > (IMPOSSIBLE_SPEED if "u" in self._roles else FASTEST_CURRENT):
            if given is not None:
                return dict.fromkeys(units, given)
            cause = f"In {units[self._columns[0].index]}, its speeds of {usual:.3g} m/s are too fast for a current."
            self._doubts.ask("unit", cause, _GIVE_UNIT, "They were read so.")
        elif stated_units and given not in (None, *stated_units) and unknown is None:
            self.notes.append(f"The file gives its own unit, which is used in place of {given}.")
        return units

    def _usual(self, values: Floats) -> float:
        """The size that a tenth of a column's values exceed."""
        some = values[:: values.size // _SAMPLED + 1]
        some = np.abs(_without(some, self._named_fills))
        some = some[(some < 1e9) & ~(are_usual_fills(some) & (some > PLAUSIBLE_SPEED))]
        return float(np.quantile(some, 0.9)) if some.size else 0.0

    def _unstated_unit(self, cells: dict[int, Floats], unknown: str | None) -> str:
        titled, ask = sorted(self._facts.units), self._doubts.ask
        usual = max(self._usual(cells[column.index]) for column in self._columns)
        if len(titled) == 1:
            self.notes.append(f"Velocities were read as {titled[0]}, the unit named beside the table.")
            return titled[0]
        if unknown:
            ask("unit", f"“{unknown}” is not a unit of velocity that TidalGUI knows.", _GIVE_UNIT)
        elif titled:
            stand_in = "They were read as m/s." if usual <= PLAUSIBLE_SPEED else None
            ask(
                "unit",
                f"Its columns give no unit, and its title names {listed(titled)}.",
                _GIVE_UNIT,
                stand_in,
            )
        elif self._facts.hinted_units - {"m/s"} and self._kind != "NOAA currents":
            cause = f"Its columns give no unit, and it names {listed(sorted(self._facts.hinted_units))} elsewhere."
            ask("unit", cause, _GIVE_UNIT, "They were read as m/s." if usual <= PLAUSIBLE_SPEED else None)
        elif self._kind == "NOAA currents":
            if usual > PLAUSIBLE_SPEED:
                self.notes.append("Speeds were read as cm/s, as NOAA gives them in metric units.")
            else:
                cause = (
                    f"NOAA gives speeds in cm/s or in knots, and values such as {usual:.3g} could be either."
                )
                ask("unit", cause, "Give the unit with --unit knots or cm/s.", "They were read as cm/s.")
            return "cm/s"
        elif usual > PLAUSIBLE_SPEED:
            ask(
                "unit",
                f"It gives no unit for velocity, and values such as {usual:.3g} could be cm/s or mm/s.",
                _GIVE_UNIT,
            )
        elif usual > _LIKELY_SPEED and "u" not in self._roles:
            cause = f"It gives no unit for velocity, and values such as {usual:.3g} could be m/s or knots."
            ask("unit", cause, _GIVE_UNIT, "They were read as m/s.")
        else:
            self.notes.append(
                "The file gives no unit for velocity. Its values look like m/s and were read as such."
            )
        return next(
            (unit for unit in ("m/s", "cm/s") if usual * METRES_PER_SECOND[unit] <= PLAUSIBLE_SPEED), "mm/s"
        )

    def _without_fills(self, cells: dict[int, Floats], units: dict[int, str]) -> dict[int, Floats]:
        """In m/s."""
        speeds, fill_values = {}, set[float]()
        by_role = [self._roles[role] for role in VELOCITY_ROLES if role in self._roles]
        for place in zip(*by_role, strict=True):
            columns = [cells[column.index] for column in place]
            scales = [METRES_PER_SECOND[units[column.index]] for column in place]
            fills = fills_among(columns, scales, self._named_fills)
            for column, values, scale, fill in zip(place, columns, scales, fills, strict=True):
                if column in self._roles.get("speed", ()):
                    fill |= _one_negative(values)
                fill_values.update(np.unique(values[fill]).tolist())
                speeds[column.index] = values * np.float32(scale)
                speeds[column.index][fill] = np.nan
        self.fills = sorted(fill_values)
        return speeds

    def _degrees(self, angles: Floats) -> Floats:
        """Clockwise from north."""
        column = self._roles["direction"][0]
        angles = _without(angles, self._named_fills).astype(np.float64)
        known = angles[np.abs(angles) <= 360.1]
        spans_circle = known.size > 20 and np.abs(known).max() < 2.001 * np.pi and np.ptp(known) > 2
        if column.unit == "rad" or (column.unit is None and spans_circle and np.any(known % 1)):
            if column.unit is None:
                self.notes.append("Directions were read as radians, as none is over 2π.")
            angles = np.degrees(angles)
        elif known.size and np.unique(known[known < 0]).size == 1 and known.max() > 180:
            angles[angles < 0] = np.nan
        if _counts_from_east(column):
            self.notes.append("Directions were read as counted anticlockwise from east.")
            angles = 90 - np.where(np.abs(angles) <= 360.1, angles, np.nan) % 360
        if "mag" in column.title.lower():
            self.notes.append(
                "Directions are magnetic: set the declination under Deployment to make them true."
            )
        return angles

    def _sense(self) -> str | None:
        if "direction" not in self._roles or self._options.direction:
            return self._options.direction
        column = self._roles["direction"][0]
        senses = senses_in(f"{column.title} {column.below}") or set(self._facts.senses)
        # Unknown words in brackets may say "from" in another language.
        if len(senses) > 1 or (
            not senses and column.unit not in (None, "deg", "rad") and "(" in column.title
        ):
            cause = "Its directions could be where the water flows to, or where it comes from."
            self._doubts.ask(
                "direction", cause, "Say which with --direction to or from.", "They were read as “to”."
            )
        return "from" if senses == {"from"} else None


def _without(values: Floats, fills: frozenset[float]) -> Floats:
    return np.where(np.isin(values, np.array(list(fills), values.dtype)), np.nan, values) if fills else values


def _one_negative(speeds: Floats) -> np.typing.NDArray[np.bool_]:
    """A speed has no sign, so a single whole negative value among speeds, such as −1, is a fill."""
    negative = speeds < 0
    values = np.unique(speeds[negative])
    return negative if values.size == 1 and values[0] % 1 == 0 else np.zeros(speeds.size, bool)


def _unsigned(speeds: Floats, degrees: Floats) -> Floats:
    """Where the ebb has both a minus sign and its own direction, the sign says nothing more."""
    known = np.isfinite(degrees)
    if not np.any((speeds < 0) & known):
        return speeds
    ebb, flood = (np.exp(1j * np.radians(degrees[known & side])).sum() for side in (speeds < 0, speeds > 0))
    return np.abs(speeds) if (ebb * np.conj(flood)).real < 0 else speeds


def _counts_from_east(column: Heading) -> bool:
    title = f"{column.title} {column.below}".lower().replace("_", " ")
    return any(word in title for word in ("from east", "cartesian", "math"))
