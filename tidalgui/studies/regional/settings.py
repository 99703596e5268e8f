"""The settings that the studies of a regional model share."""

from dataclasses import dataclass
from typing import Any, Literal

from analysis.contract import Floats
from tidalgui.parameters import NUMBER, numbers_in, parameter
from tidalgui.project.model import Group
from tidalgui.studies.resource.settings import density_parameter

SOURCE = "Deb, Yang, Wang and Kilcher 2023, Renewable Energy"


def places_parameter(label: str, help: str, count: int, *, several: bool = True) -> Any:
    one = f"{NUMBER}(, ?{NUMBER}){{{count - 1}}}"
    return parameter(
        "",
        label,
        help,
        advanced=True,
        blank="automatic",
        pattern=f"({one}(; ?|$))*" if several else f"({one})?",
    )


@dataclass(frozen=True)
class Reading:
    hub_height_m: float = parameter(10.0, "Hub height", "Above the bed.", unit="m", low=0.1, high=1000)
    tke: Literal["half_q2", "q2"] = parameter(
        "half_q2",
        "TKE is",
        "FVCOM defines q2 as twice the TKE. The paper takes q2 itself as the TKE.",
        advanced=True,
    )
    least_speed: float = parameter(
        0.5,
        "Intensity above",
        "Intensity grows without bound at slack water, so slower flow is left out of its means.",
        unit="m/s",
        low=0.01,
        high=5,
        advanced=True,
    )
    density: float = density_parameter()
    region: str = places_parameter(
        "Region",
        "The part of the mesh to show and search: two corners, as lon, lat, lon, lat.",
        4,
        several=False,
    )
    transects: str = places_parameter(
        "Transects", "The two ends of each, as lon, lat, lon, lat, with ; between transects.", 4
    )
    points: str = places_parameter("Points", "Sites to rank, as lon, lat, with ; between them.", 2)

    @property
    def lines(self) -> Floats:
        """By transect, end and coordinate."""
        return numbers_in(self.transects).reshape(-1, 2, 2)

    @property
    def tke_share(self) -> float:
        return 0.5 if self.tke == "half_q2" else 1.0

    @property
    def convention(self) -> str:
        return (
            "TKE is taken as q2/2, as FVCOM defines it."
            if self.tke == "half_q2"
            else "TKE is taken as q2, as in the paper."
        )


MODEL = Group("model", "Model output", Reading)
