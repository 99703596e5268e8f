"""Rebuilds resources/widths.json, the multifractal width of the long-memory model for each γ.

As for fig. 1c of Cheng et al. (2025, Sci. Rep.): γα = 2/3, γβ = 0.9, c = 1 and 2¹⁶ samples. The paper does not
give its time step, and the widths depend on it; a third of c is used because it comes near the paper's 0.11 at γ = 2.
"""

import json

import numpy as np

import resources
from analysis.scaling import mfdfa
from analysis.spectral import inflow
from analysis.spectral.long_memory import Model

GAMMAS = (2 / 3, 1.0, 1.25, 1.5, 1.75, 2.0)
SIZE, RECORDS = 1 << 16, 100


def widths(gamma: float, records: int = RECORDS) -> list[float]:
    model, scales, found = (
        Model(1, 2 / 3 / gamma, 0.9 / gamma, gamma, 1),
        mfdfa.log_scales(16, SIZE // 8, 30),
        [],
    )
    for seed in range(records):
        x = inflow.series(model, SIZE, fs_hz=3, seed=(seed,))
        fluctuations = mfdfa.fluctuations(x, scales=scales, orders=np.linspace(-5, 5, 21))
        found.append(mfdfa.singularities(fluctuations, smallest=16, largest=SIZE).width)
    return found


if __name__ == "__main__":
    table = np.array([widths(gamma) for gamma in GAMMAS])
    columns = {"gamma": np.array(GAMMAS), "width": table.mean(axis=1), "scatter": table.std(axis=1)}
    text = json.dumps({name: values.round(4).tolist() for name, values in columns.items()})
    resources.path("widths.json").write_text(text + "\n")
    print(text)
