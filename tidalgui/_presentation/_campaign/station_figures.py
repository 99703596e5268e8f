"""The map of a survey's stations, and their turbulence against speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis._campaign.like_speeds import BAND, at_speed
from analysis.contract import Floats
from tidalgui._presentation._campaign.rows import Drawing, Row, colour_limits, numbers, samples_of, some_of
from tidalgui.project._position import is_on_earth
from tidalgui.project.figure import Axis, Curve, Figure, Mesh, Span
from tidalgui.project.outcome import Findings

_AROUND = np.linspace(0, 2 * np.pi, 49)
DISC = 0.25
"""The radius of the disc that carries a station's colour, over that of the largest symbol."""
MIN_WIDTH = 2.2
"""Of a map, over its height, so that it fills the width of a page."""
SPEED_STEPS = 12


@dataclass(frozen=True)
class Marker:
    row: Row
    place: Floats | None
    current: Findings
    """Those of the common year, with the ellipse and the rose."""

    def outline(self, symbol: str) -> Floats:
        """East and north of its middle: in m/s for an ellipse, and in per cent of the time for a rose."""
        if symbol == "rose" and "rose" in self.current.tables:
            heading, share = (
                np.asarray(column, float) for column in self.current.tables["rose"].columns.values()
            )
            edges = np.radians(heading[:, None] + np.array([-180, 180]) / max(heading.size, 1)).ravel()
            shape = np.repeat(share, 2) * np.array([np.sin(edges), np.cos(edges)])
            return np.column_stack((shape, shape[:, :1]))
        major, minor, heading_deg = (
            self.row[f"ellipse_{name}"].value for name in ("major", "minor", "heading")
        )
        if math.isnan(major):
            return np.empty((2, 0))
        turned = (major * np.cos(_AROUND) + 1j * minor * np.sin(_AROUND)) * np.exp(
            1j * math.radians(90 - heading_deg)
        )
        return np.array([turned.real, turned.imag])


def station_map(
    markers: Sequence[Marker], name: str, symbol: str, phase: str
) -> tuple[dict[str, Drawing], list[str]]:
    """Return the map, coloured by the value of this name, and notes on what it lacks. It needs no chart."""
    placed, notes = [marker for marker in markers if marker.place is not None], []
    if unplaced := [marker.row.name for marker in markers if marker.place is None]:
        notes.append(f"Give the position of {some_of(unplaced)} under Deployment, for the map.")
    if placed:
        places, axes, aspect = _projected(np.array([marker.place for marker in placed]).T)
    else:
        placed, axes, aspect = (
            list(markers),
            (Axis("Side by side, with no positions", None), Axis("", None)),
            1.0,
        )
        places = np.array([np.arange(1.0, len(placed) + 1), np.zeros(len(placed))])
    outlines = [marker.outline(symbol) for marker in placed]
    if bare := [
        marker.row.name for marker, outline in zip(placed, outlines, strict=True) if not outline.size
    ]:
        notes += [f"The {symbol} of {some_of(bare)} needs a compass and a whole tide."] if name else []
    longest = max((float(np.hypot(*outline).max()) for outline in outlines if outline.size), default=0.0)
    radius = _radius(places * np.array([[1], [aspect]])) * np.array([[1], [1 / aspect]])
    shapes = [
        place[:, None] + radius * outline / (longest or 1)
        for place, outline in zip(places.T, outlines, strict=True)
    ]
    discs = [
        place[:, None] + DISC * radius * np.array([np.cos(_AROUND), np.sin(_AROUND)]) for place in places.T
    ]
    (left, bottom), (right, top) = (
        (places - 1.5 * radius).min(axis=1).tolist(),
        (places + 1.5 * radius).max(axis=1).tolist(),
    )
    spare = max(MIN_WIDTH * aspect * (top - bottom) - (right - left), 0) / 2
    left, right, rows = left - spare, right + spare, [marker.row for marker in placed]
    sample = samples_of(rows).get(name)
    values = np.array([row[name].shown.value for row in rows]) if sample else numbers(rows, name)
    nodes, corners, owners = _fans([*shapes, *discs], np.tile(places, 2))
    label = sample.shown.heading if sample else "No results yet"
    mesh = Mesh(
        nodes, corners, np.tile(values, 2)[owners], colour_limits(values), label, (left, right, bottom, top)
    )
    curves = [
        Curve(shape[0], shape[1], "faint", f"current {symbol}, as measured") for shape in (*shapes, *discs)
    ]
    if longest:
        step = float(f"{longest:.1g}") if float(f"{longest:.1g}") <= longest else float(f"{longest / 2:.1g}")
        bar = left + radius[0] * (0.1 + np.array([0, step / longest]))
        unit = "% of the time" if symbol == "rose" else " m/s"
        curves.append(
            Curve(bar, np.full(2, bottom + 0.1 * radius[1, 0]), "family", f"{step:g}{unit}", colour=0)
        )
    names = tuple(
        (float(x), float(y + DISC * radius[1, 0]), row.name)
        for (x, y), row in zip(places.T, rows, strict=True)
    )
    title = f"{sample.label}, {phase}" if sample and phase else sample.label if sample else "Stations"
    figure = Figure(
        title,
        *axes,
        tuple(curves),
        overlay=False,
        wide=True,
        mesh=mesh,
        aspect=aspect,
        names=names,
        page="Map",
    )
    return {"map": Drawing(figure, places, tuple(row.instrument for row in rows))}, notes


def _projected(places: Floats) -> tuple[Floats, tuple[Axis, Axis], float]:
    """Also how much longer a unit of y is than one of x. Longitudes run on across the date line."""
    if not all(is_on_earth(tuple(place)) for place in places.T):
        return places, (Axis("x", "m"), Axis("y", "m")), 1.0
    longitude = places[0, 0] + (places[0] - places[0, 0] + 180) % 360 - 180
    aspect = 1 / max(math.cos(math.radians(places[1].mean())), 0.01)
    return np.array([longitude, places[1]]), (Axis("Longitude", "°E"), Axis("Latitude", "°N")), aspect


def _radius(places: Floats) -> float:
    """Of the largest symbol: under half the usual distance to a neighbour, yet large enough to see."""
    apart = np.hypot(*(places[:, :, None] - places[:, None]))
    if not apart.any():
        return 0.002
    nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
    return max(0.45 * float(np.median(nearest)), float(apart.max()) / 20)


def _fans(outlines: Sequence[Floats], middles: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Return the nodes and corners of triangles that fill each outline from its middle, and whose each is."""
    nodes, corners, owners, first = [], [], [], 0
    for owner, (outline, middle) in enumerate(zip(outlines, middles.T, strict=True)):
        rim = first + np.arange(1, outline.shape[1])
        nodes.append(np.column_stack((middle, outline)))
        corners.append(np.array([np.full(rim.size, first), rim, rim + 1], float))
        owners.append(np.full(rim.size, owner))
        first += nodes[-1].shape[1]
    return np.hstack(nodes), np.hstack(corners), np.concatenate(owners)


def against_speed(stations: Sequence[tuple[Row, Floats, Floats]], like_speed: float) -> dict[str, Drawing]:
    """Each station is its row, and the speed and the intensity of its windows."""
    curves, at, instruments = [], [], list[str]()
    for row, speed, intensity in stations:
        if not np.isfinite(intensity).any():
            continue
        slowest, fastest = np.percentile(speed[np.isfinite(intensity)], [5, 95]).tolist()
        if fastest < (1 + BAND) * slowest:
            continue
        steps = np.linspace(slowest, fastest, SPEED_STEPS)
        found = (at_speed(speed, intensity, like_speed=step, power=0, squared=True) for step in steps)
        line = np.array([steps, [100 * estimate.value for estimate in found]])
        if np.isfinite(line[1]).sum() > 1:
            curves.append(Curve(line[0], line[1], "family", row.name, colour=int(row.instrument) - 1))
            at.append(line)
            instruments += [row.instrument] * steps.size
    if not curves:
        return {}
    spans = (
        (Span((1 - BAND) * like_speed, (1 + BAND) * like_speed, "compared here"),) if like_speed > 0 else ()
    )
    axes = Axis("Speed", "m/s"), Axis("Intensity", "%")
    figure = Figure(
        "Turbulence intensity against speed", *axes, tuple(curves), spans, wide=True, page="Against speed"
    )
    return {"against_speed": Drawing(figure, np.hstack(at), tuple(instruments))}
