"""Where a profiler's layers lie: above the bed if that is known, and otherwise by their distance."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from tidalgui.project.figure import Axis
from tidalgui.project.model import SITE, Project, Settings
from tidalgui.readers.record import Record
from tidalgui.studies.segment_data import SegmentData

HEIGHT, DISTANCE = Axis("Above the bed", "m"), Axis("Distance from the instrument", "m")


@dataclass(frozen=True)
class Heights:
    """The straight line from distance to height above the bed. Its offset is NaN if that is not known."""

    offset_m: float = np.nan
    sign: float = 1.0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: Settings, record: Record, up: bool | None) -> "Heights":
        sign = -1.0 if up is False else 1.0
        if not record.geometry.ranges_m:
            return cls()
        try:
            height_m, notes = settings.of(SITE).heights(record, up)
        except Unsupported as reason:
            return cls(np.nan, sign, (str(reason),))
        return cls(float(height_m[0] - sign * record.geometry.ranges_m[0]), sign, tuple(notes))

    @classmethod
    def of_segment(cls, data: SegmentData) -> "Heights":
        deployment = data.excerpt.deployment
        return cls.of(data.settings, deployment.record, deployment.point.axes.up)

    @classmethod
    def of_project(cls, project: Project) -> "Heights":
        return cls.of(project.plan.settings, project.recording.record, project.recording.health.up)

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.offset_m))

    @property
    def axis(self) -> Axis:
        return HEIGHT if self.known else replace(DISTANCE, downward=self.sign < 0)

    def above_bed(self, distance_m: Floats) -> Floats:
        return np.asarray(self.offset_m + self.sign * distance_m)

    def shown(self, distance_m: Floats) -> Floats:
        """For `axis`."""
        return self.above_bed(distance_m) if self.known else distance_m

    def distance(self, shown_m: float) -> float:
        """The inverse of `shown`."""
        return self.sign * (shown_m - self.offset_m) if self.known else shown_m

    def words(self, distance_m: float) -> str:
        whence = "above the bed" if self.known else "from the instrument"
        return f"{float(self.shown(np.array(distance_m))):.3g} m {whence}"


UNKNOWN = Heights()
