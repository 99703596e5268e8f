"""A field as the two files that OpenFAST reads: TurbSim's binary full field, and InflowWind's input."""

import struct

import numpy as np

from analysis._inflow.field import Field
from analysis._inflow.grid import Grid

PERIODIC = 8
"""The first word of a `.bts` file whose last step leads on to its first."""
FULL_SCALE = 32_000
"""The counts either side of the middle of a component's range: short of an int16's, to allow for rounding."""
_HEADER = struct.Struct("<h4i12fi")
MAX_DESCRIPTION = 200


def bts(field: Field, description: str) -> bytes:
    """The header, and then for each step the rectangle and the tower, with the component changing fastest."""
    target, grid, velocity = field.target, field.target.grid, field.velocity
    low, high = velocity.min(axis=(1, 2)), velocity.max(axis=(1, 2))
    slopes = (2 * FULL_SCALE / (high - low)).astype(np.float32)
    offsets = (-slopes * (low + high) / 2).astype(np.float32)
    # The tower's first point is at the foot of the rectangle, and so shares the velocity there.
    foot = [(grid.side - 1) // 2, grid.side // 2]
    counts = np.empty((target.steps, velocity.shape[1] + 1, 3), "<i2")
    for component, (rows, slope, offset) in enumerate(zip(velocity, slopes, offsets, strict=True)):
        tower = [rows[foot].mean(axis=0), *rows[grid.side**2 :]]
        for point, row in enumerate([*rows[: grid.side**2], *tower]):
            counts[:, point, component] = np.rint(row * slope + offset)
    text = description.encode("ascii")[:MAX_DESCRIPTION]
    header = _HEADER.pack(
        PERIODIC,
        *(grid.side, grid.side, grid.tower_m.size + 1, target.steps),
        *(grid.dz_m, grid.dy_m, 1 / target.fs_hz, target.hub_speed, grid.hub_m, grid.rows_m[0]),
        *np.column_stack((slopes, offsets)).ravel(),
        len(text),
    )
    return b"".join((header, text, counts.data))


def bts_size(grid: Grid, steps: int) -> int:
    """In bytes, at most."""
    return _HEADER.size + MAX_DESCRIPTION + 3 * 2 * steps * (grid.points_m.shape[1] + 1)


def inflowwind_input(bts_name: str, grid: Grid) -> bytes:
    """For a `.bts` file in the same folder. InflowWind counts lines, so those of unused kinds of inflow stay."""
    unused = '"unused"'
    sections: dict[str, dict[str, object]] = {
        "A full field, with its velocity reported at the hub. Heights are above the seabed": {
            "Echo": False,
            "WindType": 3,
            "PropagationDir": 0,
            "VFlowAng": 0,
            "VelInterpCubic": False,
            "NWindVel": 1,
            "WindVxiList": 0,
            "WindVyiList": 0,
            "WindVziList": f"{grid.hub_m:.6g}",
        },
        "Steady inflow: unused": {"HWindSpeed": 0, "RefHt": 1, "PLExp": 0},
        "Uniform inflow: unused": {"Filename_Uni": unused, "RefHt_Uni": 1, "RefLength": 1},
        "The full field": {"FileName_BTS": f'"{bts_name}"'},
        "Bladed's format: unused": {"FileNameRoot": unused, "TowerFile": False},
        "HAWC's format: unused": {
            **dict.fromkeys(("FileName_u", "FileName_v", "FileName_w"), unused),
            **dict.fromkeys(("nx", "ny", "nz", "dx", "dy", "dz", "RefHt_HAWC"), 1),
        },
        "Its scaling: unused": {
            "ScaleMethod": 0,
            **dict.fromkeys(("SFx", "SFy", "SFz", "SigmaFx", "SigmaFy", "SigmaFz"), 1),
        },
        "Its mean profile: unused": {"URef": 1, "WindProfile": 0, "PLExp_HAWC": 0, "Z0": 0.03, "XOffset": 0},
        "Lidar: none": {
            **dict.fromkeys(("SensorType", "NumPulseGate", "PulseSpacing", "NumBeam"), 0),
            **dict.fromkeys(("FocalDistanceX", "FocalDistanceY", "FocalDistanceZ"), 0),
            "RotorApexOffsetPos": "0 0 0",
            "URefLid": 1,
            "MeasurementInterval": 1,
            "LidRadialVel": False,
            "ConsiderHubMotion": 0,
        },
        "Output": {"SumPrint": False, "OutList": ""},
    }
    lines = ["---- InflowWind input file ----", "Synthetic tidal inflow from TidalGUI"]
    for title, settings in sections.items():
        lines += [f"---- {title} ----", *(f"{value!s:<16} {name}" for name, value in settings.items())]
    lines += ['"Wind1VelX"', '"Wind1VelY"', '"Wind1VelZ"', "END"]
    return "".join(f"{line}\n" for line in lines).encode("ascii")
