"""How alike the turbulence is above and below the hub."""

import math

import numpy as np

from analysis._released import keep_released_names
from analysis.beams._coherence import EDGES as EDGES
from analysis.beams._coherence import coherence_points, coherence_sums, pairs_between
from analysis.contract import Floats
from analysis.siting import gusts
from analysis.siting.rotor import Disc
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies._beam_turbulence import beam_turbulence
from tidalgui.studies.rotor.column import Column
from tidalgui.studies.rotor.hub import Block


class Coherence:
    """It gathers the spectra of block after block."""

    def __init__(self, column: Column, disc: Disc) -> None:
        self._cells = column.cells[column.across(disc)[[0, -1]]]
        self._sums: list[Floats] = []
        self._apart_m: Floats = np.empty(0)

    def add(self, block: Block) -> None:
        found = beam_turbulence(block.data)
        ends_m = np.array(block.data.excerpt.deployment.record.geometry.ranges_m)[self._cells]
        distance_m = found.layers.distance_m
        pairs = pairs_between(*sorted(np.abs(distance_m - ends_m[:, None]).argmin(axis=1).tolist()))
        self._apart_m = np.diff(distance_m[pairs])[:, 0]
        self._sums.append(coherence_sums(found, pairs))

    def findings(self) -> Findings:
        points = coherence_points(np.sum(self._sums, axis=0), self._apart_m) if self._sums else None
        if points is None or not points[0].size:
            return Findings(
                statements=("The record has too little clear turbulence across the disc for its coherence.",)
            )
        per_metre, apart_m, coherence, _ = points
        decay, offset = gusts.coherence_decay(*points)
        curves = []
        for colour, gap_m in enumerate(np.unique(apart_m)):
            own = apart_m == gap_m
            curves.append(Curve(per_metre[own], coherence[own], "family", f"{gap_m:.3g} m apart", colour))
            if math.isfinite(decay):
                curves.append(
                    Curve(
                        per_metre[own], gusts.coherence_model(per_metre[own], gap_m, decay, offset), "model"
                    )
                )
        values = {
            "coherence_decay": Value("Coherence decay a", decay),
            "coherence_offset": Value("Coherence offset b", offset, "1/m"),
        }
        columns = {"apart_m": apart_m, "frequency_over_speed": per_metre, "coherence": coherence}
        across = Axis("Frequency over speed", "1/m", log=True)
        return Findings(
            values,
            tables={"coherence": Table({**columns}, {"apart_m": "m", "frequency_over_speed": "1/m"})},
            figures={
                "coherence": Figure(
                    "Coherence across the rotor",
                    across,
                    Axis("Co-coherence"),
                    tuple(curves),
                    page="Turbulence",
                )
            },
        )


keep_released_names(__name__)
