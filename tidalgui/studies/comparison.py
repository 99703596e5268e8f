"""The study that asks how ebb and flood differ, or two instruments, and whether the differences are real."""

import math
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

import numpy as np

from analysis.contract import Unsupported
from analysis.siting.resource import TIDAL_DAY_S
from analysis.trend.tides import smooth
from tidalgui.formatting import listed
from tidalgui.parameters import parameter
from tidalgui.project._stations import label_of
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Caution, Findings, Value
from tidalgui.studies import comparison_shown as shown
from tidalgui.studies import statistics
from tidalgui.studies._phases import FRAGMENT, MIN_COVERED
from tidalgui.studies.comparison_metrics import LEVEL as LEVEL
from tidalgui.studies.comparison_metrics import NOT_TESTED, Compared, compared, metrics_of, speed_of
from tidalgui.studies.comparison_shown import LOOKS as LOOKS
from tidalgui.studies.study import Gathered, RecordStudy, Results

_WAYS = "outward", "return"
_AS_MEASURED = {
    *(f"flatness.flatness_{name}" for name in ("u", "du", "d2u")),
    *(
        f"kurtosis.{name}"
        for name in ("median_kurtosis", "median_skewness", "peak_kurtosis", "peak_frequency")
    ),
    *(f"multifractal.{name}" for name in ("asymmetry", "alpha_0", "hurst_1")),
}
"""Noise and the tide are in these, or their scales differ by segment, so a test would find false differences."""
_ONE_WAY = 0.5
"""The least cosine between a segment's mean direction and the first one's, or its opposite."""


@dataclass(frozen=True)
class Parameters:
    group_by: Literal["phase", "speed", "spring_neap", "instrument"] = parameter(
        "phase",
        "Group by",
        "Ebb against flood, fast against slow segments, spring against neap tides, or this instrument "
        "against another.",
    )
    speed: float | None = parameter(
        None,
        "Fast above",
        "The mean speed that divides the groups. Automatic is the median.",
        unit="m/s",
        low=0,
        high=20,
        when=("group_by", "speed"),
    )
    other: int | None = parameter(
        None,
        "Other instrument",
        "Its place in the list of instruments, from 1. Automatic is the first other one with results.",
        low=1,
        high=1000,
        when=("group_by", "instrument"),
    )


def run(results: Results, parameters: Parameters, settings: Settings | None = None) -> Findings:
    """Two groups of one instrument's segments."""
    names, sides = _grouped(_with_values(results), parameters)
    groups, rows = _tested(names, sides, settings, like_speeds=parameters.group_by == "phase")
    findings = _findings(groups, rows, sides)
    findings = replace(findings, notes=(*_left_out(results), *findings.notes))
    if names == _WAYS:
        note = (
            f"Nothing tells the ebb from the flood, so the way that {sides[0][0][0].name} runs is called outward. "
            "Label one segment as ebb or flood to name them."
        )
        findings = replace(findings, notes=(note, *findings.notes))
    if groups.sizes == (1, 1):
        alone = Caution(
            f"With one {names[0]} and one {names[1]} segment, a clear difference is between these two stretches "
            "alone. Tick or record more to learn whether other tides agree."
        )
        return replace(findings, cautions=(alone, *findings.cautions))
    return findings


def in_brief(results: Results, settings: Settings | None = None) -> tuple[tuple[str, ...], dict[str, str]]:
    """Of ebb with flood, without tables or figures: the conclusions, and the verdicts by study and value."""
    groups, rows = _tested(*_grouped(_with_values(results), Parameters()), settings, like_speeds=True)
    verdicts = {row.metric.key: row.verdict for row in rows if row.verdict != NOT_TESTED}
    return shown.sentences(groups, rows), verdicts


def _tested(
    names: tuple[str, str], sides: tuple[Results, Results], settings: Settings | None, *, like_speeds: bool
) -> tuple[shown.Groups, list[Compared]]:
    metrics = metrics_of(sides, settings=settings)
    if not metrics:
        raise Unsupported(
            f"A comparison needs results for at least one {names[0]} and one {names[1]} segment."
        )
    first, second = (
        max(len(sides[side]) if metric.pooled else len(metric.groups[side]) for metric in metrics)
        for side in (0, 1)
    )
    return shown.Groups(names, names, (first, second)), compared(
        metrics, like_speeds=like_speeds, paired=False
    )


def _of_project(gathered: Gathered, parameters: Parameters) -> Findings:
    others = {key: own for key, results in gathered.others.items() if (own := _with_values(results))}
    has_both_phases = set(LOOKS) <= {segment.phase for segment, _ in gathered.results}
    if parameters.group_by == "instrument" or (
        parameters.group_by == "phase" and others and not has_both_phases
    ):
        return _of_instruments(gathered, others, parameters)
    findings = run(gathered.results, parameters, gathered.project.plan.settings)
    if others:
        return replace(findings, notes=(*findings.notes, "To compare two instruments, group by instrument."))
    return findings


def _of_instruments(gathered: Gathered, others: dict[str, Results], parameters: Parameters) -> Findings:
    project = gathered.project
    places = {place + 1: key for place, key in enumerate(project.recordings) if key in others}
    if not places:
        raise Unsupported("No other instrument has current results. Add one to the project, and analyse it.")
    place = parameters.other or min(places)
    if place not in places:
        raise Unsupported(f"Instrument {place} is not another one with current results. Try {min(places)}.")
    titles = label_of(project), label_of(project.at(places[place]))
    if titles[0] == titles[1]:
        titles = "this instrument", f"instrument {place}"
    sides = _with_values(gathered.results), others[places[place]]
    if not (metrics := metrics_of(sides, paired=True)):
        return _of_other_tides(titles, sides, project.plan.settings)
    size = max(len(metric.groups[0]) for metric in metrics)
    groups = shown.Groups(("this", "other"), titles, (size, size), paired=True)
    return _findings(groups, compared(metrics, like_speeds=False, paired=True), sides)


def _of_other_tides(titles: tuple[str, str], sides: tuple[Results, Results], settings: Settings) -> Findings:
    """Two instruments with no segment in common. Their speeds differ with the dates too, so those are not tested."""
    metrics = [metric for metric in metrics_of(sides, settings=settings) if not metric.is_speed]
    if not metrics:
        raise Unsupported("The two instruments have no value of the turbulence in common. See Stations.")
    groups = shown.Groups(("this", "other"), titles, (len(sides[0]), len(sides[1])))
    findings = _findings(groups, compared(metrics, like_speeds=True, paired=False), sides)
    note = "The two have no segment in common, so they are compared at like speeds. Stations compares their resource."
    return replace(findings, notes=(note, *findings.notes))


def _with_values(results: Results) -> Results:
    """A half tide that the instrument recorded only in part is compared only where its phase has no whole one."""
    given = [(segment, own) for segment, own in results if any(f.sums or not f.refusal for f in own.values())]
    covered = [min(findings.covered for findings in own.values()) for _, own in given]
    whole = {segment.phase for (segment, _), part in zip(given, covered, strict=True) if part >= MIN_COVERED}
    return [
        result
        for result, part in zip(given, covered, strict=True)
        if not whole or part >= (MIN_COVERED if result[0].phase in whole else FRAGMENT)
    ]


def _left_out(results: Results) -> tuple[str, ...]:
    kept = {segment.id for segment, _ in _with_values(results)}
    partial = [
        segment.name
        for segment, own in results
        if segment.id not in kept and any(findings.covered < MIN_COVERED for findings in own.values())
    ]
    return (f"Left out, since only a part of that tide was recorded: {listed(partial)}.",) if partial else ()


def _findings(groups: shown.Groups, rows: list[Compared], sides: tuple[Results, Results]) -> Findings:
    values = {}
    for row in rows:
        sample = row.metric.sample
        values[row.metric.key] = Value.of(
            sample.label, row.plain.difference, sample.unit, percent=sample.percent
        )
    like_speeds = (
        "Values that grow with the speed are brought to one speed before they are tested, so that spring and "
        "neap neither hide a difference nor make one."
    )
    return Findings(
        values=values | {key: value for key, value in _untested(sides).items() if key not in values},
        cautions=shown.carried_cautions(groups, rows),
        notes=(like_speeds,) if any(row.like_speed > 0 for row in rows) else (),
        statements=shown.sentences(groups, rows),
        tables=shown.tables(groups, rows),
        figures=shown.figures(groups, rows),
    )


def _untested(sides: tuple[Results, Results]) -> dict[str, Value]:
    """The plain difference of each value as measured, and NaN for any other, so that every name is there."""
    samples: dict[str, Value] = {}
    numbers: dict[str, tuple[list[float], list[float]]] = {}
    for side, results in enumerate(sides):
        for study, findings in (pair for _, own in results for pair in own.items()):
            for name, value in findings.values.items():
                if (key := f"{study.name}.{name}") in _AS_MEASURED and math.isfinite(value.value):
                    numbers.setdefault(key, ([], []))[side].append(value.value)
                if value.compared or value.headline or key in _AS_MEASURED:
                    samples.setdefault(key, value)
    differences = {key: fmean(both[0]) - fmean(both[1]) for key, both in numbers.items() if all(both)}
    return {
        key: Value.aside(f"{sample.label}, not tested", differences.get(key, math.nan), sample.unit)
        for key, sample in samples.items()
    }


def _grouped(results: Results, parameters: Parameters) -> tuple[tuple[str, str], tuple[Results, Results]]:
    """The names of the two groups, and their results."""
    if not results:
        raise Unsupported("There are no current results to compare. Analyse the segments first.")
    if parameters.group_by == "instrument":
        raise Unsupported("Comparing instruments needs the results of two.")
    if parameters.group_by == "phase":
        ebbs, floods = ([result for result in results if result[0].phase == phase] for phase in LOOKS)
        if not ebbs and not floods:
            ways = _by_direction(results)
            if all(ways):
                return _WAYS, ways
        return LOOKS, (ebbs, floods)
    speeds = speed_of(results)
    results = [result for result in results if result[0].id in speeds]
    if len(results) < 2:
        raise Unsupported("Grouping by speed or tide needs the statistics of at least two segments.")
    speed = np.array([speeds[segment.id] for segment, _ in results])
    time_s = np.array([(segment.start_s + segment.end_s) / 2 for segment, _ in results])
    if parameters.group_by == "speed":
        names = "fast", "slow"
        is_first = speed > (np.median(speed) if parameters.speed is None else parameters.speed)
    elif np.ptp(time_s) < 7 * 86400:
        raise Unsupported("Springs and neaps are a week apart, and the ticked segments span less than that.")
    else:
        # A whole tidal day evens out ebb against flood, and one tide of the day against the other.
        order = np.argsort(time_s)
        strength = smooth(time_s[order], speed[order], TIDAL_DAY_S * 1.2)[np.argsort(order)]
        names = "spring", "neap"
        is_first = strength > np.percentile(strength, [10, 90]).mean()
    return names, (
        [results[i] for i in np.flatnonzero(is_first)],
        [results[i] for i in np.flatnonzero(~is_first)],
    )


def _by_direction(results: Results) -> tuple[Results, Results]:
    """The unlabelled segments that run the way of the first, and those that run against it."""
    headed = []
    for result in results:
        segment, own = result
        windows = own.get(statistics.STUDY, Findings()).tables.get("windows")
        if segment.phase == "unknown" and windows is not None:
            speed, direction = (np.asarray(windows.columns[name], float) for name in ("speed", "direction"))
            flow = np.nansum(speed * np.exp(1j * np.radians(direction)))
            if abs(flow) > _ONE_WAY * np.nansum(speed):
                headed.append((result, np.angle(flow)))
    cosines = [(result, np.cos(angle - headed[0][1])) for result, angle in headed]
    return [r for r, cosine in cosines if cosine > _ONE_WAY], [
        r for r, cosine in cosines if cosine < -_ONE_WAY
    ]


STUDY = RecordStudy(
    "comparison",
    "Comparison",
    Parameters,
    run=_of_project,
    needs=("velocity", "shear"),
    summary="How ebb and flood differ, or two instruments, and which differences are more than chance.",
    method=(
        "Values of memory and intermittency come from the sums of each group, over scales that both share. For the "
        "rest, each segment's own error is pooled with the scatter between segments. Ebb and flood are tested at "
        "like speeds: σ, TKE and ε are scaled by the first, second and third power of the speed. Each interval is "
        "a 95% one for its value alone. A difference is called clear only after Holm's (1979) allowance for the "
        "number of tests, which keeps the chance of any false claim at 5%. Four fifths of that go to the mean "
        "speed, intensity, σ of u, integral length, ε and kurtosis."
    ),
)
