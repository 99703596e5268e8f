"""The settings of the spectrum model."""

from dataclasses import dataclass
from typing import Any, Literal

from tidalgui.parameters import parameter


def _by_hand(label: str, low: float, high: float, unit: str = "") -> Any:
    help = "The sliders set this for one segment."
    return parameter(
        None, f"{label} by hand", help, unit=unit, low=low, high=high, advanced=True, blank="as fitted"
    )


def _end(label: str, help: str, unit: str) -> Any:
    return parameter(None, label, help, unit=unit, low=1e-7, high=1e7, advanced=True)


@dataclass(frozen=True)
class Parameters:
    model: Literal["direct_fit", "recipe", "by_hand"] = parameter(
        "direct_fit",
        "Model reported",
        "Which model gives the values and the inflow: the likelihood fit, the paper's six steps, or the sliders.",
    )
    gamma: float | None = parameter(
        None,
        "γ",
        "The sharpness of the transition, held in the fit and the recipe. Automatic lets each find its own.",
        low=0.4,
        high=2,
    )
    band_low_hz: float | None = _end(
        "Fit from", "Automatic starts above the frequencies that detrending changed.", "Hz"
    )
    band_high_hz: float | None = _end(
        "Fit to", "Automatic is a quarter of the rate, short of filters and aliasing.", "Hz"
    )
    split_hz: float | None = _end(
        "Low-pass ends at", "Divides low-pass from high-pass σ. Automatic is the model's transition.", "Hz"
    )
    memory_low_s: float | None = _end(
        "Recipe's H from", "The shortest MF-DFA scale. Automatic is ten integral times.", "s"
    )
    memory_high_s: float | None = _end(
        "Recipe's H to", "The longest MF-DFA scale. Automatic stops short of the trend.", "s"
    )
    hand_hurst: float | None = _by_hand("H", 0.02, 0.99)
    hand_dimension: float | None = _by_hand("D", 1.05, 1.97)
    hand_gamma: float | None = _by_hand("γ", 0.4, 2)
    hand_c: float | None = _by_hand("c", 1e-7, 1e7, "s")
