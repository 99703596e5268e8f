"""The quantities that are given at every height, as columns of a table and as what a figure draws."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from analysis.beams import Profile
from analysis.beams._means import WindowMeans
from analysis.contract import Floats
from tidalgui.project.outcome import Axis, Table
from tidalgui.studies._heights import Heights

_VARIANCE = "m²/s²"
_OF_MEANS = {
    "speed": "m/s",
    "running": "",
    "length_integral": "m³/s²",
    "production": "W/kg",
    "epsilon": "W/kg",
}
"""Units. The rest are variances."""
_BY_COMPONENT = ("variance", "removal_error", "removal_bias")
_COLUMNS = {
    "time_s": ("Middle of the window", "s"),
    "duration_s": ("Time averaged", "s"),
    "speed_bin": ("Speed over the depth", "m/s"),
    "depth_mean_speed": ("Speed over the depth", "m/s"),
    "stage": ("Stage of the tide", "°"),
    "height_m": ("Above the bed", "m"),
    "distance_m": ("From the instrument", "m"),
    "speed": ("Speed", "m/s"),
    "turbulence_intensity": ("Intensity", ""),
    "turbulence_intensity_low": ("Intensity, low", ""),
    "turbulence_intensity_high": ("Intensity, high", ""),
    "sigma_u": ("σ of u", "m/s"),
    "sigma_v_ratio": ("σ of v over σ of u", ""),
    "sigma_w_ratio": ("σ of w over σ of u", ""),
    "integral_length": ("Integral length", "m"),
    "tke": ("TKE", _VARIANCE),
    "stress_uw": ("Stress ⟨u′w′⟩", _VARIANCE),
    "stress_vw": ("Stress ⟨v′w′⟩", _VARIANCE),
    "production": ("Production", "W/kg"),
    "epsilon": ("Dissipation ε", "W/kg"),
}


@dataclass(frozen=True)
class Quantity:
    """One that is drawn."""

    name: str
    of: Callable[[Profile], Floats]
    axis: Axis
    palette: Literal["ordered", "signed"] = "ordered"


QUANTITIES = (
    Quantity("intensity", lambda p: 100 * p.intensity, Axis("Intensity", "%")),
    Quantity("sigma_v_ratio", lambda p: p.sigma[1] / p.sigma[0], Axis("σv/σu")),
    Quantity("sigma_w_ratio", lambda p: p.sigma[2] / p.sigma[0], Axis("σw/σu")),
    Quantity("length", lambda p: p.length_m, Axis("Integral length", "m")),
    Quantity("tke", lambda p: p.tke, Axis("TKE", _VARIANCE)),
    Quantity("stress", lambda p: -p.stress_uw, Axis("Stress −⟨u′w′⟩", _VARIANCE), "signed"),
    Quantity("production", lambda p: p.production, Axis("Production", "W/kg"), "signed"),
    Quantity("epsilon", lambda p: p.epsilon, Axis("Dissipation", "W/kg", log=True)),
)


def profile_table(
    found: Profile,
    heights: Heights,
    distance_m: Floats,
    groups: dict[str, Floats | tuple[str, ...]],
    *,
    dimensions: tuple[str, ...] = (),
    title: str = "",
) -> Table:
    """A row for each group of windows and each layer that has a speed. `groups` are columns that describe those."""
    low, high = found.intensity_interval
    columns = {
        "speed": found.speed,
        "turbulence_intensity": found.intensity,
        "turbulence_intensity_low": low,
        "turbulence_intensity_high": high,
        "sigma_u": found.sigma[0],
        "sigma_v_ratio": found.sigma[1] / found.sigma[0],
        "sigma_w_ratio": found.sigma[2] / found.sigma[0],
        "integral_length": found.length_m,
        "tke": found.tke,
        "stress_uw": found.stress_uw,
        "stress_vw": found.stress_vw,
        "production": found.production,
        "epsilon": found.epsilon,
    }
    rows = _rows(groups, heights, distance_m, columns)
    described = {name: _COLUMNS[name] for name in rows if name in _COLUMNS}
    return Table(
        rows,
        {name: unit for name, (_, unit) in described.items()},
        title,
        {name: heading for name, (heading, _) in described.items()},
        percent=tuple(name for name in rows if "intensity" in name),
        dimensions=(*dimensions, "height_m" if heights.known else "distance_m") if dimensions else (),
    )


def means_table(
    means: WindowMeans, heights: Heights, distance_m: Floats, windows: dict[str, Floats]
) -> Table:
    """What a segment hands on to be averaged with others. `means_in` reads it back."""
    columns: dict[str, Floats] = {}
    for name, x in vars(means).items():
        columns |= {f"{name}_{c}": x[..., i] for i, c in enumerate("uvw")} if x.ndim == 3 else {name: x}
    rows = _rows({**windows}, heights, distance_m, columns)
    units = {name: _OF_MEANS.get(name, _VARIANCE) if name in columns else _COLUMNS[name][1] for name in rows}
    return Table(rows, units)


def means_in(grids: dict[str, Floats]) -> WindowMeans:
    """From the columns of `means_table`, each laid out by window and layer."""
    stacked = {name: np.stack([grids[f"{name}_{c}"] for c in "uvw"], axis=-1) for name in _BY_COMPONENT}
    return WindowMeans(*((grids | stacked)[part.name] for part in fields(WindowMeans)))


def _rows(
    groups: dict[str, Floats | tuple[str, ...]],
    heights: Heights,
    distance_m: Floats,
    columns: dict[str, Floats],
) -> dict[str, Floats | tuple[str, ...]]:
    group, layer = np.nonzero(np.isfinite(columns["speed"]))
    return {
        **{
            name: tuple(x[i] for i in group) if isinstance(x, tuple) else x[group]
            for name, x in groups.items()
        },
        "height_m": heights.above_bed(distance_m)[layer],
        "distance_m": distance_m[layer],
        **{name: x[group, layer] for name, x in columns.items()},
    }
