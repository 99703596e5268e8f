"""What is drawn of a survey's stations and of a traverse's points. None of it changes a study's numbers."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from tidalgui.parameters import parameter
from tidalgui.project._point_names import Positions
from tidalgui.project._point_positions import compiled, positions_of, read_table
from tidalgui.project.model import Group, Project


@dataclass(frozen=True)
class Stations:
    value: str = parameter(
        "", "Colour by", "The name of any column of stations.csv, without its phase.", blank="automatic"
    )
    phase: Literal["both", "ebb", "flood"] = parameter(
        "both", "Phase", "Whose value colours the map. Both is the mean of the two."
    )
    symbol: Literal["ellipse", "rose"] = parameter("ellipse", "Currents as", "What is drawn at each station.")
    like_speed: float | None = parameter(
        None,
        "Compare at",
        "The speed at which the turbulence is compared. Automatic is the fastest that the most stations reach.",
        unit="m/s",
        low=0.01,
        high=20,
    )
    in_full: bool | None = parameter(
        None,
        "Each station in full",
        "Whether the report has every section for each instrument, or a page. Automatic is in full for up to three.",
    )


@dataclass(frozen=True)
class Traverse:
    value: str = parameter("", "Value", "The name of any column of points.csv.", blank="automatic")
    view: Literal["automatic", "profile_x", "profile_y", "profile_z", "section_yz", "section_xz", "plan"] = (
        parameter("automatic", "Draw as", "A profile along one axis, an upright section, or a plan.")
    )
    at: float | None = parameter(
        None,
        "At",
        "The level of the axis that the drawing cuts. Automatic is the one with the most points.",
        low=-1e9,
        high=1e9,
    )
    reference: str = parameter(
        "",
        "Reference point",
        "The name of a point in the free stream. It gives the velocity deficit.",
        blank="none",
    )
    normalise: Literal["no", "speed", "ratio"] = parameter(
        "speed",
        "Normalise",
        "By the reference's mean speed, raised to the power that the unit needs; or as a ratio to its own value.",
    )
    pattern: str = parameter(
        "",
        "Pattern of the names",
        "{x}, {y} and {z} stand for the numbers, and * for anything else, as in run*_{y}_{z}.",
        check=compiled,
    )
    positions: str = parameter(
        "",
        "Positions",
        "Rows of a file's name, x, y and z, which override the names.",
        blank="none",
        check=read_table,
    )
    unit: str = parameter(
        "", "Unit", "Of x, y and z, for the axes: such as mm, m or D.", blank="as in the names"
    )


STATIONS = Group("stations", "Stations", Stations)
TRAVERSE = Group("traverse", "Points", Traverse)
_remembered = lru_cache(1)(positions_of)


def point_places(project: Project) -> Positions:
    """Return where each point of a traverse was, in their order. A point that is renamed keeps its place."""
    how = project.plan.settings.of(TRAVERSE)
    return _remembered(tuple(project._file_names.values()), pattern=how.pattern, table=how.positions)
