"""A study's result as it once was, kept under a name to stand beside later ones."""

from dataclasses import dataclass

from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import Segment


@dataclass(frozen=True, eq=False)
class Kept:
    """It never goes out of date: it holds its own segments and outcomes, and they their settings."""

    name: str
    study: str
    pairs: tuple[tuple[Segment, Outcome], ...]
    phases: tuple[tuple[Segment, Outcome], ...] = ()
    """What the segments of each phase gave together, for a study that pools its sums."""
    basis: str = ""
    is_overlaid: bool = True
