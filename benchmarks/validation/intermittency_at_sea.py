"""Intermittency on the simulated sea, at the default settings."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.contract import Unsupported
from benchmarks.synthetic.sea import CASCADE, Eddies, Sea, profiler, velocimeter
from benchmarks.synthetic.sea_runs import run, segment_data
from benchmarks.validation.case import Row, studied
from tidalgui.project.outcome import Findings
from tidalgui.studies import dma, flatness, kurtosis, multifractal, structure

_MEASURES = {
    "width": ("multifractal", "width"),
    "c₁": ("structure", "c1"),
    "K": ("kurtosis", "median_steady_kurtosis"),
}
_FLOWS = {"Gaussian": Eddies(), "cascade": CASCADE}
_ACCEPTED = {
    "Gaussian": {"width": (-0.1, 0.1), "c₁": (-0.002, 0.002), "K": (1.95, 2.08)},
    "cascade": {"width": (0.12, 0.42), "c₁": (0.006, 0.015), "K": (2.6, 3.15)},
}


def _truth(flow: str, measure: str) -> float:
    """The cascade's own law. It gives no K for a window of 16 s."""
    mu = _FLOWS[flow].intermittency
    return {"width": 10 * mu / 9, "c₁": mu / 18, "K": math.nan if mu else 2.0}[measure]


def _numbers(results: list[dict[str, Findings]], measure: str) -> list[float]:
    study, name = _MEASURES[measure]
    found = [own[study].values[name].value for own in results if study in own and own[study].values]
    return [value for value in found if math.isfinite(value)]


def half_tides() -> Iterator[Row]:
    """Intermittency of clean half tides, from the file, mean of 4"""
    names = [
        study.name
        for study in (multifractal.STUDY, structure.STUDY, kurtosis.STUDY, flatness.STUDY, dma.STUDY)
    ]
    cautioned = []
    for flow, eddies in _FLOWS.items():
        records = (velocimeter(Sea(flood=eddies), seed=seed) for seed in range(4))
        results = [run(record, *names, whole=True)[0].findings for record in records]
        for measure, accepted in _ACCEPTED[flow].items():
            found = _numbers(results, measure)
            what = f"{measure}, {flow}, given for {len(found)}"
            yield Row(what, _truth(flow, measure), float(np.mean(found)), *accepted)
        cautioned += [bool(found.flags or found.refusal) for own in results for found in own.values()]
    yield Row("Percent of these results with a caution", 0, 100 * float(np.mean(cautioned)), 0, 10)


def _from_arrays(sea: Sea, seed: int, **instrument: Any) -> dict[str, Findings]:
    data, results = segment_data(velocimeter(sea, seed=seed, **instrument)), {}
    for study in (multifractal.STUDY, structure.STUDY, kurtosis.STUDY):
        with suppress(Unsupported):
            results[study.name] = studied(study, data)
    return results


def _right_or_none(case: str, flow: str, results: list[dict[str, Findings]]) -> Iterator[Row]:
    refused = []
    for measure, accepted in _ACCEPTED[flow].items():
        found = _numbers(results, measure)
        if found:
            what = f"{case}, {flow}: {measure}, given for {len(found)}"
            yield Row(what, _truth(flow, measure), float(np.mean(found)), *accepted)
        else:
            refused.append(measure)
    if refused:
        yield Row(f"{case}, {flow}: no number for {', '.join(refused)}", *[math.nan] * 4)


def hard_seas() -> Iterator[Row]:
    """Intermittency under noise, waves and bursts: the right number or none, mean of 4 half tides"""
    cases: dict[str, tuple[float, dict[str, Any]]] = {
        "Noise of 2 cm/s": (0, {"noise": 0.02}),
        "Noise of 4 cm/s": (0, {"noise": 0.04}),
        "Waves of 0.05 m/s": (0.05, {}),
        "Waves of 0.4 m/s": (0.4, {}),
        "Bursts of 128 s each hour": (0, {"bursts": (128, 3600)}),
    }
    for flow, eddies in _FLOWS.items():
        for case, (orbital, instrument) in cases.items():
            sea = Sea(flood=eddies).with_orbital(orbital) if orbital else Sea(flood=eddies)
            yield from _right_or_none(
                case, flow, [_from_arrays(sea, seed, **instrument) for seed in range(4)]
            )
        cells = (profiler(Sea(flood=eddies), seed=seed) for seed in range(4))
        results = [
            run(cell, "multifractal", "structure", "kurtosis", whole=True)[0].findings for cell in cells
        ]
        yield from _right_or_none("A profiler's cell", flow, results)


def width_coverage() -> Iterator[Row]:
    """The multifractal width: percent of 80 half tides whose 95% interval holds the generator's"""
    for flow, eddies in _FLOWS.items():
        records = (velocimeter(Sea(flood=eddies), seed=seed) for seed in range(80))
        found = (studied(multifractal.STUDY, segment_data(record)).values["width"] for record in records)
        widths, truth = [width for width in found if math.isfinite(width.value)], _truth(flow, "width")
        held = [width.low <= truth <= width.high for width in widths]
        yield Row(
            f"Width of {truth:.3g}, {flow}, given for {len(held)}", 95, 100 * float(np.mean(held)), 90, 99
        )
        mean = float(np.mean([width.value for width in widths]))
        yield Row("The mean of those widths", truth, mean, *_ACCEPTED[flow]["width"])


CASES: tuple[Callable[[], Iterator[Row]], ...] = (half_tides,)
LONG_CASES: tuple[Callable[[], Iterator[Row]], ...] = (hard_seas, width_coverage)
