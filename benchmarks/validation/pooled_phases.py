"""Memory and intermittency through noise, pooled over the segments of each phase, at the default settings."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from analysis.contract import Floats
from analysis.spectral.long_memory import Model
from analysis.synthetic import fractional_gaussian_noise, gaussian_series
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.sea import CASCADE, HALF_TIDE_S, Eddies, Recorded, Sea, Tide, profiler, velocimeter
from benchmarks.synthetic.sea_runs import run, segment_data
from benchmarks.synthetic.virtual_profiler import Channel, file_of
from benchmarks.validation.case import Row, analysed, segment_of, studied
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Findings, Value
from tidalgui.project.segments import Segment
from tidalgui.studies import kurtosis, multifractal, structure
from tidalgui.studies._multifractal_pooled import long_memory, slow_sums
from tidalgui.studies._phases import from_sums
from tidalgui.studies.comparison_metrics import compared, metrics_of
from tidalgui.studies.study import Study

HalfTide = dict[Study[Any], Findings]
STUDIES = (multifractal.STUDY, structure.STUDY, kurtosis.STUDY)
MEASURES: dict[str, tuple[Study[Any], str]] = {
    "c₁": (structure.STUDY, "c1"),
    "width": (multifractal.STUDY, "width"),
    "K": (kurtosis.STUDY, "median_steady_kurtosis"),
    "small-scale H": (multifractal.STUDY, "hurst"),
    "long-memory H": (multifractal.STUDY, "long_memory_hurst"),
}
FLOWS = {"cascade": CASCADE, "Gaussian": Eddies()}
TRUTHS: dict[str, dict[str, float]] = {
    "cascade": {"c₁": 0.25 / 18, "width": 2.5 / 9},
    "Gaussian": {"c₁": 0, "width": 0, "K": 2},
}
ACCEPTED = {
    "cascade": {"c₁": (0.006, 0.017), "width": (0.12, 0.42)},
    "Gaussian": {"c₁": (-0.003, 0.003), "width": (0, 0.1)},
}
TRIALS = 200
MEMORY_HZ = 2.0
_ANY = Segment("", "unknown", 0, HALF_TIDE_S)


def _pooled(own: Sequence[HalfTide], measure: str, other: Sequence[HalfTide] = ()) -> Value:
    study, name = MEASURES[measure]
    groups = [[(_ANY, each[study]) for each in group] for group in (own, other) if group]
    return from_sums(study, Settings(), groups[0], groups).values[name]


def _by_phase(record: Recorded, studies: Sequence[Study[Any]]) -> dict[str, list[HalfTide]]:
    phases: dict[str, list[HalfTide]] = {"ebb": [], "flood": []}
    for result in run(record, *(study.name for study in studies)):
        phases[result.segment.phase].append({study: result.findings[study.name] for study in studies})
    return phases


def _accepted(name: str, flow: str, phases: dict[str, list[HalfTide]]) -> Iterator[Row]:
    for measure, accepted in ACCEPTED[flow].items():
        for phase, other in (("ebb", "flood"), ("flood", "ebb")):
            found = _pooled(phases[phase], measure, phases[other]).value
            yield Row(f"{name}, {flow}: {measure}, {phase}", TRUTHS[flow][measure], found, *accepted)


def _from_file(name: str, peak: float, seed: int, **instrument: Any) -> Iterator[Row]:
    for flow, eddies in FLOWS.items():
        record = velocimeter(Sea(Tide(peak), eddies), seed=seed, **instrument)
        yield from _accepted(name, flow, _by_phase(record, STUDIES[:2]))


def bursts() -> Iterator[Row]:
    """Intermittency from five minutes in each hour for two weeks, from the file, pooled for each phase"""
    return _from_file("1.8 m/s, noise 2 cm/s", 1.8, 3, noise=0.02, seconds=14 * 86400, bursts=(300, 3600))


def through_noise() -> Iterator[Row]:
    """Intermittency through noise, from a file of 16 half tides, pooled for each phase"""
    yield from _from_file("1 m/s, noise 2 cm/s", 1.0, 1, noise=0.02, seconds=16 * HALF_TIDE_S)
    yield from _from_file("1.8 m/s, noise 4 cm/s", 1.8, 2, noise=0.04, seconds=16 * HALF_TIDE_S)


def _half_tides(eddies: Eddies, seeds: range) -> list[HalfTide]:
    segments = (segment_data(velocimeter(Sea(Tide(1.0), eddies), seed=seed, noise=0.02)) for seed in seeds)
    return [{study: Findings(sums=studied(study, data).sums) for study in STUDIES} for data in segments]


def _drawn(pool: list[HalfTide], count: int, rng: np.random.Generator) -> list[HalfTide]:
    return [pool[i] for i in rng.choice(len(pool), count, replace=False)]


def intervals_and_differences() -> Iterator[Row]:
    """Pooled intervals and differences at 1 m/s with 2 cm/s of noise: percent of 200 draws from 160 half tides"""
    pools = {
        "cascade": _half_tides(CASCADE, range(100, 172)),
        "Gaussian": _half_tides(Eddies(), range(172, 228)),
    }
    intense, rng = _half_tides(Eddies(0.128, intermittency=0.25), range(228, 260)), np.random.default_rng(0)
    for flow, pool in pools.items():
        # No law gives a cascade's K at these frequencies, so that of all its half tides stands for the truth.
        truths = {"K": _pooled(pool, "K").value, **TRUTHS[flow]}
        for measure in ("c₁", "width", "K"):
            for count in (2, 8):
                found = [_pooled(_drawn(pool, count, rng), measure) for _ in range(TRIALS)]
                held = 100 * float(np.mean([own.low <= truths[measure] <= own.high for own in found]))
                yield Row(
                    f"Intervals that hold the truth: {flow}, {measure}, {count} half tides", 95, held, 90, 99
                )
    for count in (1, 4):
        claims = []
        for _ in range(TRIALS):
            ebb, flood = (
                [(_ANY, own) for own in _drawn(pool, count, rng)] for pool in (intense, pools["cascade"])
            )
            rows = compared(metrics_of((ebb, flood)), like_speeds=True, paired=False)
            claims.append(any(row.verdict == "clear" for row in rows))
        what = f"Ebb 1.6 times as intense, {count} of each: a false difference in H, width, c₁ or K"
        yield Row(what, 0, 100 * float(np.mean(claims)), 0, 5)


def _of_paper(hurst: float) -> Callable[[int, np.random.Generator], Floats]:
    model = Model.of(hurst=hurst, dimension=1.7, gamma=2, c_s=2)
    return lambda size, rng: gaussian_series(model.density, size, fs_hz=MEMORY_HZ, rng=rng)


def _smoothed_noise(hurst: float) -> Callable[[int, np.random.Generator], Floats]:
    """Exact fractional noise through a lag of 8 s. The steeper knees that are fitted were added for its sake."""
    keep = math.exp(-1 / (8 * MEMORY_HZ))
    return lambda size, rng: signal.lfilter(
        [1], [1, -keep], fractional_gaussian_noise(size, hurst=hurst, rng=rng)
    )


def _without_memory(sharpness: float, knee_hz: float) -> Callable[[int, np.random.Generator], Floats]:
    def density(f: Floats) -> Floats:
        return np.asarray((1 + (f / knee_hz) ** sharpness) ** (-5 / 3 / sharpness))

    return lambda size, rng: gaussian_series(density, size, fs_hz=MEMORY_HZ, rng=rng)


def memory() -> Iterator[Row]:
    """Long memory with 4 cm/s of noise, pooled over four half tides that peak at 1.8 m/s; 12 such sets of each flow"""
    flows = {
        "von Kármán's spectrum": (0.5, _without_memory(2, 0.01)),
        "Kaimal's spectrum": (0.5, _without_memory(1, 0.014)),
        **{f"The paper's model, H = {h}": (h, _of_paper(h)) for h in (0.65, 0.8, 0.9)},
        **{f"Smoothed fractional noise, H = {h}": (h, _smoothed_noise(h)) for h in (0.5, 0.65, 0.8, 0.9)},
    }
    size, rng, held = round(HALF_TIDE_S * MEMORY_HZ), np.random.default_rng(24), []
    tide = 1.8 * np.sin(np.pi * np.arange(size) / size)
    for name, (truth, make) in flows.items():
        found, tolerance = [], 0.08 if truth == 0.5 else 0.07
        for _ in range(12):
            eddies = make(4 * size, rng).reshape(4, size)
            records = tide * (1 + 0.08 * eddies / eddies.std()) + rng.normal(0, 0.04, eddies.shape)
            sums = [{"slow": slow_sums(segment_of(u, MEMORY_HZ))} for u in records]
            found.append(long_memory(sums).values["long_memory_hurst"])
        errors = np.array([own.value - truth for own in found])
        yield Row.near(f"{name}: mean", truth, truth + errors.mean(), tolerance)
        within = 100 * float(np.mean(np.abs(errors) <= tolerance))
        yield Row(f"{name}: percent of sets within {tolerance}", 100, within, math.nan, math.nan)
        held += [own.low <= truth <= own.high for own in found]
    yield Row(
        f"Percent of the {len(held)} intervals that hold the truth", 95, 100 * float(np.mean(held)), 90, 99
    )


def memory_from_file() -> Iterator[Row]:
    """Long memory with 4 cm/s of noise, from a file of four tides, pooled for each phase"""
    flows = {0.5: _without_memory(2, 0.01), **{hurst: _of_paper(hurst) for hurst in (0.65, 0.8, 0.9)}}
    size, rng = round(8 * HALF_TIDE_S * MEMORY_HZ), np.random.default_rng(25)
    calm = velocimeter(Sea(Tide(1.8), Eddies(1e-4)), seed=0, seconds=8 * HALF_TIDE_S, fs_hz=2, noise=0.04)
    for truth, make in flows.items():
        eddies = np.array([make(size, rng) for _ in range(3)])[:, : calm.time_s.size]
        eddies *= np.array([[0.08], [0.06], [0.04]]) * calm.water.speed / eddies.std(axis=1, keepdims=True)
        phases = _by_phase(replace(calm, velocity=calm.velocity + eddies), STUDIES[:1])
        for phase, own in phases.items():
            found = _pooled(own, "long-memory H").value
            yield Row.near(f"H = {truth}, {phase}", truth, found, 0.08 if truth == 0.5 else 0.07)


def from_profiler() -> Iterator[Row]:
    """Intermittency from one beam of an ADCP at 2 m/s, from a file of four tides, pooled for each phase"""
    instrument = Profiler("nortek", heading=90, fs_hz=4, cells=4, first_m=4, noise=0.04)
    for flow, eddies in FLOWS.items():
        record = profiler(Sea(Tide(2.0), eddies), instrument, seed=6, seconds=8 * HALF_TIDE_S)
        yield from _accepted("Vertical beam, noise 4 cm/s", flow, _by_phase(record, STUDIES[:2]))


def memory_from_beams() -> Iterator[Row]:
    """Long memory from beams that spread through Mann's turbulence, which has none: 8 records of 4.4 hours"""
    heads = {
        "Four beams at 30° to the flow, 25 m up": Profiler(
            "rdi", heading=60, cells=3, first_m=23.5, noise=0.08
        ),
        "Five beams along it, 10 m up": Profiler("nortek", heading=90, cells=3, first_m=8.5, noise=0.04),
    }
    channels = [Channel(Modes(500 + seed, 6.0, size=1 << 16, step_m=0.5)) for seed in range(8)]
    for name, head in heads.items():
        beams, point = [], []
        for channel in channels:
            beams.append(analysed(file_of(channel, head, 16_000), "multifractal").values["long_memory_hurst"])
            there = segment_of(channel.point(head.first_m + 1.5, np.arange(32_000) / 2), 2.0)
            point.append(studied(multifractal.STUDY, there).values["long_memory_hurst"].value)
        excess = np.mean([own.value for own in beams]) - np.mean(point)
        yield Row.near(f"{name}: mean H, less that of a point there", 0, excess, 0.07)
        yield Row(f"{name}: records said to have memory", 0, sum(own.low > 0.5 for own in beams), 0, 1)


LONG_CASES = (
    through_noise,
    bursts,
    from_profiler,
    intervals_and_differences,
    memory_from_file,
    memory,
    memory_from_beams,
)
