"""The statistics of the turbulence on synthetic seas, at the default settings, against the generator's truth."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from benchmarks.synthetic.sea import Faults, Recorded, Sea, Tide, profiler, velocimeter
from benchmarks.synthetic.sea_runs import Result, run, segment_data
from benchmarks.validation.case import Row, studied
from tidalgui.studies import statistics

SEEDS = range(6)
RECORDS = 140
_NAMES = {
    "mean_speed": "mean speed",
    "sigma_u": "σ of u",
    "sigma_w": "σ of w",
    "tke": "TKE",
    "stress_uw": "⟨u′w′⟩",
    "integral_time": "T",
    "turbulence_intensity": "intensity",
    "integral_length": "L",
}


def _results(records: Iterator[Recorded]) -> list[Result]:
    """Each record is one half tide, which passes through the reader and the cleaning."""
    return [run(record, "statistics", whole=True)[0] for record in records]


def _truth(result: Result, name: str) -> float:
    return float(getattr(result.truth, name.removeprefix("stress_")))


def _rows(what: str, results: Sequence[Result], **tolerances: float) -> Iterator[Row]:
    """The mean over the seeds. A tolerance of NaN is for information."""
    for name, tolerance in tolerances.items():
        truth = float(np.mean([_truth(result, name) for result in results]))
        found = np.mean([result.value("statistics", name) for result in results])
        low, high = sorted((truth * (1 - tolerance), truth * (1 + tolerance)))
        yield Row(f"{what}: {_NAMES[name]}", truth, float(found), low, high)


def _uncorrected(what: str, results: Sequence[Result]) -> Row:
    found = np.mean([result.value("statistics", "sigma_u_measured") for result in results])
    return Row(f"{what}: σ of u, uncorrected", results[0].truth.sigma_u, float(found), math.nan, math.nan)


def clean() -> Iterator[Row]:
    """Statistics of clean half tides: means of 12 seeds"""
    results = _results(velocimeter(Sea(), seed=seed) for seed in range(12))
    yield from _rows(
        "Vector",
        results,
        sigma_u=0.04,
        tke=0.06,
        stress_uw=0.1,
        integral_time=0.15,
        turbulence_intensity=0.05,
        integral_length=0.1,
    )
    cautioned = np.mean([bool(result.findings["statistics"].flags) for result in results])
    yield Row("Per cent of results with a caution", 0, 100 * float(cautioned), 0, 10)


def noise() -> Iterator[Row]:
    """Statistics in noise: means of 6 half tides"""
    what = "Vector, 4 cm/s of noise in a tide of 0.8 m/s"
    results = _results(velocimeter(Sea(Tide(peak=0.8)), seed=seed, noise=0.04) for seed in SEEDS)
    yield from _rows(what, results, sigma_u=0.04, tke=0.06, integral_time=0.15, turbulence_intensity=0.05)
    yield _uncorrected(what, results)
    what = "Profiler at 2 Hz, 8 cm/s a beam"
    results = _results(profiler(Sea(), seed=seed) for seed in SEEDS)
    yield from _rows(
        what,
        results,
        sigma_u=0.08,
        turbulence_intensity=0.08,
        sigma_w=math.nan,
        tke=math.nan,
        integral_time=math.nan,
        integral_length=math.nan,
    )
    yield _uncorrected(what, results)


def waves() -> Iterator[Row]:
    """Statistics under waves and on a mooring: means of 6 half tides"""
    for orbital, sigma, tke, time in (
        (0.05, 0.04, 0.06, 0.15),
        (0.15, 0.05, 0.08, 0.2),
        (0.4, 0.1, 0.25, 0.3),
    ):
        what, sea = f"Waves of {orbital} m/s", Sea().with_orbital(orbital)
        results = _results(velocimeter(sea, seed=seed) for seed in SEEDS)
        yield from _rows(what, results, sigma_u=sigma, tke=tke, integral_time=time, stress_uw=math.nan)
        yield _uncorrected(what, results)
    results = _results(velocimeter(Sea(), seed=seed, fs_hz=4, faults=Faults(sway=0.15)) for seed in SEEDS)
    yield from _rows("Sway of 0.15 m/s, which the pressure does not show", results, sigma_u=0.05, tke=0.08)


def sampling() -> Iterator[Row]:
    """Statistics of bursts and of a rotary tide: means of 20 and of 6 half tides"""
    results = _results(velocimeter(Sea(), seed=seed, bursts=(128, 3600)) for seed in range(20))
    yield from _rows("Bursts of 128 s each hour", results, sigma_u=0.1, mean_speed=0.03, tke=math.nan)
    results = _results(velocimeter(Sea(Tide(rotary=0.6)), seed=seed, fs_hz=4) for seed in SEEDS)
    yield from _rows("Rotary tide, axis ratio 0.6", results, mean_speed=0.03, sigma_u=0.04, stress_uw=0.1)


def _held(seeds: range) -> dict[str, float]:
    """For each value, the per cent of half tides whose interval holds the truth."""
    seas = [(Sea(), 0.01), (Sea(Tide(peak=0.8)), 0.04), *((Sea().with_orbital(o), 0.01) for o in (0.15, 0.4))]
    names = ("sigma_u", "tke", "integral_time", "turbulence_intensity", "integral_length")
    held: Floats = np.zeros(len(names))
    for seed in seeds:
        sea, level = seas[seed % len(seas)]
        record = velocimeter(sea, seed=seed, fs_hz=2, noise=level)
        values, truth = studied(statistics.STUDY, segment_data(record)).values, record.truth()
        held += [values[name].low <= getattr(truth, name) <= values[name].high for name in names]
    return dict(zip(names, (100 * held / len(seeds)).tolist(), strict=True))


def coverage() -> Iterator[Row]:
    """Intervals at sea: per cent of 140 half tides at 2 Hz whose 95% interval holds the truth"""
    for name, per_cent in _held(range(100, 100 + RECORDS)).items():
        yield Row(f"{_NAMES[name]}, clean, noisy and under waves", 95, per_cent, 90, 99)


def coverage_in_short() -> Iterator[Row]:
    """Intervals at sea, in short: per cent of 24 half tides at 2 Hz whose 95% interval holds the truth"""
    # Right intervals miss five or more times in under 1% of such trials.
    for name, per_cent in _held(range(1000, 1024)).items():
        yield Row(_NAMES[name], 95, per_cent, 83, 100)


def weak_tides() -> Iterator[Row]:
    """Statistics of a tide of 0.3 m/s, in which few of the largest eddies pass: 100 half tides at 2 Hz"""
    ratios, held = [], []
    for seed in range(100):
        record = velocimeter(Sea(Tide(peak=0.3)), seed=seed, fs_hz=2)
        found = studied(statistics.STUDY, segment_data(record)).values["integral_time"]
        truth = record.truth().integral_time
        ratios.append(found.value / truth)
        held.append(found.low <= truth <= found.high)
    yield Row.near("T over the truth, mean", 1, float(np.mean(ratios)), 0.15)
    yield Row("Per cent whose 95% interval holds T", 95, 100 * float(np.mean(held)), 90, 99)
    yield Row(
        "Per cent with under 0.6 of T", 0, 100 * float(np.mean(np.less(ratios, 0.6))), math.nan, math.nan
    )


def seiches() -> Iterator[Row]:
    """Statistics beside a seiche of 12 to 60 minutes and of 1 to 4 times σ: 100 half tides at 2 Hz"""
    ratios: dict[str, list[float]] = {"sigma_u": [], "integral_time": []}
    for seed in range(100):
        record, rng = velocimeter(Sea(), seed=seed, fs_hz=2), np.random.default_rng(seed)
        truth, along = record.truth(), record.velocity.mean(axis=1, keepdims=True)
        phase = 2 * np.pi * (record.time_s / rng.uniform(720, 3600) + rng.uniform())
        seiche = rng.uniform(1, 4) * truth.sigma_u * np.sin(phase) * along / np.linalg.norm(along)
        found = studied(statistics.STUDY, segment_data(replace(record, velocity=record.velocity + seiche)))
        for name, own in ratios.items():
            own.append(found.values[name].value / getattr(truth, name))
    for name, allowed in (("sigma_u", 0.05), ("integral_time", 0.15)):
        yield Row.near(f"{_NAMES[name]} over the truth, mean", 1, float(np.mean(ratios[name])), allowed)
        yield Row("The same, highest", 1, max(ratios[name]), math.nan, math.nan)


CASES = (coverage_in_short,)
LONG_CASES: tuple[Callable[[], Iterator[Row]], ...] = (
    clean,
    noise,
    waves,
    sampling,
    coverage,
    weak_tides,
    seiches,
)
