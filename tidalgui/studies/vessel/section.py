"""The table and the figures of a crossing."""

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.vessel._strips import Strips, bearing_deg
from analysis.vessel.track import Vectors
from tidalgui.project.figure import Axis, Curve, Figure, Image
from tidalgui.project.outcome import Table

ARROWS = 25
_ARROW_FRACTION = 0.25
"""The longest arrow, as a share of the crossing's length."""
DISTANCE = Axis("Distance from the start", "m")


def table(strips: Strips, current: Vectors, bed_m: Floats, place: Floats | None) -> Table:
    columns: dict[str, Floats | tuple[str, ...]] = {
        "distance_m": strips.middles_m,
        "depth_m": bed_m,
        "speed": np.abs(current),
        "direction": bearing_deg(current),
        "east": current.real,
        "north": current.imag,
    }
    units = {"distance_m": "m", "depth_m": "m", "direction": "°"} | dict.fromkeys(
        ("speed", "east", "north"), "m/s"
    )
    if place is not None:
        columns["longitude"], columns["latitude"] = strips.mean(place)
        units |= {"longitude": "°", "latitude": "°"}
    return Table(
        columns, units, headings={"distance_m": "Distance", "depth_m": "Depth", "direction": "Towards"}
    )


def track_figure(places_m: Vectors, strips: Strips, current: Vectors, place: Floats | None) -> Figure:
    every = slice(None, None, -(-current.size // ARROWS))
    tails, flows = strips.mean(places_m)[every], current[every]
    fastest = max(float(np.nanmax(np.abs(current))), 1e-3)
    metres_each = float(f"{_ARROW_FRACTION * strips.edges_m[-1] / fastest:.1g}")
    tips = tails + metres_each * flows
    barb = 0.2 * metres_each * flows * np.exp(1j * np.radians([[160], [200]]))
    arrows = np.array([tails, tips, tips + barb[0], tips, tips + barb[1], tails * np.nan]).T.ravel()
    shown = places_m[:: max(places_m.size // 2000, 1)]
    origin = "the start"
    if place is not None and (known := np.flatnonzero(np.isfinite(place[0]))).size:
        origin = f"{place[0, known[0]]:.5f}, {place[1, known[0]]:.5f}"
    return Figure(
        "Track and current",
        Axis(f"East of {origin}", "m"),
        Axis("North", "m"),
        (
            Curve(shown.real, shown.imag, "model", "boat"),
            Curve(arrows.real, arrows.imag, label=f"current: {metres_each:g} m is 1 m/s"),
        ),
        overlay=False,
        aspect=1.0,
        names=((0.0, 0.0, "start"),),
        page="Map and section",
    )


def section_figure(strips: Strips, water: Vectors, depths_m: Floats, bed_m: Floats) -> Figure:
    """`water` is by cell and ping, and `bed_m` by strip."""
    speed = np.abs(strips.mean(water))
    cell_m = float(depths_m[1] - depths_m[0])
    rows = int(np.flatnonzero(np.isfinite(speed).any(axis=1))[-1]) + 1
    image = Image(
        speed[:rows][::-1],
        (0.0, float(strips.edges_m[-1])),
        (-float(depths_m[rows - 1]) - cell_m / 2, -float(depths_m[0]) + cell_m / 2),
        (0.0, max(float(np.nanquantile(speed, 0.99)), 0.01)),
        "Speed (m/s)",
        palette="ordered",
    )
    curves = [Curve(strips.edges_m[[0, -1]], np.zeros(2), "faint", "surface")]
    if np.isfinite(bed_m).any():
        curves.append(Curve(strips.middles_m, -bed_m, "model", "bed"))
    return Figure(
        "Speed across the section",
        DISTANCE,
        Axis("Level", "m"),
        tuple(curves),
        overlay=False,
        image=image,
        page="Map and section",
    )


def speed_figure(strips: Strips, current: Vectors) -> Figure:
    curves = (Curve(strips.middles_m, np.abs(current)),)
    return Figure("Depth-mean speed", DISTANCE, Axis("Speed", "m/s"), curves, page="Across")


keep_released_names(__name__)
