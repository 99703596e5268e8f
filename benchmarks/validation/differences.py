"""How often the comparison finds a difference that is there, and claims one that is not."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from benchmarks.synthetic.sea import HALF_TIDE_S, Eddies, Sea, Tide, velocimeter
from benchmarks.synthetic.sea_runs import segment_data
from benchmarks.validation.case import Row, studied
from tidalgui.project.outcome import Findings
from tidalgui.project.segments import Segment
from tidalgui.studies import dissipation, kurtosis, multifractal, statistics
from tidalgui.studies.comparison_metrics import compared, metrics_of
from tidalgui.studies.study import Study

Pool = list[dict[Study[Any], Findings]]
STUDIES = (statistics.STUDY, multifractal.STUDY, kurtosis.STUDY, dissipation.STUDY)
SPRING, NEAP = 1.8, 1.1
TRIALS = 300


def _pool(peak: float, intensity: float, seeds: range) -> Pool:
    """The findings of intermittent half tides."""
    sea, pool = Sea(Tide(peak), Eddies(intensity, intermittency=0.25)), []
    for seed in seeds:
        data = segment_data(velocimeter(sea, seed=seed, fs_hz=4))
        pool.append({study: studied(study, data) for study in STUDIES})
    return pool


def _trials(pools: Sequence[Pool]) -> list[dict[str, str]]:
    """The verdicts by value, for half tides in turn from these pools, an ebb first. None is drawn twice."""
    rng, trials = np.random.default_rng(0), []
    for _ in range(TRIALS):
        orders = {id(pool): iter(rng.permutation(len(pool))) for pool in pools}
        results = [
            (Segment("", "unknown", i * HALF_TIDE_S, (i + 1) * HALF_TIDE_S), pool[next(orders[id(pool)])])
            for i, pool in enumerate(pools)
        ]
        rows = compared(metrics_of((results[::2], results[1::2])), like_speeds=True, paired=False)
        trials.append({row.metric.key: row.verdict for row in rows})
    return trials


def ebb_against_flood() -> Iterator[Row]:
    """Comparison: percent of 300 trials with a clear difference, drawn from 60 intermittent half tides"""
    spring, neap = _pool(SPRING, 0.08, range(28)), _pool(NEAP, 0.08, range(28, 44))
    strong_spring, strong_neap = _pool(SPRING, 0.1, range(44, 54)), _pool(NEAP, 0.1, range(54, 60))
    alike = {
        "one tide": [spring] * 2,
        "two tides": [spring] * 4,
        "four tides": [spring] * 8,
        "a spring and a neap tide": [spring, spring, neap, neap],
        "two spring ebbs, a spring flood, then a neap flood and ebb": [spring, spring, spring, neap, neap],
    }
    for what, pools in alike.items():
        claims = [any(v.startswith("clear") for v in trial.values()) for trial in _trials(pools)]
        yield Row(f"Ebb and flood alike, {what}: any value", 0, 100 * float(np.mean(claims)), 0, 5)
    unlike = {
        "two tides": [strong_spring, spring] * 2,
        "a spring and a neap tide": [strong_spring, spring, strong_neap, neap],
    }
    for what, pools in unlike.items():
        trials = _trials(pools)
        for name, label, least in (("turbulence_intensity", "intensity", 90), ("sigma_u", "σ", np.nan)):
            found = 100 * float(np.mean([trial[f"statistics.{name}"] == "clear" for trial in trials]))
            yield Row(f"Ebb 25% more intense, {what}: {label}", 100, found, least, 100)


LONG_CASES = (ebb_against_flood,)
