"""A straight synthetic channel in FVCOM's layout, whose fields are simple enough to integrate by hand.

It runs east from x = 0 to LENGTH_M and is WIDTH_M wide. At a height of ζ times the depth,
u = U(t)·(1 + y/WIDTH_M)·(0.5 + ζ), TKE = level(x)·U(t)²·(2 − ζ), and the eddy viscosity is VISCOSITY.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np

from analysis.contract import Floats
from analysis.siting.mesh import metres_per_unit
from analysis.synthetic import M2_PERIOD_S

LENGTH_M, WIDTH_M, VISCOSITY = 3000.0, 1000.0, 0.05
START, ORIGIN = datetime(2024, 3, 1), np.array([-66.3, 44.2])


@dataclass(frozen=True)
class Channel:
    depth_m: float = 30.0
    speed: float = 1.2
    levels: tuple[float, float] = (0.002, 0.08)
    """Of TKE, at the west and east ends."""
    tide_m: float = 0.5
    cells: int = 20
    geographic: bool = True
    turbulence: bool = True

    def current(self, time_s: Floats) -> Floats:
        """U(t), with a spring tide at the start."""
        return np.asarray(
            self.speed
            * (np.sin(2 * np.pi * time_s / M2_PERIOD_S) + 0.25 * np.sin(2 * np.pi * time_s / 43200))
        )

    def surface(self, time_s: Floats) -> Floats:
        return np.asarray(-self.tide_m * np.cos(2 * np.pi * time_s / M2_PERIOD_S))

    def level(self, x: float | Floats) -> Floats:
        return np.asarray(np.interp(x, (0, LENGTH_M), self.levels))

    def place(self, *points: tuple[float, float]) -> str:
        """Points in metres, as the settings take them."""
        return ", ".join(f"{value:.7f}" for value in self._coordinates(np.array(points)).ravel())

    def write(self, path: Path, time_s: Floats, layers: int = 10) -> Path:
        columns, rows = 3 * self.cells + 1, self.cells + 1
        x, y = (
            grid.ravel()
            for grid in np.meshgrid(np.linspace(0, LENGTH_M, columns), np.linspace(0, WIDTH_M, rows))
        )
        first = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
        corners = np.concatenate(
            ([first, first + columns, first + 1], [first + 1, first + columns, first + columns + 1]), axis=1
        )
        levels = np.linspace(0, -1, layers + 1)
        heights, across = 1 + (levels[1:] + levels[:-1])[:, None] / 2, 1 + y[corners].mean(axis=0) / WIDTH_M
        stamps = [(START + timedelta(seconds=t)).isoformat(timespec="microseconds") for t in time_s.tolist()]
        with h5py.File(path, "w") as file:
            file.attrs["title"] = "synthetic channel"
            east, north = self._coordinates(np.array([x, y]).T).T
            # FVCOM counts longitude from 0 to 360.
            file.update({"lon": east % 360, "lat": north} if self.geographic else {"x": east, "y": north})
            file.update(
                nv=corners + 1,
                h=np.full(x.size, self.depth_m),
                siglev=np.repeat(levels[:, None], x.size, axis=1),
            )
            file["Times"] = np.array(stamps, "S26").view("S1").reshape(-1, 26)
            for step, (current, surface) in enumerate(
                zip(self.current(time_s), self.surface(time_s), strict=True)
            ):
                u, tke = (
                    current * across * (0.5 + heights),
                    self.level(x) * current**2 * (1 - levels[:, None]),
                )
                fields = {"u": u, "v": 0 * u, "zeta": np.full(x.size, surface)}
                fields |= {"ww": 0 * u, "q2": 2 * tke, "km": 0 * tke + VISCOSITY} if self.turbulence else {}
                for name, values in fields.items():
                    file.require_dataset(name, (time_s.size, *values.shape), np.float32)[step] = values
        return path

    def _coordinates(self, points: Floats) -> Floats:
        return ORIGIN + points / metres_per_unit(ORIGIN[1], geographic=True) if self.geographic else points
