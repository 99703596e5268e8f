"""Where an instrument's own times fall on the project's timeline."""

from dataclasses import dataclass
from typing import TypeVar

from analysis.contract import Floats
from tidalgui.parameters import parameter

T = TypeVar("T", float, Floats)


@dataclass(frozen=True)
class ClockError:
    offset_s: float = parameter(
        0.0,
        "Clock offset",
        "Added to every time: 3600 if the clock was an hour behind from the start.",
        unit="s",
        low=-2e9,
        high=2e9,
    )
    drift_s: float = parameter(
        0.0,
        "Clock drift",
        "What the clock had gained by the last sample; negative if it had lost. Spread evenly.",
        unit="s",
        low=-86400,
        high=86400,
    )


@dataclass(frozen=True)
class Placement:
    shift_s: float = 0.0
    scale: float = 1.0

    def on_timeline(self, own_s: T) -> T:
        if self.scale == 1 and self.shift_s == 0:
            return own_s
        return own_s * self.scale + self.shift_s

    def own(self, timeline_s: T) -> T:
        return (timeline_s - self.shift_s) / self.scale
