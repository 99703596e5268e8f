"""The cleaning on synthetic seas: what it leaves of clean ones, and what it recovers from faulty ones.

Each figure with a fault is set against the same water and the same noise without that fault, uncleaned.
"""

from typing import Any

import numpy as np

from analysis.contract import Floats
from benchmarks.synthetic.sea import (
    CASCADE,
    HALF_TIDE_S,
    Eddies,
    Faults,
    Recorded,
    Sea,
    Tide,
    profiler,
    velocimeter,
)
from benchmarks.synthetic.sea_runs import opened, run
from benchmarks.validation.case import Row
from tidalgui.project.verdict import verdict_of

STEADY = Tide(peak=1.8, steady=True)
_UNCLEANED = {"cleaning__despike": False, "cleaning__weed": False, "cleaning__unwrap": False}


def _left_alone(what: str, records: list[Recorded]) -> list[Row]:
    removed, lit = [], 0
    for record in records:
        with opened(record) as (project, _):
            removed.append(100 * (1 - project.recording.health.good / project.recording.health.samples))
            lit += verdict_of(project).status != "ok"
    return [
        Row(f"{what}: per cent removed, worst of {len(records)}", 0, max(removed), 0, 0.2),
        Row(f"{what}: records with an amber or a red light", 0, lit, 0, 0),
    ]


def clean_seas() -> list[Row]:
    """Clean seas lose next to nothing, and light nothing amber."""
    return _left_alone(
        "Cascade, swell, bursts and a profiler",
        [
            velocimeter(Sea(STEADY, CASCADE), seed=1, seconds=1800),
            velocimeter(Sea(STEADY, CASCADE).with_orbital(0.4), seed=2, seconds=1800),
            velocimeter(Sea(flood=CASCADE), seed=3, seconds=43200, bursts=(128, 3600)),
            profiler(Sea(STEADY).with_orbital(0.15), seed=4, seconds=1800),
        ],
    )


def clean_tides() -> list[Row]:
    """Whole clean tides lose next to nothing, and light nothing amber."""
    seas: dict[str, tuple[Sea, dict[str, Any]]] = {
        "Cascade": (Sea(flood=CASCADE), {}),
        "Ebb half as intense again": (Sea(flood=CASCADE, ebb=Eddies(intensity=0.12)), {}),
        "Swell of 0.4 m/s": (Sea().with_orbital(0.4), {}),
        "Noise of 4 cm/s in 0.8 m/s": (Sea(Tide(peak=0.8)), {"noise": 0.04}),
        "Rotary tide at 2 Hz": (Sea(Tide(rotary=0.6), CASCADE), {"fs_hz": 2}),
        "Race of 4 m/s, intensity 15%": (Sea(Tide(peak=4.0), Eddies(intensity=0.15, intermittency=0.25)), {}),
    }
    rows = []
    for what, (sea, sampling) in seas.items():
        rows += _left_alone(
            what, [velocimeter(sea, seed=seed, seconds=2 * HALF_TIDE_S, **sampling) for seed in range(3)]
        )
    return rows


def _ratios(sea: Sea, faults: Faults, values: dict[str, str], seeds: int, seconds: float) -> Floats:
    """By seed and value: with the faults and the default cleaning, over that with neither."""
    ratios = []
    for seed in range(seeds):
        sound, spoilt = (velocimeter(sea, seed=seed, seconds=seconds, faults=f) for f in (Faults(), faults))
        studies = dict.fromkeys(values.values())
        (truth,), (found,) = run(sound, *studies, whole=True, **_UNCLEANED), run(spoilt, *studies, whole=True)
        ratios.append([found.value(study, name) / truth.value(study, name) for name, study in values.items()])
    return np.array(ratios)


def _faults(sea: Sea, seeds: int, seconds: float, spells: int) -> list[Row]:
    cases = (
        ("Wraps in 2% of samples", Faults(wraps=0.02), 0.07),
        ("Wraps in 20% of samples", Faults(wraps=0.2), 0.07),
        (f"{spells} spells of weed", Faults(weed=spells), 0.08),
        ("Bubbles in 2% of samples", Faults(bubbles=0.02), 0.03),
    )
    rows = []
    for what, faults, reach in cases:
        ratios = _ratios(sea, faults, {"tke": "statistics"}, seeds, seconds)[:, 0]
        rows.append(Row.near(f"{what}: TKE, worst of {seeds}", 1, ratios, reach))
    return rows


def faults_in_steady_flow() -> list[Row]:
    """Wraps, weed and bubbles in a steady hour, over the same hour without them."""
    return _faults(Sea(STEADY), 1, 3600, 2)


def faults_in_half_tides() -> list[Row]:
    """Wraps, weed and bubbles in a half tide, over the same half tide without them."""
    return _faults(Sea(), 3, HALF_TIDE_S, 8)


def despiked_cascade() -> list[Row]:
    """Despiking a cascade, with and without bubbles, over the clean cascade left as it is."""
    values = {"epsilon": "dissipation", "c1": "structure", "median_kurtosis": "kurtosis"}
    rows = []
    for what, faults in (("No spikes", Faults()), ("Bubbles in 1% of samples", Faults(bubbles=0.01))):
        means = _ratios(Sea(flood=CASCADE), faults, values, 4, HALF_TIDE_S).mean(axis=0)
        for name, mean, reach in zip(("ε", "c₁", "kurtosis"), means, (0.04, 0.15, 0.04), strict=True):
            rows.append(Row.near(f"{what}: {name}, mean of 4", 1, mean, reach))
    return rows


def wakes() -> list[Row]:
    """A wake on the ebb is named, on the ebb's segments alone."""
    right = 0
    for seed in range(3):
        record = velocimeter(seed=seed, seconds=2 * HALF_TIDE_S, faults=Faults(wake="ebb"))
        cautioned = [
            result.segment.start_s > HALF_TIDE_S / 2
            for result in run(record, "statistics")
            if any("wake" in flag for flag in result.findings["statistics"].flags)
        ]
        right += cautioned == [True]
    return [Row("Records of 3 in which the ebb alone has the caution", 3, right, 3, 3)]


CASES = (clean_seas, faults_in_steady_flow)
LONG_CASES = (clean_tides, faults_in_half_tides, despiked_cascade, wakes)
