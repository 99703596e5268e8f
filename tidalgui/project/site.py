"""The Deployment form: where an instrument stood, and what its clock was set to."""

from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from tidalgui.errors import UserError
from tidalgui.parameters import parameter
from tidalgui.project._position import bare_pair, in_words, is_on_earth, read_back, read_position
from tidalgui.readers import zones
from tidalgui.readers.record import Record

USUAL_FRAME_M = 0.5


def _check_zone(text: str) -> None:
    if zones.offset_of(text) is None and zones.place_of(text) is None:
        shared = zones.AMBIGUOUS.get(text.upper())
        cause = f"“{text}” stands for zones in {shared}." if shared else f"“{text}” is not a time zone."
        raise UserError(f"{cause} Write it as UTC, UTC-4, PST or Europe/London.")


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
        "Such as 44.2605 N, 66.3354 W, with or without minutes and seconds; or x, y on a mesh in metres. It "
        "gives the declination. In --set and in Python, two bare numbers are longitude, then latitude.",
        blank="such as 44.26 N, 66.34 W",
        needs="velocity",
        check=read_position,
    )
    name: str = parameter("", "Name", "Of the station, for the report.", blank="from the file")
    depth_m: float | None = parameter(
        None,
        "Water depth",
        "From the bed to the mean surface. It gives a rotor's clearance at low water.",
        unit="m",
        low=0.01,
        high=12000,
        blank="from the pressure",
    )
    zone: str = parameter(
        "",
        "Time zone",
        "What the instrument's clock was set to: UTC, UTC-4, PST or Europe/London. Times stay as they read, and "
        "are named by it. It lines instruments up, and gives Greenwich phases.",
        blank="as the file says",
        check=_check_zone,
    )
    depth_mean: bool | None = parameter(
        None,
        "Depth-averaged",
        "Whether the velocities are means over the water column, and not of the instrument's height. Automatic "
        "goes by the file's comment.",
        needs="point",
    )

    def _is_depth_mean(self, record: Record) -> bool:
        said = record._says(r"(depth|vertically)[- ](averaged|mean)")
        return record.kind == "point" and (said if self.depth_mean is None else self.depth_mean)

    @property
    def place(self) -> Floats | None:
        return np.array(read_position(self.position)) if self.position else None

    @property
    def order_note(self) -> str:
        """How two bare numbers were read, where the other order is a place too."""
        pair = bare_pair(self.position)
        if pair is None or not (is_on_earth(pair) and is_on_earth(pair[::-1])):
            return ""
        return (
            f"The position is read as {read_back(pair)}: bare numbers are longitude, then latitude. If the "
            f"latitude was meant first, write {in_words(pair[::-1])}."
        )

    def utc_offset_s(self, record: Record) -> float | None:
        """Return how far the clock is ahead of UTC. An instrument keeps the offset that it started with."""
        if not self.zone or record.start is None:
            return record.utc_offset_s
        if (place := zones.place_of(self.zone)) is not None and (
            ahead := place.utcoffset(record.start)
        ) is not None:
            return ahead.total_seconds()
        return zones.offset_of(self.zone)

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
                "The profiler looks down, so heights above the bed need its own. Give “Above the bed” under "
                "Deployment."
            )
        if record.geometry.head_height_m > 0:
            return ranges + record.geometry.head_height_m, []
        if not record.geometry.convention:
            return ranges, [
                "The file's distances are taken as heights above the bed. If not, give “Above the bed” under "
                "Deployment."
            ]
        return ranges + USUAL_FRAME_M, [
            f"The profiler is taken to stand {USUAL_FRAME_M:g} m above the bed. Give “Above the bed” under "
            "Deployment."
        ]
