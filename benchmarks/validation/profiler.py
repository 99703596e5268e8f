"""A profiler whose beams spread through Mann's sheared turbulence. Values are over the truth."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.beams import UU, UW, VV, WW, BeamWindow, Head, profiler_turbulence
from analysis.contract import Floats
from analysis.intervals import Estimate
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Box, Modes
from benchmarks.synthetic.virtual_profiler import HEAD_M, AnyHead, Channel, beams_of, file_of
from benchmarks.validation.case import Row, analysed
from tidalgui.project.outcome import merged

SECONDS = 4050.0
"""Nearly the time in which a field of modes passes at 2 m/s."""
RANGES_M = (5, 15, 30)
NAMES = {
    "sigma_u": "σu",
    "sigma_v": "σv",
    "sigma_w": "σw",
    "turbulence_intensity": "intensity",
    "tke": "TKE",
    "stress_uw": "⟨u′w′⟩",
    "epsilon": "ε",
}
FIVE_BEAMS = dict(zip(NAMES, (0.1, 0.12, 0.1, 0.1, 0.15, 0.15, 0.15), strict=True))
NOISE = {0.5: 0.06, 1.0: 0.03}
"""Of a beam in m/s, by the size of a cell."""
Ratios = dict[str, list[Estimate]]


def _ratios(channel: Channel, head: AnyHead, seconds: float = SECONDS) -> Ratios:
    """At each of `RANGES_M`, from arrays."""
    rng = np.random.default_rng([channel.field.seed, 4])
    pings = beams_of(channel, head, seconds)[0]
    pings += head.noise * rng.standard_normal(pings.shape, np.float32)
    geometry = Head(
        head.level[:4], head.fs_hz, head.ranges_m, head.fs_hz if head.vertical else None, head.ranges_m
    )
    found = profiler_turbulence(
        geometry, BeamWindow(pings[:4], pings[4:] if head.vertical else None, head.to_earth[2])
    )
    layers, ratios = found.layers, Ratios({name: [] for name in (*NAMES, "waves", "length")})
    for range_m in RANGES_M:
        layer = int(np.abs(layers.distance_m - range_m).argmin())
        estimates = (
            *(found.sigma(layer, row) for row in (UU, VV, WW)),
            found.intensity(layer),
            found.estimate(layer, of=None),
            found.estimate(layer, of=UW),
            found.dissipation[layer],
        )
        truth = channel.truth(HEAD_M + layers.distance_m[layer])
        for name, own in zip(NAMES, estimates, strict=True):
            low, high = sorted((own.low / truth[name], own.high / truth[name]))
            ratios[name].append(Estimate(own.value / truth[name], low, high))
        if isinstance(channel.field, Modes):
            length, true_m = found.integral_scales(layer)[0], channel.field.length_m
            ratios["length"].append(
                Estimate(length.value / true_m, length.low / true_m, length.high / true_m)
            )
        ratios["waves"].append(Estimate(float(layers.waves_at(layer) is not None)))
    return ratios


def _head(angle_deg: float, cell_m: float, tilt_deg: float, heading: float, *, vertical: bool) -> AnyHead:
    cells = round(31 / cell_m)
    return AnyHead("", heading, tilt_deg, 2.0, cells, cell_m, 3.0, NOISE[cell_m], angle_deg, vertical)


@cache
def _grid(
    heading: float, *, vertical: bool, first_seed: int
) -> dict[tuple[float, float, float], list[Ratios]]:
    """By beam angle, cell and tilt: L of 6, 10 and 20 m, the second in a flow that changes with height."""
    found = {}
    for number, key in enumerate(product((20.0, 25.0), (0.5, 1.0), (0.0, 10.0))):
        seed, head = first_seed + 3 * number, _head(*key, heading, vertical=vertical)
        channels = (
            Channel(Modes(seed, 6.0)),
            Channel(Modes(seed + 1), layered=True),
            Channel(Modes(seed + 2, 20.0)),
        )
        found[key] = [_ratios(channel, head) for channel in channels]
    return found


def _values(records: list[Ratios], name: str) -> Floats:
    """By record and range."""
    return np.array([[own.value for own in record[name]] for record in records])


def _means(grid: dict[tuple[float, float, float], list[Ratios]], name: str) -> list[float]:
    """For each beam angle, cell, tilt and range, over all the rest."""
    every = np.array([_values(records, name) for records in grid.values()]).reshape(
        2, 2, 2, -1, len(RANGES_M)
    )
    return [float(np.nanmean(part)) for axis in (0, 1, 2, 4) for part in np.moveaxis(every, axis, 0)]


def _covered(records: list[Ratios], name: str) -> float:
    given = [own for record in records for own in record[name] if math.isfinite(own.value)]
    return float(np.mean([own.low <= 1 <= own.high for own in given]))


def _without_waves(what: str, records: list[Ratios]) -> Row:
    return Row(f"{what}: share of heights with false waves", 0, float(_values(records, "waves").mean()), 0, 0)


def five_beams() -> Iterator[Row]:
    """Five spreading beams along the flow: the worst mean for 20° or 25°, 0.5 or 1 m cells, 0° or 10° of tilt, and 5, 15 or 30 m"""  # noqa: E501
    grid = _grid(90.0, vertical=True, first_seed=100)
    records = [record for own in grid.values() for record in own]
    for name, label in NAMES.items():
        yield Row.near(f"{label}, 24 fields of modes", 1, _means(grid, name), FIVE_BEAMS[name])
    for name, label in NAMES.items():
        yield Row(f"Share of the intervals of {label} that cover", 0.95, _covered(records, name), 0.9, 1)
    yield Row("Integral length, mean", 1, float(np.nanmean(_values(records, "length"))), math.nan, math.nan)
    yield Row("Share of its intervals that cover", 0.95, _covered(records, "length"), 0.9, 1)
    yield _without_waves("Fields of modes", records)


def assumed_anisotropy() -> Iterator[Row]:
    """Spreading beams that need an assumed anisotropy, over the same cases"""
    for what, heading, vertical, seed in (
        ("Four beams along the flow", 90.0, False, 200),
        ("Four beams at 45°", 45.0, False, 300),
        ("Five beams at 45°", 45.0, True, 400),
    ):
        grid = _grid(heading, vertical=vertical, first_seed=seed)
        records = [record for own in grid.values() for record in own]
        yield Row.near(f"{what}: intensity, worst mean", 1, _means(grid, "turbulence_intensity"), 0.15)
        for name, label in NAMES.items():
            yield Row(
                f"{what}: share of the intervals of {label} that cover", 0.95, _covered(records, name), 0.9, 1
            )
        yield Row(
            f"{what}: share of the integral length's that cover", 0.95, _covered(records, "length"), 0.9, 1
        )
        yield _without_waves(what, records)


def in_a_mann_box() -> Iterator[Row]:
    """Spreading beams in a box from hipersim, with L = 10 m: means over 8 places, 3 ranges, and the same cases"""
    for what, vertical in (("Five beams", True), ("Four beams", False)):
        records = [
            _ratios(Channel(Box(seed)), _head(*key, 90.0, vertical=vertical), seconds=2040)
            for seed, key in enumerate(product((20.0, 25.0), (0.5, 1.0), (0.0, 10.0)))
        ]
        for name, tolerance in FIVE_BEAMS.items() if vertical else [("turbulence_intensity", 0.15)]:
            yield Row.near(f"{what}: {NAMES[name]}", 1, np.nanmean(_values(records, name)), tolerance)
        yield _without_waves(what, records)


SIGNATURE = Profiler("nortek", heading=90, pitch=3, cells=13, cell_m=1.0, first_m=8.5, noise=0.03)
WORKHORSE = replace(SIGNATURE, make="rdi", heading=70, noise=0.06)


def swell() -> Iterator[Row]:
    """Files of spreading beams under swell, as means of 4 records"""
    for make, profiler, rms in (
        ("Signature", SIGNATURE, 0.15),
        ("Workhorse", WORKHORSE, 0.15),
        ("Signature", SIGNATURE, 0.4),
    ):
        what, channels = f"{make}, {rms} m/s", [Channel(Modes(500 + seed), swell=rms) for seed in range(4)]
        contents = [file_of(channel, profiler, SECONDS) for channel in channels]
        found = [
            merged([analysed(own, study) for study in ("statistics", "dissipation")]) for own in contents
        ]
        said = np.mean([any("Waves" in note for note in own.notes) for own in found])
        yield Row(f"{what}: share in which it is found", 1, float(said), 1, 1)
        for name in ("turbulence_intensity", "tke", "stress_uw", "epsilon"):
            ratios = [
                own.values[name].value / c.truth(15.0)[name] for own, c in zip(found, channels, strict=True)
            ]
            yield Row.near(f"{what}: {NAMES[name]}", 1, np.mean(ratios), 0.15)


def bursts() -> Iterator[Row]:
    """Files of spreading beams in bursts, whose largest eddies have no neighbouring window: means of 6 records"""
    channels = [Channel(Modes(700 + seed, (6.0, 10.0, 20.0)[seed % 3])) for seed in range(6)]
    for (make, profiler), burst_s in product(
        (("Signature", SIGNATURE), ("Workhorse", WORKHORSE)), (150, 600)
    ):
        found = [
            analysed(file_of(channel, profiler, 3600, bursts_s=(burst_s, 1800)), "statistics").values
            for channel in channels
        ]
        for name in ("turbulence_intensity", "tke", "stress_uw"):
            ratios = [own[name].value / c.truth(15.0)[name] for own, c in zip(found, channels, strict=True)]
            yield Row.near(
                f"{make}, bursts of {burst_s} s: {NAMES[name]}", 1, np.mean(ratios), FIVE_BEAMS[name]
            )


def design_table() -> Iterator[Row]:
    """The design table of a 10 m rotor in shear, from files of spreading beams, as means of 4 records"""
    time_s = np.arange(7200) / 2
    for what, profiler, tolerance in (("Signature", SIGNATURE, 0.1), ("Workhorse", WORKHORSE, 0.15)):
        ratios: dict[str, list[float]] = {}
        for seed in range(4):
            channel = Channel(Modes(600 + seed), speed=2.2, layered=True)
            found = analysed(
                file_of(channel, profiler, 3600), "rotor", rotor__hub_height_m=15, rotor__diameter_m=10
            )
            row = {name: column[0] for name, column in found.tables["design"].columns.items()}
            u = channel.point(15.0, time_s) - channel.speed
            for name, height_m in (("intensity", 15), ("intensity_bottom", 10), ("intensity_top", 20)):
                truth = channel.truth(height_m)["turbulence_intensity"]
                ratios.setdefault(name.replace("_", " at the "), []).append(float(row[name]) / truth)
            for seconds in (1, 10):
                rise = float(uniform_filter1d(u, 2 * seconds).reshape(-1, 1200).max(axis=1).mean())
                found_rise = float(row[f"gust_{seconds}s"]) - float(row["speed"])
                ratios.setdefault(f"rise of the {seconds} s gust", []).append(found_rise / rise)
        for name, own in ratios.items():
            yield Row.near(f"{what}: {name}", 1, np.mean(own), tolerance if "intensity" in name else 0.15)


LONG_CASES = (five_beams, assumed_anisotropy, in_a_mann_box, swell, bursts, design_table)
