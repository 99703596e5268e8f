"""The turbulence at every height, in those windows of the record that were read, and across the rotor."""

import math
from dataclasses import dataclass, fields

import numpy as np

from analysis.beams import Profile, gust_rise
from analysis.beams._means import Pool, WindowMeans
from analysis.contract import Floats, Ints, Mask
from analysis.siting.rotor import Disc
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Span, Table
from tidalgui.project.segments import Phase
from tidalgui.studies._heights import HEIGHT
from tidalgui.studies.rotor.column import WINDOW_S, Column
from tidalgui.studies.rotor.hub import GUSTS_S


@dataclass(frozen=True)
class Turbulence:
    windows: Ints
    """Those of the column that `means` describe."""
    means: WindowMeans
    height_m: Floats
    """Of the layers, above the bed."""

    @classmethod
    def joined(cls, blocks: list[tuple[Ints, WindowMeans]], height_m: Floats) -> "Turbulence":
        windows, means = zip(*blocks, strict=True)
        arrays = (np.concatenate([getattr(own, part.name) for own in means]) for part in fields(WindowMeans))
        return cls(np.concatenate(windows), WindowMeans(*arrays), height_m)

    def profile(self, own: Mask) -> Profile:
        """Over those of the column's windows."""
        pool = Pool(own[None, self.windows].astype(float), np.ones(self.means.speed.shape))
        return self.means.pooled(pool).profile().of_group(0)

    def design_row(self, own: Mask, disc: Disc, speed: float) -> dict[str, float]:
        """For windows whose mean `speed` at the hub is given."""
        found, heights_m = self.profile(own), np.array([disc.ends_m[0], disc.hub_m, disc.ends_m[1]])
        # The disc may reach a little beyond the measured layers, where the nearest stands in.
        away_m = np.where(np.isfinite(found.speed), np.abs(self.height_m - heights_m[:, None]), np.inf)
        bottom, hub, top = away_m.argmin(axis=1)
        intensity, time_s = float(found.intensity[hub]), float(found.length_m[hub]) / speed
        rises = (gust_rise(intensity, time_s, s, WINDOW_S) if time_s > 0 else math.nan for s in GUSTS_S)
        return {
            "intensity": intensity,
            "intensity_low": float(found.intensity_interval[0, hub]),
            "intensity_high": float(found.intensity_interval[1, hub]),
            "intensity_bottom": float(found.intensity[bottom]),
            "intensity_top": float(found.intensity[top]),
            "length": float(found.length_m[hub]),
            **{f"gust_{s}s": speed * (1 + rise) for s, rise in zip(GUSTS_S, rises, strict=True)},
        }

    def across(self, column: Column, disc: Disc) -> Findings:
        """The intensity of each phase by height, with the disc on it."""
        found = {name: self.profile(own) for name, own in column.phases.items() if own[self.windows].any()}
        known = np.isfinite([own.intensity for own in found.values()]).any(axis=0)
        if known.sum() < 2:
            return Findings()
        z, curves, columns = self.height_m[known], [], dict[str, Floats]()
        for name, own in found.items():
            low, high = own.intensity_interval[:, known]
            line = by_phase(name, 100 * own.intensity[known], z)
            given = np.isfinite(low)
            outline = 100 * np.append(low[given], high[given][::-1]), np.append(z[given], z[given][::-1])
            curves += [Curve(*outline, "band", phase=line.phase), line]
            key = "intensity" if name == "unknown" else f"{name}_intensity"
            columns |= {key: own.intensity[known], f"{key}_low": low, f"{key}_high": high}
        span = Span(*disc.ends_m, "rotor", ("hub_height_m", "diameter_m"), "y", "middle_and_width")
        figure = Figure(
            "Intensity by height", Axis("Intensity", "%"), HEIGHT, tuple(curves), (span,), page="Rotor"
        )
        table = Table(
            {"height_m": z, **columns}, {"height_m": "m"}, percent=tuple(columns), dimensions=("height_m",)
        )
        return Findings(tables={"intensity_profile": table}, figures={"intensity_profile": figure})


def by_phase(name: str, x: Floats, y: Floats) -> Curve:
    phase: Phase = "flood" if name == "flood" else "ebb" if name == "ebb" else "unknown"
    return Curve(x, y, "data", name, phase=phase)
