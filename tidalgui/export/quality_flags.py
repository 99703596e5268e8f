"""QARTOD flags for each sample, described as CF ancillary variables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.cleaning.despike import find_stuck
from analysis.contract import Mask
from tidalgui.importing.samples import Samples
from tidalgui.preparation import qartod
from tidalgui.preparation.blocks import within
from tidalgui.preparation.cleaning import CELL_SPIKES, Flag, _stuck_samples, spike_rule, spikes_in
from tidalgui.preparation.deployment import Deployment

_CODES = {
    qartod.PASS: "pass",
    qartod.NOT_TESTED: "not_evaluated",
    qartod.SUSPECT: "suspect",
    qartod.FAIL: "fail",
    qartod.MISSING: "missing",
}
_STANDARD_NAMES = {
    "speed": "gross_range_test_quality_flag",
    "horizontal": "gross_range_test_quality_flag",
    "direction": "gross_range_test_quality_flag",
    "vertical": "gross_range_test_quality_flag",
    "spike": "spike_test_quality_flag",
    "flat_line": "flat_line_test_quality_flag",
    "aggregate": "aggregate_quality_flag",
}


@dataclass(frozen=True)
class Flags:
    """One test's flags, by sample or by cell and sample."""

    test: str
    title: str
    values: NDArray[np.uint8]
    limits: dict[str, object]

    @property
    def name(self) -> str:
        return f"qc_{self.test}"

    @property
    def attributes(self) -> dict[str, object]:
        return {
            "long_name": self.title,
            "standard_name": _STANDARD_NAMES.get(self.test, "quality_flag"),
            "flag_values": np.array(list(_CODES), np.int8),
            "flag_meanings": " ".join(_CODES.values()),
            **self.limits,
        }


def flags_between(deployment: Deployment, recorded: Samples, start: int, stop: int) -> list[Flags]:
    """Every test that the channels allow, then the worst of them. `recorded` has the velocities before any repair."""
    point, cleaning = replace(deployment.point, cell=None), deployment.preparation.cleaning
    found = [_of_measure(measure) for measure in qartod.measures(point, cleaning, start, stop)]
    found += _of_place(deployment, start, stop)
    velocity = point.velocity(start, stop)
    failed = np.zeros(velocity.shape[1:], bool)
    for flags in found:
        if flags.test not in ("tilt", "direction"):
            failed |= flags.values == qartod.FAIL
    found += _of_series(deployment, np.where(failed, np.nan, velocity), start, stop)
    if deployment.own_survey.health.unwrapped:
        mended, original = (
            samples.entry.read("vel", start, stop) for samples in (deployment.samples, recorded)
        )
        rule = "a beam ran beyond the range that was set; the velocity here is as recorded"
        found.append(
            _failing("phase_wrap", "Phase wrap", (np.abs(mended - original) > 1e-4).any(axis=0), rule)
        )
    worst = np.full(failed.shape, qartod.PASS, np.uint8)
    for flags in found:
        np.maximum(
            worst,
            np.where((flags.values == qartod.SUSPECT) | (flags.values == qartod.FAIL), flags.values, 0),
            out=worst,
        )
    worst[np.isnan(velocity).any(axis=0)] = qartod.MISSING
    return [*found, Flags("aggregate", "The worst of all the tests", worst, {})]


def _of_measure(measure: qartod.Measure) -> Flags:
    limits: dict[str, object] = {"limit_units": measure.unit}
    for level, span in (("suspect", measure.suspect), ("fail", measure.fail)):
        for side, end in zip(("below", "above"), span, strict=True):
            if math.isfinite(end):
                limits[f"{level}_{side}"] = round(end, 4)
    return Flags(measure.name, measure.title, measure.flags, limits)


def _failing(test: str, title: str, failed: Mask, rule: str) -> Flags:
    return Flags(
        test, title, np.where(failed, np.uint8(qartod.FAIL), np.uint8(qartod.PASS)), {"fail_if": rule}
    )


def _of_place(deployment: Deployment, start: int, stop: int) -> Iterator[Flags]:
    point, cleaning, record = deployment.point, deployment.preparation.cleaning, deployment.record
    reasons, time_s = deployment.flags(start, stop), deployment.samples.time(start, stop)
    if cleaning.out_of_water:
        away = within(deployment.own_survey.away_s, time_s)
        yield _failing("in_place", "In place", away, "out of the water, or being lowered or recovered")
    if cleaning.marks:
        yield _failing(
            "marked", "Marked bad", reasons == Flag.MARKED, f"within {cleaning.marked} s of the start"
        )
    if cleaning.weed and record.kind == "point":
        rule = "the flow and the correlation are both below the record's normal"
        yield _failing("weed", "Weed on the probe", reasons == Flag.WEED, rule)
    if cleaning.mask_boundary and point.profiled is not None:
        beyond = np.array(record.geometry.ranges_m)[:, None] > point.profiled.read("clear", start, stop)
        yield _failing("boundary", "Surface or bed", beyond, "beyond the boundary, or within its side lobe")
    if cleaning.file_flags and point.has("file_flag"):
        given = deployment.samples.entry.read("file_flag", start, stop)[0]
        yield Flags("source", "The source file's own flags", given, {})


def _of_series(
    deployment: Deployment, velocity: NDArray[np.floating], start: int, stop: int
) -> Iterator[Flags]:
    """`velocity` is NaN where an earlier test failed."""
    samples, cleaning, record = deployment.samples, deployment.preparation.cleaning, deployment.record
    recorded, reasons = samples.entry.read("vel", start, stop), deployment.flags(start, stop)
    if record.kind == "point":
        stuck = reasons == Flag.STUCK
    else:
        stuck = np.array(
            [find_stuck(cell, samples=_stuck_samples(record)) for cell in recorded.swapaxes(0, 1)]
        )
    yield _failing(
        "flat_line", "Flat line", stuck, f"no component changes for {_stuck_samples(record)} samples"
    )
    rule = spike_rule(record, cleaning)
    if not rule:
        return
    if record.kind == "point":
        spikes = reasons == Flag.SPIKE
    else:
        spikes = spikes_in(velocity, samples.time(start, stop), record, cleaning)
        if CELL_SPIKES in samples.entry:
            spikes |= samples.entry.read(CELL_SPIKES, start, stop)[0] > 0
    flags = _failing("spike", "Spike", spikes, rule)
    flags.values[np.isnan(velocity).any(axis=0) & ~spikes] = qartod.NOT_TESTED
    yield flags
