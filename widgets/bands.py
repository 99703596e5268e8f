"""Bands on a time axis, and what a drag does to them. Pure geometry, in the axis's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

Grip = Literal["start", "end", "body"]


@dataclass(frozen=True)
class Band:
    key: str
    start: float
    end: float
    name: str = ""
    colour: str = "#888888"
    dashed: bool = False
    faded: bool = False
    selected: bool = False
    fixed: bool = False
    """Hatched, and not for dragging or picking."""


def band_at(bands: Sequence[Band], x: float, reach: float) -> tuple[Band, Grip] | None:
    """An edge within `reach` wins over a body. Of two edges that touch, the selected band's wins, then
    that of the band the pointer is in."""
    edges: list[tuple[Band, Grip]] = []
    bands = [band for band in bands if not band.fixed]
    for band in bands:
        inside = band.start <= x <= band.end
        near = min(reach, (band.end - band.start) / 3) if inside else reach
        grip: Grip = "start" if abs(x - band.start) < abs(x - band.end) else "end"
        if abs(x - getattr(band, grip)) <= near:
            edges.append((band, grip))
    if edges:
        return max(edges, key=lambda edge: (edge[0].selected, edge[0].start <= x <= edge[0].end))
    under = [band for band in bands if band.start <= x <= band.end]
    return (min(under, key=lambda band: band.end - band.start), "body") if under else None


@dataclass(frozen=True)
class Drag:
    """A gesture that began at `origin`. Without a band, it draws a new one."""

    origin: float
    band: Band | None = None
    grip: Grip = "body"

    def at(self, x: float, *, limits: tuple[float, float], magnets: Sequence[float], reach: float) -> Band:
        """The band with the pointer at `x`: within `limits`, its edges drawn to a magnet in reach."""

        def pull(*edges: float) -> float:
            offsets = [magnet - edge for edge in edges for magnet in magnets if abs(magnet - edge) <= reach]
            return min(offsets, key=abs, default=0.0)

        def placed(edge: float) -> float:
            return min(max(edge + pull(edge), limits[0]), limits[1])

        shift = x - self.origin
        if self.band is None:
            ends = placed(self.origin), placed(x)
            return Band("", min(ends), max(ends), selected=True)
        start, end = self.band.start, self.band.end
        if self.grip == "body":
            shift = min(max(shift + pull(start + shift, end + shift), limits[0] - start), limits[1] - end)
            return replace(self.band, start=start + shift, end=end + shift)
        moved = (placed(start + shift), end) if self.grip == "start" else (start, placed(end + shift))
        return replace(self.band, start=min(moved), end=max(moved))
