"""One value of a traverse as a profile, a section or a plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis._campaign import scattered
from analysis.contract import Floats, Mask, Unsupported
from tidalgui._presentation._campaign.rows import Drawing, colour_limits
from tidalgui.project._point_names import AXES
from tidalgui.project.figure import Axis, Curve, Figure, Mesh
from tidalgui.project.outcome import Value

X, Y, Z = range(3)
PLANES = {"section_yz": (Y, Z, X), "section_xz": (X, Z, Y), "plan": (X, Y, Z)}
"""The axes across the page and up it, and the one that is cut."""
PROFILES = {"profile_y": (Y, X, Z), "profile_z": (Z, X, Y), "profile_x": (X, Y, Z)}
"""The axis along each line, the one that tells the lines apart, and the one that is cut."""
MAX_NAMED_LINES = 8
MAX_STRETCH = 4.0
"""A plane that is longer than this many times its width is not drawn to scale. Its axes may differ in unit."""


@dataclass(frozen=True)
class Layout:
    """Where the points are, and which of them a drawing shows."""

    places: Floats
    """By axis and point, snapped to their levels. A point that lacks a coordinate that others have is all NaN."""
    view: str
    """A key of `PLANES` or `PROFILES`; empty where the points differ in no coordinate."""
    at: float | None
    unit: str
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: Floats, view: str, at: float | None, unit: str) -> "Layout":
        stated = np.isfinite(given).any(axis=1)
        placed = np.isfinite(given[stated]).all(axis=0) & stated.any()
        places = np.full(given.shape, np.nan)
        if placed.any():
            places[:, placed] = scattered.levels(np.nan_to_num(given[:, placed]))
        counts = [np.unique(row[placed]).size for row in places]
        planes = [key for key, (a, b, _) in PLANES.items() if min(counts[a], counts[b]) > 1]
        profiles = sorted(
            (key for key in PROFILES if counts[PROFILES[key][0]] > 1),
            key=lambda key: -counts[PROFILES[key][0]],
        )
        if view in (*planes, *profiles):
            return cls(places, view, at, unit)
        notes = (
            () if view == "automatic" else ("The points do not spread that way, so they are drawn another.",)
        )
        enclosing = (key for key in planes if cls(places, key, None, unit)._encloses_area)
        return cls(places, next(iter((*enclosing, *profiles)), ""), at, unit, notes)

    @property
    def cut_axis(self) -> str:
        return AXES[self._axes[2]] if len(self.levels) > 1 else ""

    @property
    def levels(self) -> tuple[float, ...]:
        cut = self.places[self._axes[2]] if self.view else np.empty(0)
        return tuple(np.unique(cut[np.isfinite(cut)]).tolist())

    def drawings(self, values: Sequence[Value], instruments: Sequence[str]) -> dict[str, Drawing]:
        """A plane comes with the profiles across it. All the values have one label and unit."""
        if not self.view:
            return {"profile": _in_order(values, instruments)}
        if self.view in PROFILES:
            return {"profile": self._profile(values, instruments, self._axes)}
        across, up, cut = self._axes
        # Lines run along whichever axis has more levels, which keeps them few.
        along, apart = sorted((across, up), key=lambda axis: -np.unique(self.places[axis, self._shown]).size)
        return {
            "plane": self._plane(values, instruments),
            "profile": self._profile(values, instruments, (along, apart, cut)),
        }

    @property
    def _axes(self) -> tuple[int, int, int]:
        along, apart, cut = (PLANES | PROFILES)[self.view]
        if self.view in PLANES or np.nanmax(self.places[apart]) > np.nanmin(self.places[apart]):
            return along, apart, cut
        # The third axis then tells the lines apart, unless they would be lone points, as on the upright of a cross.
        counts = np.unique(self.places[cut, np.isfinite(self.places[cut])], return_counts=True)[1]
        return (along, apart, cut) if np.median(counts) == 1 < counts.max() else (along, cut, apart)

    @property
    def _level(self) -> float:
        """The nearest to the one asked for; or else that with the most points, and of several the middle one."""
        levels, cut = np.array(self.levels), self.places[self._axes[2]]
        if self.at is not None:
            return float(levels[np.abs(levels - self.at).argmin()])
        counts = (cut == levels[:, None]).sum(axis=1)
        fullest = levels[counts == counts.max()]
        return float(fullest[(fullest.size - 1) // 2])

    @property
    def _shown(self) -> Mask:
        return np.asarray(self.places[self._axes[2]] == self._level)

    @property
    def _encloses_area(self) -> bool:
        with suppress(Unsupported):
            places = self.places[list(self._axes[:2])][:, self._shown]
            return scattered.surface(places, np.zeros(places.shape[1]))[2].size > 0
        return False

    def _axis(self, axis: int) -> Axis:
        return Axis(AXES[axis], self.unit or None)

    def _named(self, axis: int, level: float) -> str:
        return f"{AXES[axis]} = {level:.4g} {self.unit}".strip()

    def _title(self, value: Value, how: str = "") -> str:
        title = value.label + how
        return f"{title} at {self._named(self._axes[2], self._level)}" if self.cut_axis else title

    def _plane(self, values: Sequence[Value], instruments: Sequence[str]) -> Drawing:
        across, up, _ = self._axes
        every, shown = np.array([value.value for value in values]), self._shown
        places, known = self.places[[across, up]][:, shown], np.isfinite(every[shown])
        x, y = places[:, known]
        curves = [Curve(x, y, "halo"), Curve(x, y, "flagged", "points")]
        # A point with no value is marked in red.
        curves += [
            Curve(places[0, [at]], places[1, [at]], "drawn", "no value") for at in np.flatnonzero(~known)
        ]
        figure = Figure(
            self._title(values[0]), self._axis(across), self._axis(up), tuple(curves), overlay=False
        )
        with suppress(Unsupported):
            nodes, corners, shades = scattered.surface(places, every[shown])
            margins = 0.04 * np.ptp(places, axis=1)
            (left, bottom), (right, top) = (
                (places.min(axis=1) - margins).tolist(),
                (places.max(axis=1) + margins).tolist(),
            )
            # The colours are those of the whole traverse, so that its sections can be set side by side.
            mesh = Mesh(
                nodes,
                corners.astype(float),
                shades,
                colour_limits(every),
                values[0].heading,
                (left, right, bottom, top),
            )
            shape = (right - left) / (top - bottom)
            aspect = 1.0 if 1 / MAX_STRETCH <= shape <= MAX_STRETCH else shape / 2
            figure = replace(figure, mesh=mesh, aspect=aspect)
        return Drawing(figure, places, tuple(np.array(instruments)[shown].tolist()))

    def _profile(
        self, values: Sequence[Value], instruments: Sequence[str], axes: tuple[int, int, int]
    ) -> Drawing:
        along, apart, _ = axes
        numbers, shown = np.array([(value.value, value.low, value.high) for value in values]).T, self._shown
        levels, curves = np.unique(self.places[apart, shown]), list[Curve]()
        for place, level in enumerate(levels.tolist()):
            own = shown & (self.places[apart] == level)
            grade = place / (levels.size - 1) if levels.size > 1 else None
            is_named = levels.size > 1 and (levels.size <= MAX_NAMED_LINES or place in (0, levels.size - 1))
            (at,), mean = scattered.averaged(self.places[[along]][:, own], numbers[0, own])
            bounds = np.vstack((numbers[1:, own], np.full(own.sum(), np.nan))).T.ravel()
            curves += [
                Curve(at, mean, "data", self._named(apart, level) if is_named else "", grade=grade),
                Curve(np.repeat(self.places[along, own], 3), bounds, "thin", grade=grade),
                Curve(self.places[along, own], numbers[0, own], "points", grade=grade),
            ]
        of_value, points = (
            Axis(values[0].label, values[0].unit),
            np.array([self.places[along], numbers[0]])[:, shown],
        )
        figure = Figure(
            self._title(values[0], f" along {AXES[along]}"),
            self._axis(along),
            of_value,
            tuple(curves),
            overlay=False,
        )
        if along == Z:  # height is drawn upward
            turned = tuple(replace(curve, x=curve.y, y=curve.x) for curve in curves)
            figure, points = replace(figure, x=figure.y, y=figure.x, curves=turned), points[::-1]
        return Drawing(figure, points, tuple(np.array(instruments)[shown].tolist()))


def _in_order(values: Sequence[Value], instruments: Sequence[str]) -> Drawing:
    at = np.array([range(1, len(values) + 1), [value.value for value in values]], float)
    y = Axis(values[0].label, values[0].unit)
    figure = Figure(
        values[0].label, Axis("Place in the list of points", None), y, (Curve(at[0], at[1], "points"),)
    )
    return Drawing(figure, at, tuple(instruments))
