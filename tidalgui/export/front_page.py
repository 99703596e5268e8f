"""The report's first page: the findings in sentences, and the cautions that matter most."""

import math
from collections import Counter
from typing import Any

import numpy as np

from analysis.contract import Floats
from tidalgui.export.selection import Pairs, Selection, columns_of
from tidalgui.formatting import counted, listed, number
from tidalgui.project.outcome import Value
from tidalgui.project.segments import PHASES

MOST_CAUTIONS = 5
MARK = " ▲"
_IN_WORDS = {
    ("statistics", "mean_speed"): "The mean speed",
    ("statistics", "turbulence_intensity"): "Turbulence intensity",
    ("statistics", "integral_length"): "The size of the large eddies",
    ("dissipation", "epsilon"): "The dissipation rate",
    ("boundary_layer", "friction_velocity"): "The friction velocity at the bed",
}


def phase_values(pairs: Pairs, phase: str, name: str) -> Floats:
    values = np.array(
        [o.findings.values[name].value for s, o in pairs if s.phase == phase and name in o.findings.values]
    )
    return np.asarray(values[np.isfinite(values)])


def phase_title(phase: str) -> str:
    return "phase unknown" if phase == "unknown" else phase


def findings(selection: Selection) -> list[str]:
    verdicts, sentences = _verdicts(selection), []
    for study, pairs in selection.studies.items():
        for name, column in columns_of(pairs).items():
            verdict = verdicts.get((study.title, column.heading))
            if subject := _IN_WORDS.get((study.name, name)):
                means: dict[str, float] = {
                    p: float(own.mean())
                    for p in PHASES
                    if p != "slack" and (own := phase_values(pairs, p, name)).size
                }
                marked = MARK * any(o.flags for _, o in pairs if name in o.findings.values)
                sentences += [_sentence(subject, name, column, means, verdict) + marked] if means else []
    if others := [
        column.label
        for s, pairs in selection.studies.items()
        for name, column in columns_of(pairs).items()
        if column.headline
        and (s.name, name) not in _IN_WORDS
        and verdicts.get((s.title, column.heading)) == "clear"
    ]:
        sentences.append(f"Ebb and flood also differ clearly in: {listed(others)}.")
    for whole, outcome in selection.of_record.items():
        if values := [
            f"{v.label} is {_quantity(v.value, v.unit)}"
            for v in outcome.findings.values.values()
            if v.headline and math.isfinite(v.value)
        ]:
            sentences.append(
                f"{whole.title}: "
                f"{'; '.join(own[0].lower() + own[1:] if own[1].islower() else own for own in values[:6])}."
                + MARK
                * bool(outcome.flags)
            )
    return sentences or ["The sections give the results, or the reason why there are none."]


def cautions(selection: Selection) -> list[str]:
    """Refusals and then the commonest, each once, with the studies that it touches."""
    outcomes = [(study.title, o) for study, pairs in selection.studies.items() for _, o in pairs]
    outcomes += [(study.title, o) for study, o in selection.of_record.items() if study.name != "comparison"]
    # Cautions that differ only in their numbers count as one.
    kinds: dict[str, list[tuple[str, str, bool]]] = {}
    for title, outcome in outcomes:
        for flag in outcome.flags:
            kinds.setdefault("".join(c for c in flag if c.isalpha()), []).append(
                (title, flag, flag == outcome.findings.refusal)
            )
    ranked = sorted(kinds.values(), key=lambda own: (not own[0][2], -len(own)))
    lines, total = [], len(selection.project.covered)
    for own in ranked[:MOST_CAUTIONS]:
        counts = Counter(title for title, _, _ in own)
        share = f", in {max(counts.values())} of {total} segments" * (
            total > 1 and any(s.title in counts for s in selection.studies)
        )
        lines.append(f"{listed(list(counts))}{share}: {own[0][1]}")
    return lines + [f"The sections give {counted(len(ranked) - MOST_CAUTIONS, 'more caution')}."] * (
        len(ranked) > MOST_CAUTIONS
    )


def summary(selection: Selection) -> dict[str, Any]:
    """The headline values, averaged over the segments of each phase."""
    phases = Counter(segment.phase for segment in selection.project.covered)
    rows = [
        [column.heading, *(phase_cell(pairs, phase, name) for phase in PHASES if phase in phases)]
        for pairs in selection.studies.values()
        for name, column in columns_of(pairs).items()
        if column.headline
    ]
    return {
        "header": [
            "",
            *(f"{phase_title(p)}: {counted(phases[p], 'segment')}" for p in PHASES if p in phases),
        ],
        "rows": rows,
        "key": "Means over segments, with the lowest and highest in brackets."
        * (max(phases.values(), default=0) > 1),
    }


def phase_cell(pairs: Pairs, phase: str, name: str) -> str:
    if (values := phase_values(pairs, phase, name)).size == 0:
        return "–"
    spread = f"  ({number(float(values.min()))} to {number(float(values.max()))})" if values.size > 1 else ""
    return (
        number(float(values.mean()))
        + spread
        + MARK * any(o.flags for s, o in pairs if s.phase == phase and name in o.findings.values)
    )


def _verdicts(selection: Selection) -> dict[tuple[str, str], str]:
    """By study and metric, if the comparison was of ebb and flood."""
    tables = (
        outcome.findings.tables.get("differences")
        for study, outcome in selection.of_record.items()
        if study.name == "comparison"
    )
    columns = next((table.columns for table in tables if table and "ebb" in table.columns), None)
    return (
        {}
        if columns is None
        else {
            (str(s), str(m)): str(v)
            for s, m, v in zip(columns["study"], columns["metric"], columns["verdict"], strict=True)
        }
    )


def _quantity(value: float, unit: str) -> str:
    return f"{number(value)}{' ' * (unit not in ('', '°', '%'))}{unit}"


def _sentence(subject: str, name: str, column: Value, means: dict[str, float], verdict: str | None) -> str:
    said = {
        phase: _quantity(100 * mean, "%") if "intensity" in name else _quantity(mean, column.unit)
        for phase, mean in means.items()
    }
    if not {"ebb", "flood"} <= means.keys():
        parts = [text + f" on the {phase}" * (phase != "unknown") for phase, text in said.items()]
        return f"{subject} is {listed(parts)}."
    high, low = sorted(("ebb", "flood"), key=means.__getitem__, reverse=True)
    if verdict == "clear":
        return f"{subject} is clearly greater on the {high} ({said[high]}) than on the {low} ({said[low]})."
    return f"{subject} is {said['ebb']} on the ebb and {said['flood']} on the flood" + (
        "; the difference is not clear." if verdict == "not clear" else "."
    )
