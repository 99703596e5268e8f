"""Known answers for the resource, the studies of a model's output and the water column."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.integrate import quad
from scipy.ndimage import uniform_filter1d

from analysis.epsilon.wall import KARMAN
from analysis.siting import water_column
from analysis.siting.channel import momentum_ratio
from analysis.siting.harmonics import YEAR_S, harmonics
from analysis.siting.skill import scores
from benchmarks.synthetic import sea
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.channel import VISCOSITY, WIDTH_M, Channel
from benchmarks.validation.case import Row, analysed
from tidalgui.studies.resource.year import Tide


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


def sheared_rotor() -> Iterator[Row]:
    """A 10 m rotor at 9 m in a 1/7 profile that veers 0.5° a metre and climbs at 3°, seen through noise"""
    instrument = Profiler("rdi", heading=30, fs_hz=1.0, cells=15, cell_m=1.0, first_m=1.5, noise=0.1)
    z = 0.5 + instrument.ranges_m
    speed, heading = 2 * (z / 9) ** (1 / 7), np.radians(355 + 0.5 * z)
    flow = speed * np.array([np.sin(heading), np.cos(heading), np.full(z.size, np.tan(np.radians(3)))])
    beams = np.repeat((instrument.outward @ flow)[..., None], 7200, axis=2)
    content = instrument.file(beams, np.random.default_rng(0))
    found = analysed(content, "rotor", site__height_m=0.5, rotor__hub_height_m=9, rotor__diameter_m=10).values
    cube = quad(lambda y: 8 * (1 + y / 9) ** (3 / 7) * 2 * np.sqrt(25 - y**2), -5, 5)[0] / (25 * np.pi)
    yield Row.near(
        "Mean power density (W/m²)", 512.5 * cube, found["mean_power_density"].value, 0.01, relative=True
    )
    yield Row.near("Shear exponent", 1 / 7, found["shear_exponent"].value, 0.005)
    yield Row.near("Veer across the rotor (°)", 5, found["veer"].value, 0.3)
    yield Row.near("Inflow angle (°)", 3, found["inflow_angle"].value, 0.1)


def design_table() -> Iterator[Row]:
    """A rotor's power and waves in 8% turbulence under a swell, from a noisy profiler"""
    there = sea.Sea(sea.Tide(peak=1.8, steady=True), swell=sea.Swell()).with_orbital(0.15)
    instrument = Profiler("rdi", heading=90, cells=9, cell_m=1.0, first_m=2.0, noise=0.05)
    record = sea.profiler(there, instrument, seed=1, seconds=4 * 3600)
    found = analysed(record.file(), "rotor", site__height_m=0.5, rotor__hub_height_m=6.5, rotor__diameter_m=8)
    row = {name: column[0] for name, column in found.tables["design"].columns.items()}
    chords = np.sqrt(np.maximum(16 - (instrument.ranges_m - 6) ** 2, 0))
    power = 512.5 * np.average(np.mean(np.hypot(*record.water.velocity()[:2]) ** 3, axis=1), weights=chords)
    yield Row.near(
        "Mean power density (W/m²)",
        float(power),
        found.values["mean_power_density"].value,
        0.01,
        relative=True,
    )
    yield Row.near(
        "Wave height (m)", record.truth().significant_height, row["wave_height"], 0.15, relative=True
    )


def annual_intervals() -> Iterator[Row]:
    """Annual power density from 12 short records of a year with eight constituents and slow eddies"""
    rng, year_s = np.random.default_rng(0), np.arange(0, YEAR_S, 3600.0)
    period_s = (
        3600 * np.array([[12.420601, 12, 12.658348, 11.967235, 12.626004, 23.93447, 25.819342, 24.065888]]).T
    )
    size = np.array([2.0, 0.6, 0.4, 0.16, 0.08, 0.2, 0.14, 0.07])
    for days in (15, 29):
        covered, errors, own = 0, [], year_s < days * 86400
        for _ in range(12):
            along = size @ np.cos(2 * np.pi * year_s / period_s + rng.uniform(0, 2 * np.pi, (8, 1)))
            along += 0.25 * uniform_filter1d(rng.standard_normal(year_s.size), 6)
            velocity = np.array([[0.6], [0.8]]) * along[own]
            fit = harmonics(year_s[own], velocity, epoch_s=None, latitude=45, predict_s=year_s)
            found = Tide(year_s[own], velocity, fit, year_s).annual_mean(lambda x: x**3, np.abs(along[own]))
            truth = float(np.mean(np.abs(along) ** 3))
            covered += int(found.low <= truth <= found.high)
            errors.append(found.value / truth - 1)
        yield Row(f"Intervals that hold the truth, {days} days", 0.95 * 12, covered, 10, 12)
        yield Row(
            f"Rms error as a share, {days} days",
            0,
            float(np.sqrt(np.mean(np.square(errors)))),
            np.nan,
            np.nan,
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


LONG_CASES = (annual_intervals,)
CASES = (resource, sheared_rotor, design_table, channel_fluxes, worked_examples, steady_column)
