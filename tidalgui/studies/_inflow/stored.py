"""What is asked of fields, as tables. A project stores these, and the fields are made again from them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis._inflow.grid import Grid
from analysis._inflow.target import Coherence, Intermittency, Profiles, Target
from analysis.spectral.long_memory import Model
from tidalgui.project.outcome import Table

_SHAPE = ("variance", "alpha", "beta", "gamma", "c_s")


def tables_of(targets: Sequence[Target]) -> dict[str, Table]:
    """The column `field` numbers the targets from 1."""
    fields, levels, spectra = [], [], []
    for number, target in enumerate(targets, 1):
        grid, profiles, intermittency = target.grid, target.profiles, target.intermittency
        fields.append(
            {
                "field": number,
                "side": grid.side,
                "hub_m": grid.hub_m,
                "width_m": grid.width_m,
                "height_m": grid.height_m,
                "steps": target.steps,
                "rate_hz": target.fs_hz,
                "lateral_decay": target.coherence.lateral_decay,
                "vertical_decay": target.coherence.vertical_decay,
                "offset_per_m": target.coherence.offset_per_m,
                "lag_s": intermittency.lag_s,
                "outer_s": intermittency.outer_s,
                "burst_m": intermittency.burst_m if math.isfinite(intermittency.burst_m) else math.nan,
            }
        )
        levels += [
            {
                "field": number,
                "height_m": profiles.height_m[level],
                "speed": profiles.speed[level],
                "direction_deg": profiles.direction_deg[level],
                **{f"sigma_{c}": sigma[level] for c, sigma in zip("uvw", profiles.sigma, strict=True)},
                "stress_uw": profiles.stress[level],
            }
            for level in range(profiles.height_m.size)
        ]
        spectra += [
            {"field": number, **{name: getattr(model, name) for name in _SHAPE}, "flatness": flatness}
            for model, flatness in zip(target.spectra, intermittency.flatness, strict=True)
        ]
    units = dict.fromkeys(("speed", "sigma_u", "sigma_v", "sigma_w"), "m/s") | {"stress_uw": "m²/s²"}
    return {
        "field": Table(_columns(fields)),
        "field_profile": Table(_columns(levels), units),
        "field_spectra": Table({"component": len(targets) * ("u", "v", "w"), **_columns(spectra)}),
    }


def _columns(rows: Sequence[Mapping[str, float]]) -> dict[str, np.ndarray | tuple[str, ...]]:
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def target_in(tables: Mapping[str, Table], number: int = 1) -> Target:
    def rows(name: str) -> dict[str, np.ndarray]:
        columns = tables[name].columns
        return {
            key: np.asarray(column)[np.asarray(columns["field"]) == number] for key, column in columns.items()
        }

    row = {name: float(column[0]) for name, column in rows("field").items()}
    levels, spectra = rows("field_profile"), rows("field_spectra")
    sigma = np.array([levels[f"sigma_{c}"] for c in "uvw"])
    burst_m = math.inf if math.isnan(row["burst_m"]) else row["burst_m"]
    return Target(
        Grid(int(row["side"]), row["hub_m"], row["width_m"], row["height_m"]),
        int(row["steps"]),
        row["rate_hz"],
        Profiles(levels["height_m"], levels["speed"], levels["direction_deg"], sigma, levels["stress_uw"]),
        tuple(Model(**{name: float(spectra[name][component]) for name in _SHAPE}) for component in range(3)),
        Coherence(row["lateral_decay"], row["vertical_decay"], row["offset_per_m"]),
        Intermittency(tuple(spectra["flatness"].tolist()), row["lag_s"], row["outer_s"], burst_m),
    )
