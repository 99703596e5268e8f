"""The settings of the Rotor study. The turbine and the density are those of Resource."""

from dataclasses import dataclass

from tidalgui.parameters import parameter
from tidalgui.studies.resource.settings import Turbine, density_parameter


@dataclass(frozen=True)
class Parameters(Turbine):
    hub_height_m: float | None = parameter(
        None,
        "Hub height",
        "Above the bed. Drag the disc on the mean profile. The other studies follow it, unless a height was clicked "
        "on the timeline. Automatic is the middle of the good cells.",
        unit="m",
        low=0.1,
        high=12000,
    )
    density: float = density_parameter()
