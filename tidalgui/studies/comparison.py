"""The study that asks how ebb and flood differ, and whether the differences are real."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.contract import Unsupported
from analysis.difference import Difference, difference, holm
from analysis.intervals import Estimate
from analysis.siting.resource import TIDAL_DAY_S
from analysis.trend.tides import smooth
from tidalgui.formatting import counted, listed, noted, number
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.project.segments import Phase, Segment
from tidalgui.studies.study import RecordStudy, Results

LEVEL = 0.05
LOOKS: tuple[Phase, Phase] = ("ebb", "flood")


@dataclass(frozen=True)
class Parameters:
    group_by: Literal["phase", "speed", "spring_neap"] = parameter(
        "phase", "Group by", "Ebb against flood, fast against slow segments, or spring against neap tides."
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


@dataclass(frozen=True)
class _Metric:
    """One value of one study, in each segment of the two groups that has it."""

    key: str
    study: str
    sample: Value
    groups: tuple[list[tuple[Segment, Value]], list[tuple[Segment, Value]]]

    def compared(self) -> Difference:
        first, second = ([Estimate(v.value, v.low, v.high) for _, v in group] for group in self.groups)
        return difference(first, second)


def run(results: Results, parameters: Parameters) -> Findings:
    results = [
        (segment, found) for segment, found in results if any(findings.values for findings in found.values())
    ]
    if not results:
        raise Unsupported("There are no current results to compare. Analyse the segments first.")
    names, sides = _grouped(results, parameters)
    metrics = _metrics(results, sides)
    if not metrics:
        raise Unsupported(
            f"A comparison needs results for at least one {names[0]} and one {names[1]} segment."
        )
    found = [metric.compared() for metric in metrics]
    adjusted = holm(np.array([each.probability for each in found]))
    verdicts = tuple(
        "not tested" if math.isnan(p) else "clear" if p < LEVEL else "not clear" for p in adjusted
    )
    sizes = [sum(side == own for side in sides.values()) for own in (0, 1)]
    cautioned = {
        s.title
        for segment, own in results
        if segment.id in sides
        for s, f in own.items()
        if f.flags and f.values
    }
    notes = {
        f"With one {names[0]} and one {names[1]} segment, a clear difference is between these two stretches "
        "alone. Other tides may differ.": sizes == [1, 1],
        "One group has a single segment, whose scatter is taken to be that of the other group.": min(sizes)
        == 1
        < max(sizes),
        f"Some of the values compared have cautions of their own, under {listed(sorted(cautioned))}.": cautioned,
    }
    rows = np.array([(d.first, d.second, *vars(d.difference).values()) for d in found]).T
    columns = dict(zip((*names, "difference", "low", "high"), rows, strict=True))
    labels = {"study": tuple(m.study for m in metrics), "metric": tuple(m.sample.heading for m in metrics)}
    return Findings(
        values={
            m.key: Value.of(m.sample.label, d.difference, m.sample.unit)
            for m, d in zip(metrics, found, strict=True)
        },
        flags=tuple(noted(notes)),
        statements=_sentences(names, sizes, metrics, found, verdicts),
        tables={
            "differences": Table(
                {**labels, **columns, "adjusted_p": adjusted, "verdict": verdicts},
                title=f"{names[0].capitalize()} minus {names[1]}",
            ),
            "by_segment": _by_segment(names, metrics),
        },
        figures={
            metric.key: _figure(names, metric, each, results)
            for metric, each in zip(metrics, found, strict=True)
        },
    )


def _grouped(results: Results, parameters: Parameters) -> tuple[tuple[str, str], dict[str, int]]:
    """The names of the two groups, and which each segment is in."""
    if parameters.group_by == "phase":
        return LOOKS, {
            segment.id: LOOKS.index(segment.phase) for segment, _ in results if segment.phase in LOOKS
        }
    timed = [
        (s, f.values["mean_speed"].value)
        for s, own in results
        for f in own.values()
        if "mean_speed" in f.values
    ]
    if len(timed) < 2:
        raise Unsupported("Grouping by speed or tide needs the statistics of at least two segments.")
    speed, time_s = np.array([(speed, (s.start_s + s.end_s) / 2) for s, speed in timed]).T
    if parameters.group_by == "speed":
        names, first = (
            ("fast", "slow"),
            speed > (np.median(speed) if parameters.speed is None else parameters.speed),
        )
    elif np.ptp(time_s) < 7 * 86400:
        raise Unsupported("Springs and neaps are a week apart, and the ticked segments span less than that.")
    else:
        # A whole tidal day evens out ebb against flood, and one tide of the day against the other.
        order = np.argsort(time_s)
        strength = smooth(time_s[order], speed[order], TIDAL_DAY_S * 1.2)[np.argsort(order)]
        names, first = ("spring", "neap"), strength > np.percentile(strength, [10, 90]).mean()
    return names, {segment.id: int(not is_first) for (segment, _), is_first in zip(timed, first, strict=True)}


def _metrics(results: Results, sides: dict[str, int]) -> list[_Metric]:
    metrics: dict[str, _Metric] = {}
    for segment, own in (result for result in results if result[0].id in sides):
        for study, findings in own.items():
            for name, value in findings.values.items():
                if value.compared and math.isfinite(value.value):
                    key = f"{study.name}.{name}"
                    metrics.setdefault(key, _Metric(key, study.title, value, ([], []))).groups[
                        sides[segment.id]
                    ].append((segment, value))
    return [metric for metric in metrics.values() if all(metric.groups)]


def _sentences(
    names: tuple[str, str],
    sizes: list[int],
    metrics: list[_Metric],
    found: list[Difference],
    verdicts: tuple[str, ...],
) -> tuple[str, ...]:
    rows = list(zip(metrics, found, verdicts, strict=True))
    tested = sum(verdict != "not tested" for verdict in verdicts)
    sentences = [
        f"{counted(sizes[0], names[0] + ' segment')} and {counted(sizes[1], names[1] + ' segment')} were compared on "
        f"{counted(tested, 'metric')}, allowing for that many tests."
    ]
    for word, sign in (("higher", 1), ("lower", -1)):
        clear = [
            f"{m.sample.label} ({number(d.first)} against {number(d.second)}{f' {m.sample.unit}'.rstrip()})"
            for m, d, v in rows
            if v == "clear" and sign * d.difference.value > 0
        ]
        sentences += [f"Clearly {word} in {names[0]} than in {names[1]} segments: {listed(clear)}."] * bool(
            clear
        )
    if "clear" not in verdicts:
        return (
            *sentences,
            "No difference is clear. That does not show the two to be alike; more segments may tell.",
        )
    unclear = [m.sample.label for m, _, verdict in rows if verdict == "not clear" and m.sample.headline]
    if others := verdicts.count("not clear") - len(unclear):
        unclear.append(counted(others, "other metric"))
    return (*sentences, *[f"Not clear: {listed(unclear)}."] * bool(unclear))


def _by_segment(names: tuple[str, str], metrics: list[_Metric]) -> Table:
    rows = [
        (m.key, s.name, name, v)
        for m in metrics
        for name, group in zip(names, m.groups, strict=True)
        for s, v in group
    ]
    words = {
        title: tuple(str(row[i]) for row in rows) for i, title in enumerate(("metric", "segment", "group"))
    }
    return Table(
        {
            **words,
            **{part: np.array([getattr(row[3], part) for row in rows]) for part in ("value", "low", "high")},
        }
    )


def _figure(names: tuple[str, str], metric: _Metric, found: Difference, results: Results) -> Figure:
    curves, per_hour = [], 1 / 3600
    ends = np.array([results[0][0].start_s, results[-1][0].end_s]) * per_hour
    for name, look, group, mean in zip(names, LOOKS, metric.groups, (found.first, found.second), strict=True):
        x, value, low, high = np.array(
            [((s.start_s + s.end_s) / 2 * per_hour, v.value, v.low, v.high) for s, v in group]
        ).T
        bars = np.array([low, high, np.full(x.size, np.nan)]).T.ravel()
        curves += [
            Curve(np.repeat(x, 3), bars, "thin", phase=look),
            Curve(x, value, "points", name, phase=look),
            Curve(ends, np.full(2, mean), label=f"{name} mean", phase=look),
        ]
    sample = metric.sample
    axes = Axis("Time from the start", "h"), Axis(sample.label, sample.unit)
    return Figure(
        f"{sample.label} by segment",
        *axes,
        tuple(curves),
        in_report=sample.headline,
        page=f"{metric.study}: {sample.label}",
    )


STUDY = RecordStudy(
    "comparison",
    "Comparison",
    Parameters,
    run=lambda gathered, parameters: run(gathered.results, parameters),
    needs=("velocity", "shear"),
    summary="How ebb and flood differ in every result so far, and which differences are more than chance.",
    method=(
        "Welch's test on the scatter from segment to segment, which is never taken as less than the segments' "
        "own errors. Each interval is a 95% one for its metric alone. A difference is called clear only after "
        "Holm's allowance for the number of metrics, which keeps the chance of any false claim at 5%."
    ),
)
