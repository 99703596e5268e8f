"""The analysed height of a profiler, where it follows a turbine's hub."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Unsupported
from tidalgui.preparation.profile import Height
from tidalgui.project.site import Site
from tidalgui.readers.record import Record


@dataclass(frozen=True)
class HubHeight(Height):
    """It stands for an automatic height once a hub is given."""

    hub_m: float = 0.0
    """Above the bed."""
    head_m: float | None = None
    """The instrument's own height, if that is given."""

    def _nearest_m(self, record: Record, up: bool | None) -> float | None:
        ranges_m = record.geometry.ranges_m
        try:
            away_m = np.abs(Site(self.head_m).heights(record, up)[0] - self.hub_m)
        except Unsupported:
            return None
        return ranges_m[int(away_m.argmin())] if ranges_m else None
