"""The settings of the Inflow study. The rotor is that of the Rotor study."""

from dataclasses import dataclass
from typing import Any

from tidalgui.parameters import _ANY_VALUE, parameter

_FIELD = ("grid", _ANY_VALUE)
MAX_SIDE = 51


def _by_hand(
    label: str, help: str, low: float, high: float, *, unit: str = "", blank: str = "as measured"
) -> Any:
    """A property of the field that is measured unless it is given."""
    return parameter(
        None, label, help, unit=unit, low=low, high=high, blank=blank, when=_FIELD, advanced=True
    )


@dataclass(frozen=True)
class Parameters:
    duration_s: float = parameter(600.0, "Length", "Of the generated series.", unit="s", low=1, high=1e8)
    rate_hz: float = parameter(
        20.0, "Rate", "TurbSim's TimeStep must be one over this.", unit="Hz", low=0.1, high=1000
    )
    height_m: float = parameter(
        10.0,
        "Height of the point",
        "As written in TurbSim's time-series file.",
        unit="m",
        low=0.01,
        high=1000,
        when=("grid", None),
    )
    seed: int = parameter(1, "Seed", "The same seed gives the same series.", low=0, high=2**31)
    intermittent: bool | None = parameter(
        None,
        "Intermittent",
        "Beyond the paper: a lognormal cascade gives the increments their measured flatness, and keeps the "
        "spectrum. Automatic is yes for a whole rotor, and no for one point.",
    )
    mean_speed: float | None = parameter(
        None,
        "Mean speed",
        "For a design case, such as a row of the rotor's design table.",
        unit="m/s",
        low=0.01,
        high=100,
        blank="as measured",
    )
    intensity_percent: float | None = parameter(
        None,
        "Intensity",
        "The series then has exactly this σ of u over its mean speed.",
        unit="%",
        low=0.5,
        high=100,
        blank="as measured",
    )
    length_m: float | None = parameter(
        None,
        "Integral length",
        "The model's time scale is stretched to give it.",
        unit="m",
        low=0.01,
        high=10_000,
        blank="as measured",
    )
    grid: int | None = parameter(
        None,
        "Points on a side",
        "Give it, as 11 or 15, for a field over the whole rotor that OpenFAST reads. An odd number has a point "
        "at the hub.",
        low=3,
        high=MAX_SIDE,
        blank="one point",
    )
    hub_height_m: float | None = parameter(
        None,
        "Hub height",
        "Above the bed, and the same as for Rotor. Automatic is the middle of a profiler's good cells, and "
        "otherwise the height of the point, which is 10 m unless it was changed, or wherever the rotor has room.",
        unit="m",
        low=0.1,
        high=12000,
        when=_FIELD,
    )
    diameter_m: float = parameter(
        10.0,
        "Rotor diameter",
        "The same as for Resource and Rotor.",
        unit="m",
        low=0.1,
        high=300,
        when=_FIELD,
    )
    twin: bool = parameter(
        False,
        "Gaussian twin too",
        "A second field from the same seed, alike in all but its intermittency. The difference in the loads is "
        "what the intermittency costs.",
        when=_FIELD,
    )
    depth_m: float | None = _by_hand("Water depth", "The grid stays under the surface.", 0.1, 12000, unit="m")
    shear_exponent: float | None = _by_hand(
        "Shear exponent", "The mean speed goes as this power of the height.", -1, 1
    )
    veer_deg: float | None = _by_hand(
        "Veer", "The clockwise turn from the bottom of the rotor to its top.", -90, 90, unit="°"
    )
    intensity_exponent: float | None = _by_hand(
        "Intensity exponent",
        "σ over the mean speed at the same height goes as this power of the height.",
        -2,
        2,
    )
    sigma_v_ratio: float | None = _by_hand("σv over σu", "At the hub.", 0.05, 3)
    sigma_w_ratio: float | None = _by_hand("σw over σu", "At the hub.", 0.05, 3)
    uw_correlation: float | None = _by_hand(
        "Correlation of u and w", "u′w′ over σu·σw. Over a bed it is negative.", -0.8, 0.8
    )
    hurst: float | None = _by_hand("Long memory H", "Of the large eddies. 0.5 is no memory.", 0.02, 0.99)
    coherence_decay: float | None = _by_hand(
        "Coherence decay a", "Upward. The coherence is exp(−a·Δz·√((f/U)² + b²)).", 0.1, 200
    )
    coherence_offset: float | None = _by_hand("Coherence offset b", "In the same formula.", 0, 10, unit="1/m")
    lateral_decay: float | None = _by_hand(
        "Lateral decay a",
        "The same across the flow, which no one instrument measures.",
        0.1,
        200,
        blank="as upward",
    )
    flatness: float | None = _by_hand(
        "Flatness of increments", "Of u, v and w over the lag below. A Gaussian flow has 3.", 3, 30
    )
    flatness_lag_s: float | None = _by_hand(
        "Lag of the increments",
        "Automatic is the shortest that is clear of noise and waves.",
        0.001,
        60,
        unit="s",
        blank="automatic",
    )
    burst_m: float | None = _by_hand(
        "Extent of a burst",
        "How far across the flow a burst of small eddies reaches, which no one instrument measures.",
        0.01,
        1000,
        unit="m",
        blank="whole rotor",
    )
