"""Wave statistics on synthetic seas, at the default settings."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.contract import Unsupported
from analysis.sea.water import DBAR_PER_M
from analysis.waves.sea_state import SeaState, sea_state, sensor_height
from analysis.waves.sea_state_spectra import stacked, window_spectra
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.sea import HALF_TIDE_S, PointRecord, Sea, Swell, Tide, profiler, velocimeter
from benchmarks.synthetic.sea_runs import run
from benchmarks.validation.case import Row

RACE = Tide(peak=1.5, steady=True)
WITH, AGAINST = Swell(from_deg=270), Swell(from_deg=90)
THREE_CELLS = Profiler("rdi", heading=30, cells=3, cell_m=2.0, first_m=3.0, noise=0.08)
SEEDS = 4
TRIALS = 150


def from_arrays(record: PointRecord) -> SeaState:
    """In windows of about 1,024 s or one burst, with the sensor's height found from the waves."""
    windows = [
        window
        for burst in record.bursts
        for window in np.array_split(
            np.arange(burst.start, burst.stop),
            max(round((burst.stop - burst.start) / record.fs_hz / 1024), 1),
        )
    ]
    spectra = stacked(
        window_spectra(record.pressure[at] / DBAR_PER_M, record.velocity[:, at], fs_hz=record.fs_hz)
        for at in windows
    )
    return sea_state(spectra, height_m=sensor_height(spectra))


def swell_on_a_current() -> Iterator[Row]:
    """Waves: a 1.5 m, 10 s swell in 20 m of water and 1.5 m/s, as means over four two-hour files"""
    for way, swell in (("with", WITH), ("against", AGAINST)):
        sea = Sea(RACE, swell=swell)
        points = [velocimeter(sea, seed=seed, seconds=7200, fs_hz=2) for seed in range(SEEDS)]
        profiles = [profiler(sea, THREE_CELLS, seed=seed, seconds=7200) for seed in range(SEEDS)]
        for kind, records in (("velocimeter", points), ("profiler", profiles)):
            results = [run(record, "waves", whole=True)[0] for record in records]
            found = {
                name: float(np.mean([result.value("waves", name) for result in results]))
                for name in results[0].findings["waves"].values
            }
            truth, place = results[0].truth, f"{way} the current, {kind}"
            yield Row.near(
                f"Height (m), {place}", swell.height_m, found["significant_height"], 0.06, relative=True
            )
            yield Row.near(
                f"Peak period (s), {place}", swell.period_s, found["peak_period"], 0.05, relative=True
            )
            yield Row.near(
                f"Mean period (s), {place}", truth.mean_period, found["mean_period"], 0.08, relative=True
            )
            yield Row.near(f"Direction (°), {place}", swell.from_deg, found["direction"], 5)
            if kind == "velocimeter":
                orbital = float(np.mean([result.truth.orbital_velocity for result in results]))
                yield Row.near(
                    f"Orbital velocity (m/s), {place}",
                    orbital,
                    found["orbital_velocity"],
                    0.03,
                    relative=True,
                )


def height_intervals() -> Iterator[Row]:
    """Waves: percent of 150 seeds in which the height's 95% interval holds the truth"""
    cases = (
        ("One hour with 1.5 m/s", Sea(RACE, swell=WITH), 3600, None),
        ("One hour against 1.5 m/s", Sea(RACE, swell=AGAINST), 3600, None),
        ("A half tide, against it", Sea(swell=AGAINST), HALF_TIDE_S, None),
        ("A half tide in hourly bursts of 512 s", Sea(swell=WITH), HALF_TIDE_S, (512, 3600)),
    )
    for what, sea, seconds, bursts in cases:
        records = (
            velocimeter(sea, seed=seed, seconds=seconds, fs_hz=2, bursts=bursts) for seed in range(TRIALS)
        )
        heights = [from_arrays(record).height_m for record in records]
        yield Row(what, 95, 100 * float(np.mean([h.low < WITH.height_m < h.high for h in heights])), 90, 99)


def deep_sensors() -> Iterator[Row]:
    """Waves: the height over its truth as the sensor goes deeper, under a 1.5 m, 8 s sea against 1 m/s"""
    for depth_m in (10, 20, 25, 30, 40, 60):
        sea, ratios = Sea(Tide(peak=1.0, steady=True), swell=Swell(1.5, 8, 90), depth_m=depth_m), []
        for seed in range(10):
            try:
                found = from_arrays(velocimeter(sea, seed=seed, seconds=7200, fs_hz=2, height_m=1))
            except Unsupported:
                continue
            ratios.append(found.height_m.value / 1.5)
        what = f"In {depth_m} m, where {10 - len(ratios)} of 10 are refused"
        if ratios:
            yield Row.near(what, 1, np.mean(ratios), 0.06)
        else:
            yield Row(what, 1, math.nan, math.nan, math.nan)


CASES = (swell_on_a_current,)
LONG_CASES = (height_intervals, deep_sensors)
