"""Moves each threshold of the velocimeter's methods by 30%, and names the first result that changes by over 1%.

    python -m benchmarks.thresholds [NAME...]

One that changes nothing is far from every case here. Its rule should go, unless it guards against a kind of record
that is not among them.
"""

import math
import sys
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any
from unittest import mock

import numpy as np

from analysis._statistics import thresholds as of_statistics
from analysis.contract import Unsupported, never_cancel
from analysis.epsilon import _thresholds as of_epsilon
from analysis.separation import _floor
from analysis.separation import _thresholds as of_split
from analysis.trend import _thresholds as of_trend
from benchmarks import real_records
from benchmarks.synthetic.families import FAMILIES
from benchmarks.synthetic.sea import Sea, Tide, velocimeter
from benchmarks.synthetic.sea_runs import segment_data
from benchmarks.validation.beyond_our_sea import FIRST_SEED, flow_of
from benchmarks.validation.case import studied
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Settings
from tidalgui.studies import dissipation, statistics
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

FACTORS, NOTICED = (0.7, 1.3), 0.01
_TREND_STEPS = ("flow", "_trend", "_shared_trend_scale", "fluctuation", "spectrum", "tide_speed")
METHODS: dict[ModuleType, tuple[tuple[Study[Any], ...], tuple[str, ...]]] = {
    of_epsilon: ((dissipation.STUDY,), (*_TREND_STEPS, "_split")),
    of_statistics: ((statistics.STUDY,), (*_TREND_STEPS, "_split", "_windows", "_estimated")),
    of_split: ((statistics.STUDY, dissipation.STUDY), _TREND_STEPS),
    of_trend: ((statistics.STUDY,), ()),
}
"""For each module of thresholds: the studies that it can change, and the steps before it, which need not be redone."""


@dataclass
class Case:
    name: str
    flow: Flow
    steps: dict[Hashable, Any] = field(default_factory=dict)
    usual: dict[str, float] = field(default_factory=dict)

    def results(self, studies: tuple[Study[Any], ...], steps: dict[Hashable, Any]) -> dict[str, float]:
        """Every value with the ends of its interval, and the counts of cautions and of each grade of window."""
        settings = Settings().changed(SEPARATION, {"signal": "measured"})
        data, numbers = SegmentData(lambda _: self.flow, settings, never_cancel, kept=steps), {}
        for study in studies:
            try:
                findings = studied(study, data)
            except Unsupported:
                numbers[f"{study.name} is refused"] = 1.0
                continue
            numbers[f"cautions on {study.name}"] = len(findings.cautions)
            for name, value in findings.values.items():
                numbers |= {name: value.value, f"{name}, low": value.low, f"{name}, high": value.high}
            grades = list(findings.tables["windows"].columns.get("grade", ())) if findings.tables else []
            numbers |= {f"{grade} windows": grades.count(grade) for grade in set(grades)}
        return numbers


def flows() -> Iterator[tuple[str, Flow]]:
    if real_records.FOLDER.is_dir():
        yield from ((name, real_records.real_flow(name)) for name in real_records.RECORDS)
    yield from ((name, flow_of(family(seed=FIRST_SEED))) for name, family in FAMILIES.items())
    seas: dict[str, tuple[Sea, dict[str, Any]]] = {
        "A half tide under waves": (Sea().with_orbital(0.4), {}),
        "A weak tide in noise": (Sea(Tide(peak=0.3)), {"noise": 0.04}),
        "A rotary tide": (Sea(Tide(rotary=0.2)), {}),
        "Bursts": (Sea(), {"bursts": (128, 3600)}),
        "The turn of the tide": (Sea(), {"seconds": 1800}),
    }
    for name, (sea, how) in seas.items():
        flow = segment_data(velocimeter(sea, seed=0, fs_hz=2, **how)).flow
        yield name, replace(flow, turning=None)
    plain = segment_data(velocimeter(Sea(), seed=0, fs_hz=2)).flow
    phase = 2 * np.pi * np.arange(plain.filled.size) / plain.fs_hz / 1500
    for size in (0.05, 0.2):
        seiche = np.outer([size, 0, 0], np.sin(phase) * (1 + 0.5 * np.sin(phase / 7)))
        yield f"A seiche of {size} m/s", replace(plain, velocity=plain.velocity + seiche)


def first_change(module: ModuleType, name: str, cases: list[Case]) -> str:
    studies, unchanged = METHODS[module]
    usual = getattr(module, name)
    for case in cases:
        for factor in FACTORS:
            moved = tuple(factor * end for end in usual) if isinstance(usual, tuple) else factor * usual
            steps = {step: own for step, own in case.steps.items() if step.__name__ in unchanged}  # type: ignore[attr-defined]
            with mock.patch.object(module, name, round(moved) if isinstance(usual, int) else moved):  # type: ignore[arg-type]
                if name == "MAX_CORNER":
                    _floor._forms.cache_clear()
                results = case.results(studies, steps)
            if name == "MAX_CORNER":
                _floor._forms.cache_clear()
            for what, now in results.items():
                before = case.usual.get(what, math.nan)
                if not np.isclose(now, before, rtol=NOTICED, atol=0, equal_nan=True):
                    return f"×{factor}: {what} from {before:.3g} to {now:.3g}, in {case.name}"
    return "**nothing**"


def main(names: list[str]) -> None:
    cases = sorted((Case(*named) for named in flows()), key=lambda case: case.flow.filled.size)
    for case in cases:
        case.usual = case.results((statistics.STUDY, dissipation.STUDY), case.steps)
    for module in METHODS:
        for name in filter(str.isupper, list(vars(module))):
            if name in names or not names:
                print(f"| {module.__name__} | {name} | {first_change(module, name, cases)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
