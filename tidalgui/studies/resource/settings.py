"""The settings of the resource assessment."""

from dataclasses import dataclass
from typing import Any, Literal

from tidalgui.parameters import parameter

_ROTOR = ("turbine", "rotor")


def density_parameter() -> Any:
    return parameter(1025.0, "Density", "Of the water.", unit="kg/m³", low=0.5, high=1100, advanced=True)


@dataclass(frozen=True)
class Turbine:
    """The Resource and Rotor studies share it."""

    turbine: Literal["rotor", "table"] = parameter(
        "rotor", "Turbine", "A rotor of constant efficiency, or a power curve as a table."
    )
    diameter_m: float = parameter(
        10.0, "Rotor diameter", "The same for Resource and Rotor.", unit="m", low=0.1, high=300
    )
    efficiency: float = parameter(
        0.4,
        "Efficiency",
        "The share of the flow's power that becomes electricity.",
        low=0.01,
        high=0.593,
        when=_ROTOR,
    )
    rated: float = parameter(
        2.5, "Rated speed", "Above this the power stays the same.", unit="m/s", low=0.1, high=30, when=_ROTOR
    )
    power_curve: str = parameter(
        "",
        "Power curve",
        "Pairs of speed in m/s and power in kW, with decimal points, such as 1 20; 2 150; 3 300. Two "
        "spreadsheet columns can be pasted.",
        when=("turbine", "table"),
        blank="m/s kW; …",
        pattern=r"[\d.\s,;:]*",
    )
    cut_in: float = parameter(
        0.8, "Turbine cut-in speed", "Below this the turbine stands still.", unit="m/s", low=0, high=10
    )


@dataclass(frozen=True)
class Parameters(Turbine):
    window_s: float = parameter(
        300.0,
        "Average over",
        "For records sampled faster than once a minute.",
        unit="s",
        low=60,
        high=3600,
        advanced=True,
    )
    density: float = density_parameter()
