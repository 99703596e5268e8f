"""A regional model's fields, read from its own files a step at a time, so that any size fits in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.contract import Floats, Ints, Unsupported
from analysis.siting import mesh
from tidalgui.errors import FileError, explaining
from tidalgui.project.model import Project
from tidalgui.readers.arrays import fvcom, variables
from tidalgui.readers.clock import to_epoch


@dataclass(frozen=True)
class Step:
    """By layer, from the surface down, and element. A dry element has no flow. What the files lack is NaN."""

    surface_m: Floats
    depth_m: Floats
    shares: Floats
    """Of the depth, in each layer."""
    height_m: Floats
    """Of the middle of each layer, above the bed."""
    u: Floats
    v: Floats
    w: Floats
    q2: Floats
    km: Floats
    epsilon: Floats | None = None
    from_tke: bool = False
    """Whether q2 is twice a TKE that the files give, as those of a run with GOTM do."""

    def tke(self, share_of_q2: float) -> Floats:
        return (0.5 if self.from_tke else share_of_q2) * self.q2

    @property
    def speed(self) -> Floats:
        return np.asarray(np.hypot(self.u, self.v))

    def depth_mean(self, x: Floats) -> Floats:
        return np.asarray(np.sum(self.shares * x, axis=0))


class ModelRun:
    """That of a project's current instrument. Times are the timeline's."""

    def __init__(self, project: Project) -> None:
        self.project, recording = project, project.recording
        self._paths = [file.path for file in recording.source.files]
        found = []
        for number, file in enumerate(recording.source.files):
            with explaining(file.path):
                if file.path.stat().st_size != file.size:
                    raise FileError(file.path, "It has changed since it was opened.", "Open it again.")
                with variables.opened(file.path) as contents:
                    if number == 0:
                        self.layout, self.names = fvcom.layout(file.path, contents), fvcom.names(contents)
                        self.gives_tke = "tke" in contents.variables and "q2" not in contents.variables
                    self.names &= fvcom.names(contents)
                    time_s = fvcom.times(file.path, contents)[0]
            found.append([time_s, np.full(time_s.size, number), np.arange(time_s.size)])
        every = np.concatenate(found, axis=1)
        time_s, firsts = np.unique(every[0], return_index=True)
        self._files, self._steps = every[1:, firsts].astype(np.intp)
        start = recording.record.start
        self.time_s: Floats = project.placement.on_timeline(
            time_s - (to_epoch(start) if start else time_s[0])
        )

    @cached_property
    def centres(self) -> Floats:
        return np.asarray(self.layout.nodes[:, self.layout.corners].mean(axis=1))

    def element_at(self, point: Floats, name: str) -> int:
        turned = self.turned(point)
        element = mesh.containing(self.layout.nodes, self.layout.corners, turned)
        if element is None:
            metres = mesh.metres_per_unit(
                float(self.layout.nodes[1].mean()), geographic=self.layout.geographic
            )
            away_m = float(np.hypot(*(self.layout.nodes - turned[:, None]) * metres[:, None]).min())
            raise Unsupported(
                f"{name}, at {point[0]:.7g}, {point[1]:.7g}, lies outside the model's mesh, {away_m / 1e3:,.2f} km "
                "from its nearest node. Place it again."
            )
        return element

    def turned(self, point: Floats) -> Floats:
        """With its longitude counted as the mesh counts it."""
        middle = float(self.layout.nodes[0, 0])
        return (
            np.array([middle + (point[0] - middle + 180) % 360 - 180, point[1]])
            if self.layout.geographic
            else point
        )

    def steps(
        self, wanted: Ints, elements: Ints | None = None, *, names: tuple[str, ...] = ("q2",)
    ) -> Iterator[Step]:
        """Rising step numbers. `names` are those of `ww`, `q2`, `km` and `teps` that are needed."""
        for own in np.split(wanted, np.flatnonzero(np.diff(self._files[wanted])) + 1) if wanted.size else ():
            path = self._paths[self._files[own[0]]]
            with explaining(path), variables.opened(path) as contents:
                for number in self._steps[own].tolist():
                    read = self.names & {"u", "v", "zeta", "wet_cells", *names}
                    yield self._step(
                        {name: fvcom.field(contents, self.layout, name, number, elements) for name in read},
                        elements,
                    )

    def _step(self, fields: dict[str, Floats | None], elements: Ints | None) -> Step:
        own = slice(None) if elements is None else elements
        levels, bed_m = self.layout.levels[:, own], self.layout.bed_m[own]
        found = {name: values for name, values in fields.items() if values is not None}
        surface_m = found.get("zeta", np.zeros(bed_m.size))
        wet = (bed_m + surface_m > fvcom.DRY_M) & (found.get("wet_cells", 1) != 0)
        depth_m = np.where(wet, bed_m + surface_m, 0).astype(np.float32)
        layered = []
        for name in ("u", "v", "ww", "q2", "km", "teps"):
            values = found.get(name, np.full(levels[1:].shape, np.nan, np.float32))
            values = (values[1:] + values[:-1]) / 2 if len(values) == len(levels) else values
            layered.append(np.where(wet, values, 0) if name in found else values)
        height_m = (1 + (levels[1:] + levels[:-1]) / 2) * np.maximum(depth_m, fvcom.DRY_M)
        u, v, w, q2, km, epsilon = layered
        shares = -np.diff(levels, axis=0)
        return Step(surface_m, depth_m, shares, height_m, u, v, w, q2, km, epsilon, self.gives_tke)
