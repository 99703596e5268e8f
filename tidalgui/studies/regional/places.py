"""The region, transects and points that were drawn on a model's map, and the map itself."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.contract import Floats, Ints, Mask, Unsupported
from analysis.siting import mesh
from tidalgui.parameters import numbers_in
from tidalgui.project.model_run import ModelRun
from tidalgui.project.outcome import Axis, Curve, Figure, Mesh, Tool
from tidalgui.studies.regional.settings import MODEL, Reading

REGION_TOOL = Tool("Region", "box", MODEL.name, "region")
TRANSECT_TOOL = Tool("Transect", "line", MODEL.name, "transects", adds=True)
POINT_TOOL = Tool("Point", "point", MODEL.name, "points", adds=True)


@dataclass(frozen=True)
class Transect:
    name: str
    ends: Floats
    elements: Ints
    enters_m: Floats
    leaves_m: Floats
    normal: Floats
    """East and north; to the right, looking from the first end."""

    @property
    def widths_m(self) -> Floats:
        return np.asarray(self.leaves_m - self.enters_m)


class Atlas:
    """Every map that it makes shares one copy of the mesh."""

    def __init__(self, run: ModelRun, how: Reading) -> None:
        self.run, self._how, self._corners = run, how, run.layout.corners.astype(np.float64)
        corners = (
            np.array([run.turned(p) for p in numbers_in(how.region).reshape(-1, 2)]).T
            if how.region
            else run.layout.nodes
        )
        (west, south), (east, north) = corners.min(axis=1).tolist(), corners.max(axis=1).tolist()
        self.view = west, east, south, north
        x, y = run.centres
        self.inside: Mask = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        if not self.inside.any():
            self.view, self.inside = Atlas(run, Reading()).view, np.ones(x.size, bool)
        self.metres = mesh.metres_per_unit(
            (self.view[2] + self.view[3]) / 2, geographic=run.layout.geographic
        )

    def transect(self, name: str, ends: Floats) -> Transect:
        ends, layout = np.array([self.run.turned(end) for end in ends]), self.run.layout
        step_m = (ends[1] - ends[0]) * mesh.metres_per_unit(
            float(ends[:, 1].mean()), geographic=layout.geographic
        )
        length_m = math.hypot(*step_m)
        if not length_m:
            raise Unsupported(f"{name} has no length. Undo it, or draw it again.")
        elements, enters, leaves = mesh.crossed(layout.nodes, layout.corners, *ends)
        if elements.size == 0:
            raise Unsupported(f"{name} does not cross the mesh. Undo it, or draw it again.")
        return Transect(
            name,
            ends,
            elements,
            enters * length_m,
            leaves * length_m,
            np.array([step_m[1], -step_m[0]]) / length_m,
        )

    def transects(self) -> list[Transect]:
        return [self.transect(f"T{number}", ends) for number, ends in enumerate(self._how.lines, 1)]

    def points(self) -> dict[str, int]:
        """The element of each."""
        given = enumerate(numbers_in(self._how.points).reshape(-1, 2), 1)
        return {f"P{number}": self.run.element_at(point, f"P{number}") for number, point in given}

    def marks(self) -> dict[str, Floats]:
        """The places of all that was drawn, each a row for each of its points."""
        points = numbers_in(self._how.points).reshape(-1, 1, 2)
        drawn = {
            f"{letter}{n}": drawing
            for letter, kind in (("T", self._how.lines), ("P", points))
            for n, drawing in enumerate(kind, 1)
        }
        return {
            name: np.array([self.run.turned(point) for point in vertices]) for name, vertices in drawn.items()
        }

    def map(
        self,
        title: str,
        values: Floats,
        label: str,
        page: str,
        *,
        marks: dict[str, Floats] | None = None,
        limits: tuple[float, float] | None = None,
        palette: Literal["ordered", "signed"] = "ordered",
    ) -> Figure:
        top = float(np.nanmax(np.append(np.abs(values[self.inside]), 0))) or 1.0
        limits = limits or (-top if palette == "signed" else 0.0, top)
        marks = self.marks() if marks is None else marks
        axes = (
            (Axis("Longitude", "°"), Axis("Latitude", "°"))
            if self.run.layout.geographic
            else (Axis("x", "m"), Axis("y", "m"))
        )
        return Figure(
            title,
            *axes,
            tuple(Curve(vertices[:, 0], vertices[:, 1], "drawn") for vertices in marks.values()),
            mesh=Mesh(self.run.layout.nodes, self._corners, values, limits, label, self.view, palette),
            aspect=float(self.metres[1] / self.metres[0]),
            names=tuple(
                (float(vertices[0, 0]), float(vertices[0, 1]), name) for name, vertices in marks.items()
            ),
            page=page,
        )
