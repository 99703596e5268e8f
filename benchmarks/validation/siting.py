"""Known answers for the resource, the studies of a model's output and the water column."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.epsilon.wall import KARMAN
from analysis.siting import water_column
from analysis.siting.channel import momentum_ratio
from analysis.siting.skill import scores
from benchmarks.synthetic.channel import VISCOSITY, WIDTH_M, Channel
from benchmarks.validation.case import Row, analysed


def resource() -> Iterator[Row]:
    """Resource from 30 days of M2 and S2, sampled unevenly"""
    rng = np.random.default_rng(0)
    time_s = np.cumsum(rng.choice([360, 720, 1080], 3600))

    def along(at_s: np.ndarray) -> np.ndarray:
        return np.asarray(
            2.0 * np.cos(2 * np.pi * at_s / 44714.16) + 0.5 * np.cos(2 * np.pi * at_s / 43200 + 1)
        )

    current = along(time_s)
    heading = np.radians(np.where(current > 0, 40, 40 + 180 + 10))
    rows = zip(time_s, np.abs(current) * np.sin(heading), np.abs(current) * np.cos(heading), strict=True)
    table = "time (s),east (m/s),north (m/s)\n" + "".join(
        f"{t},{east:.5f},{north:.5f}\n" for t, east, north in rows
    )
    found = analysed(
        table.encode(), "resource", tides__flood_heading=45, resource__cut_in=0, resource__rated=10
    )
    values, year = (
        {name: v.value for name, v in found.values.items()},
        512.5 * np.mean(np.abs(along(np.arange(0, 3.156e7, 600))) ** 3),
    )
    yield Row.near(
        "Mean power density (W/m²)",
        float(512.5 * np.mean(np.abs(current) ** 3)),
        values["mean_power_density"],
        0.001,
        relative=True,
    )
    yield Row.near("Flood heading (°)", 40, values["flood_heading"], 0.1)
    yield Row.near("Ebb heading (°)", 230, values["ebb_heading"], 0.1)
    yield Row.near("Asymmetry (°)", 10, values["heading_asymmetry"], 0.1)
    for number, (name, truth) in enumerate((("M2", 2.0), ("S2", 0.5))):
        yield Row.near(
            f"{name} major axis (m/s)",
            truth,
            found.tables["constituents"].columns["major"][number],
            0.02,
            relative=True,
        )
    yield Row.near(
        "Annual energy of a 10 m rotor (MWh)",
        float(0.4 * year * 25 * np.pi * 8766 / 1e6),
        values["annual_energy"],
        0.03,
        relative=True,
    )


def channel_fluxes() -> Iterator[Row]:
    """A synthetic channel in FVCOM's layout"""
    time_s = np.arange(0, 25 * 3600, 1800.0)
    for channel in (Channel(), Channel(geographic=False)):
        with tempfile.TemporaryDirectory() as folder:
            content = channel.write(Path(folder) / "channel.nc", time_s).read_bytes()
        # The second crosses obliquely, and stops at the middle.
        lines = channel.place((710, -50), (710, 1050)) + ";" + channel.place((2010, -20), (2420, 500))
        values = {
            name: v.value for name, v in analysed(content, "transects", model__transects=lines).values.items()
        }
        current, depth = np.abs(channel.current(time_s)), channel.depth_m + channel.surface(time_s)
        truths = {
            "area_T1": WIDTH_M * depth.mean(),
            "volume_flux_T1": 1.5 * WIDTH_M * np.mean(current * depth),
            "volume_flux_T2": 0.625 * WIDTH_M * np.mean(current * depth),
            "energy_flux_T1": 512.5 * 15 / 4 * 1.25 * WIDTH_M * np.mean(current**3 * depth),
            "reynolds_T1": 1.5 * np.mean(current * depth) / 1.35e-6,
            "tke_T1": 1.5 * channel.level(710) * np.mean(current**2),
            "production_T1": VISCOSITY * 7 / 3 * np.mean((current / depth) ** 2),
            "momentum_ratio": 1.5**2 / 0.625**2 * np.hypot(410 * 500 / 520, 500) / WIDTH_M,
        }
        for name, truth in truths.items():
            what = f"{name.replace('_', ' ')}, mesh in {'degrees' if channel.geographic else 'metres'}"
            yield Row.near(what[0].upper() + what[1:], float(truth), values[name], 0.02, relative=True)


def worked_examples() -> Iterator[Row]:
    """Momentum ratio, skill and bias (paper E)"""
    table = np.array(
        [
            [2.47, 1.47, 2.46, 0.37],
            [3.08, 1.83, 3.29, 0.49],
            [1.49, 1.34, 3.60, 0.54],
            [2.06, 1.88, 4.57, 0.68],
        ]
    )
    for ratio, truth, printed in zip(
        momentum_ratio(*table.T), (3.99, 3.50, 1.03, 1.25), (4.02, 3.50, 1.03, 1.26), strict=True
    ):
        yield Row.near(f"Momentum ratio from table 2's fluxes (it prints {printed:.2f})", truth, ratio, 0.005)
    found = scores(np.array([2.0, 2, 4, 4]), np.array([1.0, 2, 3, 4]))
    for name, truth in (
        ("skill", 1 - 2 / 18),
        ("bias", 0.2),
        ("rmse", 0.5**0.5),
        ("correlation", 2 / 5**0.5),
    ):
        yield Row.near(f"2, 2, 4, 4 against 1, 2, 3, 4: {name}", truth, getattr(found, name), 1e-9)


def steady_column() -> Iterator[Row]:
    """Mellor–Yamada 2.5 in a steady channel, 30 m deep at 2 m/s"""
    columns = {
        n: water_column.simulate(
            np.zeros(1), np.full(1, 2.0), depth_m=30, roughness_m=0.001, layers=n, spin_up_s=40_000
        )
        for n in (30, 60, 120, 240)
    }
    column = columns[60]
    friction, z = column.friction_velocity[0], column.height_m
    near = z < 0.15
    yield Row.near(
        "Stress less its straight line, over the bed stress",
        0,
        column.stress[:, 0] / friction**2 - (1 - z / 30),
        0.01,
    )
    yield Row.near(
        "Speed over the logarithmic law, in the lowest 0.5%",
        1,
        column.velocity[near, 0] / (friction / KARMAN * np.log1p(z[near] / 0.001)),
        0.02,
    )
    yield Row.near(
        "q² over B₁^⅔u*² there", 1, 2 * column.tke[near, 0] / (water_column.B1 ** (2 / 3) * friction**2), 0.02
    )
    errors = [
        abs(columns[n].friction_velocity[0] / columns[240].friction_velocity[0] - 1) for n in (30, 60, 120)
    ]
    yield Row.near("u* with 60 layers against 240, relative difference", 0, errors[1], 0.005)
    yield Row(
        "How much that difference falls as the layers double, the least",
        4,
        min(errors[0] / errors[1], errors[1] / errors[2]),
        2,
        10,
    )


CASES = (resource, channel_fluxes, worked_examples, steady_column)
