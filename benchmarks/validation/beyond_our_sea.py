"""σ, TKE, L and ε of flows that are not the model which the estimators fit, and how still they hold."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from analysis.axes.rotation import flow_frame
from analysis.contract import Floats, never_cancel
from benchmarks import real_records
from benchmarks.synthetic.families import FAMILIES
from benchmarks.synthetic.outside import Record, with_swell
from benchmarks.validation.case import Row, studied
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Value
from tidalgui.studies import dissipation, kurtosis, statistics
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION

NAMES = {
    "sigma_u": "σ of u",
    "sigma_v": "σ of v",
    "sigma_w": "σ of w",
    "tke": "TKE",
    "integral_length": "L",
    "epsilon": "ε",
}
FIRST_SEED, SEEDS = 7000, 8
"""The constants were tuned on these families with seeds under 7000."""
_STILL = {"sigma_u": 0.1, "sigma_v": 0.1, "sigma_w": 0.1, "integral_length": 0.25, "epsilon": 0.25}
_TOLERANCES = {
    "Kaimal, 10 m up": {"sigma_u": 0.08, "epsilon": 0.05},
    "Kaimal, 1 m up": {"epsilon": 0.15},
    "Kaimal, 1 m up, under swell": {"epsilon": 0.15},
    "Kaimal, 1 m up, at 2 Hz": {"epsilon": 0.25},
    "Kaimal, 1 m up, single pings": {"sigma_w": 0.06, "epsilon": 0.15},
    "Shed eddies at 0.05 Hz": {"tke": 0.1},
    "Shed eddies at 0.3 Hz": {"tke": 0.1},
    "A mount that rings at 1.5 Hz, under swell": {"epsilon": 0.2},
    "Blades at up to 0.9 Hz, over a half tide": {"tke": 0.1, "epsilon": 0.2},
    "Blades that follow the gusts, over four hours": {"epsilon": 0.2},
}


def flow_of(record: Record) -> Flow:
    frame = flow_frame(record.velocity.mean(axis=1))
    velocity, filled = frame.matrix @ record.velocity, np.zeros(record.speed.size, bool)
    return Flow(0.0, record.fs_hz, velocity, filled, frame, record.pressure, doppler=True)


def segment_of(flow: Flow, **separation: object) -> SegmentData:
    settings = Settings().changed(SEPARATION, {"signal": "measured", **separation})
    return SegmentData(lambda _: flow, settings, never_cancel)


def values_of(flow: Flow) -> dict[str, Value]:
    """Each of the NAMES at the default settings; NaN where there is none."""
    data = segment_of(flow)
    found = {**studied(statistics.STUDY, data).values, **studied(dissipation.STUDY, data).values}
    return {name: found.get(name, Value(name, math.nan)) for name in NAMES}


def trials(family: str, seeds: Iterable[int]) -> Floats:
    """As (seeds, NAMES, 2): the value over the truth, and whether the interval holds that. No value holds nothing."""
    found = []
    for seed in seeds:
        record = FAMILIES[family](seed=seed + 100 * list(FAMILIES).index(family))
        values, truth = values_of(flow_of(record)), record.truth
        found.append([(v.value / truth[name], v.low <= truth[name] <= v.high) for name, v in values.items()])
    return np.array(found, float)


def families() -> Iterator[Row]:
    """Other flows than the fitted model: values over the truth, as means of 8 seeds, and the intervals of them all"""
    found = {family: trials(family, range(FIRST_SEED, FIRST_SEED + SEEDS)) for family in FAMILIES}
    for family, own in found.items():
        tolerances = {"tke": math.nan, "epsilon": math.nan} | _TOLERANCES.get(family, {})
        for name, tolerance in tolerances.items():
            ratio = float(np.mean(own[:, list(NAMES).index(name), 0]))
            yield Row(f"{family}: {NAMES[name]}", 1, ratio, 1 - tolerance, 1 + tolerance)
    held = np.concatenate(list(found.values()))[..., 1]
    for label, own in zip(NAMES.values(), held.T, strict=True):
        yield Row(
            f"Per cent of {len(held)} intervals that hold the truth: {label}", 95, 100 * own.mean(), 90, 100
        )


def lines() -> Iterator[Row]:
    """Spectral kurtosis of Gaussian eddies beside narrow lines: the worst of 3 seeds"""
    for family in (name for name in FAMILIES if name.startswith(("Blades", "A mount"))):
        segments = (segment_of(flow_of(FAMILIES[family](seed=FIRST_SEED + seed))) for seed in range(3))
        found = [studied(kurtosis.STUDY, data).values["median_steady_kurtosis"].value for data in segments]
        yield Row.near(family, 2, found, 0.1)


def _with_added(flow: Flow, what: str, sigma: float, seed: int) -> Flow:
    size, rng = flow.filled.size, np.random.default_rng(seed)
    if what == "noise":
        return replace(flow, velocity=flow.velocity + rng.normal(0, sigma / 3, flow.velocity.shape))
    if what == "tide":
        arc = np.cos(np.linspace(-1, 1, size) + rng.uniform(-0.5, 0.5)) * min(size / flow.fs_hz / 20_000, 0.5)
        along = np.eye(len(flow.velocity))[0] * np.nanmean(flow.velocity[0])
        return replace(flow, velocity=flow.velocity + np.outer(along, arc - arc.mean()))
    still = Record(flow.fs_hz, np.zeros(size), np.zeros((3, size)), 20 + rng.normal(0, 0.003, size), {})
    swell = with_swell(still, sigma, seed=seed, height_m=5.0)
    return replace(
        flow, velocity=flow.velocity + swell.velocity[: len(flow.velocity)], pressure=swell.pressure
    )


def carriers() -> Iterator[Row]:
    """Real records with noise, swell or a tide added: against their own values without it"""
    river, air = (real_records.real_flow(name) for name in real_records.WITHOUT_WAVES)
    flows = [air, river, *(real_records.part(river, hour / 4, (hour + 1) / 4) for hour in range(4))]
    plain = [values_of(flow) for flow in flows]
    for what, words in (
        ("noise", "Noise of a third of σ"),
        ("swell", "Swell as strong as σ"),
        ("tide", "A tide"),
    ):
        ratios: dict[str, list[float]] = {name: [] for name in NAMES}
        held = []
        for seed in range(3 * len(flows)):
            flow, truth = flows[seed // 3], plain[seed // 3]
            for name, value in values_of(_with_added(flow, what, truth["sigma_u"].value, seed)).items():
                if math.isfinite(truth[name].value):
                    ratios[name].append(value.value / truth[name].value)
                    held.append(value.low <= truth[name].value <= value.high)
        for name in ("sigma_u", "integral_length", "epsilon"):
            yield Row.near(f"{words}: {NAMES[name]}, mean ratio", 1, np.mean(ratios[name]), _STILL[name] / 2)
        yield Row(
            f"{words}: per cent of {len(held)} intervals that hold it", 95, 100 * np.mean(held), 90, 100
        )


def stillness(flows: Iterable[Flow], seeds: int) -> Iterator[Row]:
    """A value that comes or goes with a change has moved."""
    still: dict[str, list[bool]] = {name: [] for name in _STILL}
    apart = 0
    for number, flow in enumerate(flows):
        before = values_of(flow)
        for change in real_records.CHANGES.values():
            for seed in range(seeds):
                after = values_of(change(flow, np.random.default_rng([number, seed])))
                for name, tolerance in _STILL.items():
                    one, other = before[name], after[name]
                    if math.isfinite(one.value) or math.isfinite(other.value):
                        still[name].append(abs(other.value / one.value - 1) < tolerance)
                    apart += one.low > other.high or other.low > one.high
    sigmas = [own for name in _STILL if name.startswith("sigma") for own in still[name]]
    for label, own in (
        ("σ by under 10%", sigmas),
        ("L by under 25%", still["integral_length"]),
        ("ε by under 25%", still["epsilon"]),
    ):
        yield Row(
            f"Per cent of {len(own)} changes that move {label}", 100, 100 * float(np.mean(own)), 95, 100
        )
    yield Row("Pairs of intervals that do not meet", 0, apart, 0, 0)


def real_records_hold_still() -> Iterator[Row]:
    """Nine real records, cut by 2%, with a little noise, or turned by 2°"""
    return stillness(map(real_records.real_flow, real_records.RECORDS), seeds=4)


def families_hold_still() -> Iterator[Row]:
    """The same for each synthetic family"""
    return stillness(
        (flow_of(family(seed=FIRST_SEED + n)) for n, family in enumerate(FAMILIES.values())), seeds=1
    )


_OF_REAL_RECORDS = (carriers, real_records_hold_still) if real_records.FOLDER.is_dir() else ()
LONG_CASES = (families, lines, families_hold_still, *_OF_REAL_RECORDS)
