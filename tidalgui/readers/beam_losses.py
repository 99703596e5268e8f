"""Finding the beam of a four-beam profiler that has failed while the others work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis._released import keep_released_names
from analysis.contract import Floats

NEAR_CELLS = 3
"""Only the cells nearest the head are judged, where every sound beam has an echo."""
_DEAD_FRACTION = 0.1
"""A beam is dead if it alone is lost in more than this share of those cells."""
WEAK = 0.5
"""A beam is lost where its correlation is under this share of the second weakest beam's."""
SOUND_CORRELATION = 50
"""In the file's own counts. Where the other beams are under this too, the water is at fault and not one beam."""
_NOTED_FRACTION = 0.05


class BeamLosses:
    def __init__(self, *, along_beams: bool) -> None:
        self._along_beams = along_beams
        self._alone = np.zeros(4, np.int64)
        self._usable = self._solved = 0

    def add(self, velocity: Floats, correlation: NDArray[Any] | None) -> None:
        """Both by beam or component, cell and sample. A velocity that was not measured is NaN."""
        lost = np.isnan(velocity[:, :NEAR_CELLS])
        usable = lost.sum(axis=0) <= 1 if self._along_beams else ~lost[0]
        self._usable += int(usable.sum())
        if not self._along_beams:
            # An instrument that solves from three beams has no error velocity to give.
            self._solved += int((usable & lost[3]).sum())
            lost = np.zeros_like(lost)
        if correlation is not None:
            near = correlation[:, :NEAR_CELLS]
            lower = np.minimum(near[0], near[1]), np.minimum(near[2], near[3])
            upper = np.minimum(np.maximum(near[0], near[1]), np.maximum(near[2], near[3]))
            second = np.minimum(np.maximum(*lower), upper)
            lost |= (near < np.float32(WEAK) * second) & (second >= SOUND_CORRELATION)
        self._alone += (lost & usable).sum(axis=(1, 2))

    @property
    def dead(self) -> tuple[int, ...]:
        return tuple((np.flatnonzero(self._alone > _DEAD_FRACTION * self._usable) + 1).tolist())

    @property
    def three_beam_share(self) -> float:
        return self._solved / max(self._usable, 1)

    def notes(self) -> list[str]:
        notes = [
            f"Beam {beam} failed in {self._alone[beam - 1] / self._usable:.0%} of the samples. Velocities there "
            "come from the other three beams, and no stress is taken from them."
            for beam in self.dead
        ]
        if not notes and self.three_beam_share > _NOTED_FRACTION:
            notes.append(
                f"The instrument solved {self.three_beam_share:.0%} of its velocities from three beams."
            )
        return notes


keep_released_names(__name__)
