"""Where an instrument stood."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from tidalgui.parameters import NUMBER, numbers_in, parameter
from tidalgui.readers.record import Record

USUAL_FRAME_M = 0.5


@dataclass(frozen=True)
class Site:
    height_m: float | None = parameter(
        None,
        "Above the bed",
        "The height of the instrument's head above the seabed.",
        unit="m",
        low=0,
        high=12000,
        blank="not given",
    )

    position: str = parameter(
        "",
        "Position",
        "Longitude, latitude in degrees, such as -66.335, 44.26; or x, y on a mesh in metres.",
        blank="not given",
        pattern=f"({NUMBER}, ?{NUMBER})?",
        needs="velocity",
    )

    @property
    def place(self) -> Floats | None:
        return numbers_in(self.position) if self.position else None

    def place_of(self, record: Record) -> Floats | None:
        """As given, or else as the file has it."""
        return np.array(record.position) if self.place is None and record.position else self.place

    def heights(self, record: Record, up: bool | None) -> tuple[Floats, list[str]]:
        """Of a profiler's cells above the bed, and anything that had to be assumed."""
        ranges = np.array(record.geometry.ranges_m)
        if record.geometry.horizontal:
            raise Unsupported("The profiler looks sideways, so its cells are not heights.")
        if not record.geometry.ranges_known:
            raise Unsupported(
                "The file only numbers its cells, so their heights are not known. Give the first cell and the cell "
                "size when opening it."
            )
        if self.height_m is not None:
            return self.height_m + (-ranges if up is False else ranges), []
        if up is False:
            raise Unsupported(
                "The profiler looks down, so heights above the bed need its own. Give “Above the bed” under Frame."
            )
        if record.geometry.head_height_m > 0:
            return ranges + record.geometry.head_height_m, []
        if not record.geometry.convention:
            return ranges, [
                "The file's distances are taken as heights above the bed. If not, give “Above the bed” under Frame."
            ]
        return ranges + USUAL_FRAME_M, [
            f"The profiler is taken to stand {USUAL_FRAME_M:g} m above the bed. Give “Above the bed” under Frame."
        ]
