"""What the ticked segments of each phase give together.

A study with a `pool` adds up its segments' sums, so that stretches too short for a number of their own still count.
Every other value is the mean over the segments.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import Any

import numpy as np
from scipy.special import stdtrit

from analysis.difference import PRIOR_FREEDOM, paired_difference
from analysis.intervals import Estimate
from tidalgui.formatting import _spanning, counted, listed
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Caution, Findings, Outcome, Value
from tidalgui.project.segments import PHASES, Phase, Segment
from tidalgui.studies.study import Study

FRAGMENT = 0.25
"""Of its group's median length. A shorter segment, as at a record's end, is left out of the means."""
MIN_COVERED = 0.8
"""Of a segment. An instrument that recorded less of it has seen only a part of that tide."""
USUAL_SCATTER = 0.02
"""Two half tides are never taken as more alike than this, in speed or intensity, until more of them show it."""
Found = Sequence[tuple[Segment, Findings]]


def of_phases(
    study: Study[Any], settings: Settings, pairs: Sequence[tuple[Segment, Outcome]]
) -> list[tuple[Segment, Outcome]]:
    """An outcome for each phase, beside a segment that spans the phase's own and whose id is the phase."""
    pairs = without_glimpsed_phases(pairs)
    groups: dict[Phase, Found] = {
        phase: own for phase in PHASES if (own := [(s, o.findings) for s, o in pairs if s.phase == phase])
    }
    compared = [groups[phase] for phase in ("ebb", "flood") if phase in groups]
    phases = []
    for phase, group in groups.items():
        findings = together(study, settings, group, compared if phase in ("ebb", "flood") else [group])
        name = group[0][0].name if len(group) == 1 else "all segments" if phase == "unknown" else phase
        span = Segment(name, phase, group[0][0].start_s, group[-1][0].end_s, id=phase)
        outcomes = [outcome for segment, outcome in pairs if segment.phase == phase]
        first = next((outcome for outcome in outcomes if not outcome.failed), outcomes[0])
        phases.append(
            (span, replace(first, findings=findings, inputs="", idle=all(o.idle for o in outcomes)))
        )
    return phases


def together(study: Study[Any], settings: Settings, own: Found, compared: Sequence[Found]) -> Findings:
    """Of the segments `own`, over the scales and the series that all the groups `compared` share."""
    main = from_sums(study, settings, own, compared)
    names = dict.fromkeys(name for _, findings in own for name in findings.values)
    values = {name: main.values[name] if name in main.values else _value_of(own, name) for name in names}
    averaged = {
        name for name, value in values.items() if name not in main.values and math.isfinite(value.value)
    }
    refusal = None
    if not any(math.isfinite(value.value) for value in values.values()):
        reasons = (every_reason(main), *(findings.refusal for _, findings in own), *own[0][1].flags)
        refusal = next(filter(None, reasons), "No segment gives a number.")
    common = [note for note in own[0][1].notes if all(note in findings.notes for _, findings in own)]
    notes = tuple({_kind(note): note for note in (*common, *main.notes)}.values())
    if len(own) > 1 and main.values:
        notes = (f"The main values are from the sums of {counted(len(own), 'segment')} together.", *notes)
    return Findings(
        values,
        tables=main.tables,
        figures=main.figures,
        refusal=refusal,
        statements=main.statements,
        cautions=() if refusal else (*main.cautions, *_carried(own, averaged)),
        notes=notes,
    )


def from_sums(study: Study[Any], settings: Settings, own: Found, compared: Sequence[Found]) -> Findings:
    """Only what the study's `pool` gives."""
    if study.pool is None:
        return Findings()
    # Segments differ in their series only if a setting or a mark changed between their analyses.
    series = [
        tuple(sums.series for sums in findings.sums.values()) for group in compared for _, findings in group
    ]
    usual = max(filter(None, series), key=series.count, default=())

    def sums_of(group: Found) -> list[Any]:
        return [
            f.sums for _, f in group if f.sums and {sums.series for sums in f.sums.values()} <= set(usual)
        ]

    if not sums_of(own):
        return Findings()
    return study.pool(
        sums_of(own), [sums for group in compared if (sums := sums_of(group))], settings.of(study)
    )


def every_reason(findings: Findings) -> str:
    """Why a study with no number at all has none, a sentence for each cause."""
    sentences = (
        sentence for caution in findings.cautions for sentence in re.split(r"(?<=\.) ", caution.text)
    )
    return " ".join(dict.fromkeys(sentences))


def without_glimpsed_phases(pairs: Sequence[tuple[Segment, Outcome]]) -> Sequence[tuple[Segment, Outcome]]:
    """An instrument that saw a whole ebb, and ten minutes of a flood, has no value for the flood."""
    if all(outcome.findings.covered < MIN_COVERED for _, outcome in pairs):
        return pairs
    seen = {segment.phase for segment, outcome in pairs if outcome.findings.covered >= FRAGMENT}
    return [pair for pair in pairs if pair[0].phase in seen]


def having_number(own: Found, name: str) -> list[Findings]:
    """Those with a number for the value of this name, but for fragments and segments recorded only in part."""
    whole = [(s, f) for s, f in own if f.covered >= MIN_COVERED] or own
    given = [(s, f) for s, f in whole if name in f.values and math.isfinite(f.values[name].value)]
    lengths_s = [segment.duration_s * findings.covered for segment, findings in given]
    least_s = FRAGMENT * usual_length(lengths_s)
    return [findings for (_, findings), length_s in zip(given, lengths_s, strict=True) if length_s >= least_s]


def usual_length(lengths_s: Sequence[float]) -> float:
    """Return the median over time, so that a stub at each end of a record cannot outvote the tide between."""
    ordered = np.sort(lengths_s)
    return float(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]) if ordered.size else 0.0


def _value_of(own: Found, name: str) -> Value:
    if values := [findings.values[name] for findings in having_number(own, name)]:
        mean = mean_of(values)
        return replace(values[0], value=mean.value, low=mean.low, high=mean.high)
    return next(findings.values[name] for _, findings in own if name in findings.values)


def _carried(own: Found, averaged: set[str]) -> Iterable[Caution]:
    """The segments' cautions on all their values, or on those that are averaged, each once."""
    kinds: dict[str, tuple[Caution, dict[str, str]]] = {}
    for segment, findings in own:
        given = {
            name for name in averaged & findings.values.keys() if math.isfinite(findings.values[name].value)
        }
        for caution in findings.cautions_on():
            touched = (
                None if caution.values is None else tuple(name for name in caution.values if name in given)
            )
            if touched != ():
                texts = kinds.setdefault(_kind(caution.text), (replace(caution, values=touched), {}))[1]
                texts[segment.name] = caution.text
    for caution, texts in kinds.values():
        text = _spanning(list(texts.values()))
        names = list(texts) if text else list(texts)[:1]
        where = listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])
        yield caution if len(own) == 1 else replace(caution, text=f"In {where}: {text or caution.text}")


def _kind(text: str) -> str:
    """What is left of a sentence without its numbers."""
    return "".join(filter(str.isalpha, text))


def mean_of(values: Sequence[Value]) -> Estimate:
    """Its interval rests on the segments' own errors and on their scatter, as the comparison's does."""
    group = [Estimate(value.value, value.low, value.high) for value in values]
    if len(group) == 1:
        return group[0]
    if values[0].unit == "°":
        return _mean_direction(group)
    usual = USUAL_SCATTER * abs(fmean(each.value for each in group))
    mean = paired_difference(group, [Estimate(0, 0, 0) for _ in group], usual=usual).difference
    # That interval trusts the segments' own errors, and is too narrow where a few tides only seem to agree.
    freedom = len(group) - 1 + PRIOR_FREEDOM
    half = float(stdtrit(freedom, 0.975)) * stdev(each.value for each in group) / math.sqrt(len(group))
    if half > mean.high - mean.value:
        mean = Estimate(mean.value, mean.value - half, mean.value + half)
    if any(each.value < 0 or each.low < 0 for each in group):
        return mean
    if any(each.value == 0 or each.low == 0 for each in group):
        return replace(mean, low=max(mean.low, 0.0))
    # What is positive by its nature is uncertain by a factor, so its lower bound stays above zero.
    return replace(mean, low=mean.value**2 / mean.high)


def _mean_direction(group: Sequence[Estimate]) -> Estimate:
    angles = [math.radians(each.value) for each in group]
    mean = math.degrees(math.atan2(fmean(map(math.sin, angles)), fmean(map(math.cos, angles))))
    return Estimate(mean if any(each.value < 0 for each in group) else mean % 360)
