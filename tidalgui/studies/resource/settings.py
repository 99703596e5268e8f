"""The settings of the resource assessment."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from tidalgui.parameters import parameter

_ROTOR = ("turbine", "rotor")


def density_parameter() -> Any:
    return parameter(1025.0, "Density", "Of the water.", unit="kg/m³", low=0.5, high=1100, advanced=True)


def _percent(default: float, label: str, help: str) -> Any:
    return parameter(default, label, help, unit="%", low=0, high=90, advanced=True)


@dataclass(frozen=True)
class Turbine:
    """The Resource and Rotor studies share it."""

    turbine: Literal["rotor", "table"] = parameter(
        "rotor", "Power from", "A rotor of constant efficiency, or a power curve as a table."
    )
    diameter_m: float = parameter(
        10.0, "Rotor diameter", "It must fit in the water at low tide.", unit="m", low=0.1, high=300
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
        "spreadsheet columns can be pasted, or a file opened.",
        when=("turbine", "table"),
        blank="m/s kW; …",
        pattern=r"[\d.\s,;:]*",
    )
    cut_in: float = parameter(
        0.8, "Turbine cut-in speed", "Below this the turbine stands still.", unit="m/s", low=0, high=10
    )
    _: KW_ONLY
    name: str = parameter(
        "",
        "Turbine's name",
        "For the report. Until it is named or changed, the turbine is an example and its energy no headline.",
        blank="none chosen",
    )
    losses: float = _percent(
        10.0, "Losses", "From the gross energy to the net: downtime, cables, wakes and fouling."
    )
    speed_error: float = _percent(
        2.0,
        "Error of speed",
        "For P90: the standard error from the instrument, and from its distance to the turbine.",
    )
    energy_error: float = _percent(
        5.0, "Other errors", "For P90: the standard error in the energy from the power curve and the losses."
    )

    @property
    def _is_chosen(self) -> bool:
        names = ("turbine", "diameter_m", "efficiency", "rated", "cut_in", "name")
        return any(getattr(self, name) != getattr(Turbine, name) for name in names)

    @property
    def _in_words(self) -> str:
        kind = (
            f"{self.diameter_m:g} m rotor, {100 * self.efficiency:g}% efficient, rated at {self.rated:g} m/s"
        )
        kind = kind if self.turbine == "rotor" else "tabled power curve"
        if self.name.strip():
            return f"{self.name.strip()} ({kind})"
        return f"the {kind}" if self._is_chosen else f"an example {kind}"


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
