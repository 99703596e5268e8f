"""The answers at a glance, as plain data: the window's Overview and the report's first page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Unsupported
from analysis.siting.prediction import SPRING_NEAP_S
from tidalgui import pipeline, studies
from tidalgui._presentation._recovery import Recovery, recovery_of
from tidalgui._presentation._siting import as_one
from tidalgui.formatting import _spanning, counted, duration, listed, noted, number
from tidalgui.preparation.frame import _UNSTATED_NORTH, north_of
from tidalgui.project import _basis
from tidalgui.project.model import CLEANING, SITE, TIDES, Project
from tidalgui.project.outcome import Findings, Outcome, Remedy, Value
from tidalgui.project.segments import PHASES, Phase, Segment
from tidalgui.project.verdict import verdict_of
from tidalgui.studies import _phases
from tidalgui.studies._in_words import SENTENCES
from tidalgui.studies._jobs import RECOVERY, SITE_ASSESSMENT, job_of
from tidalgui.studies._phases import _kind
from tidalgui.studies.staleness import _is_older, _older_note
from tidalgui.studies.study import Study

Pairs = Sequence[tuple[Segment, Outcome]]

KEY_VALUES = {
    "statistics": ("mean_speed", "turbulence_intensity", "tke", "integral_length"),
    "dissipation": ("epsilon",),
    "multifractal": ("long_memory_hurst", "width"),
    "kurtosis": ("median_steady_kurtosis",),
    "boundary_layer": ("friction_velocity",),
    "vessel": ("discharge", "mean_speed"),
    "waves": ("significant_height",),
}
"""The few numbers that matter, by study. Studies of the whole record add their first headline values."""
MOST_OF_RECORD = 3
MOST_STEPS = 4
_OF_A_SITE = ("mean_spring_peak", "greatest_tide_speed", "low_water_depth")


@dataclass(frozen=True)
class Remark:
    """A sentence with a light: `ok`, `note`, `caution`, `refused` or `outdated`."""

    text: str
    status: str = "note"
    topic: str = ""
    """The name of the study or the settings that tell more."""
    remedy: Remedy | None = None
    about: str = ""
    """Whom it concerns, such as some segments."""


@dataclass(frozen=True)
class Pooled:
    """One value over some segments, as it is printed: their mean, with its 95% interval."""

    value: Value
    count: int
    cautions: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        interval = self.value.interval
        return f"{number(self.value.value)} ({interval})" if interval else number(self.value.value)


@dataclass(frozen=True)
class Row:
    study: str
    name: str
    heading: str
    """With the unit."""
    cells: dict[Phase, Pooled]
    """A value of the whole record has one, under `unknown`."""
    verdict: str = ""
    """Of the comparison of ebb with flood, such as `clear` or `not clear`; empty where it was not tested."""


@dataclass(frozen=True)
class Summary:
    """Of the current instrument. Results whose segment or settings have changed take no part."""

    verdict: Remark
    checks: tuple[Remark, ...]
    """The checks of the data that did not pass."""
    phases: dict[Phase, int]
    """How many ticked segments each has."""
    rows: tuple[Row, ...]
    of_record: tuple[Row, ...]
    differences: tuple[Remark, ...]
    steps: tuple[Remark, ...]
    """What to do next, the most pressing first."""
    due: bool
    """Whether Analyse has work to do."""
    older: str = ""
    """Which version made the numbers, if this one would not make them all the same way."""
    findings: tuple[Remark, ...] = ()
    """A sentence for each of the four main analyses."""
    basis: str = ""
    """What `rows` are of: the height and the length of the segments."""
    recovery: Recovery | None = None
    """For that job alone."""
    outdated: tuple[Row, ...] = ()
    outdated_of_record: tuple[Row, ...] = ()
    """As `rows` and `of_record`, of the studies that have only results that are out of date."""


def summarise(project: Project) -> Summary:
    record, verdict = project.recording.record, verdict_of(project)
    results = {study: current(project, study) for study in studies.offered(record)}
    counts = Counter(segment.phase for segment in project.covered)
    differences, verdicts = _comparison(project, results) if counts["ebb"] and counts["flood"] else ((), {})
    led = {study: _leading(project, study, pairs) for study, pairs in results.items()}
    rows = _key_rows(results, led, verdicts)
    due = any(pipeline.work_due(project, pipeline.usual(project)).values())
    lapsed = {study: _stored(project, study) for study, pairs in results.items() if not pairs}
    older = [o for study, pairs in results.items() for _, o in pairs if _is_older(o, study)]
    return Summary(
        Remark(verdict.text, verdict.status, CLEANING.name),
        tuple(
            Remark(check.text, check.status, CLEANING.name, about=check.topic) for check in verdict.problems
        ),
        {phase: counts[phase] for phase in PHASES if counts[phase]},
        rows,
        _record_rows(results, of_a_site=job_of(project) is SITE_ASSESSMENT),
        tuple(Remark(words, "note", studies.comparison.STUDY.name) for words in differences),
        _steps(project, led, counts),
        due,
        older=_older_note(older) if older else "",
        findings=_sentences(project, results, verdicts),
        basis=_basis.of_segments(project),
        recovery=_recovery(project),
        outdated=_key_rows(
            lapsed, {study: _leading(project, study, own) for study, own in lapsed.items()}, {}
        ),
        outdated_of_record=tuple(
            row
            for row in _record_rows(lapsed)
            if row.study != "resource" or not results.get(studies.resource.STUDY)
        ),
    )


def _recovery(project: Project) -> Recovery | None:
    if job_of(project) is not RECOVERY or project.recording.record.model:
        return None
    statistics, waves = (
        [
            (segment, outcome)
            for segment in project.covered
            if (outcome := project.outcome(segment.id, study.name))
            and pipeline.is_current(project, segment, study, any_version=True)
        ]
        for study in (studies.statistics.STUDY, studies.waves.STUDY)
    )
    return recovery_of(project, statistics, waves)


def _asked_for(project: Project) -> list[Study[Any]]:
    """The studies whose refusal is a failure of the job. A recovery asks only what the record can give."""
    job = job_of(project)
    return [] if job is RECOVERY else studies.standard(project.recording.record, job)


def current(project: Project, study: Study[Any]) -> Pairs:
    """The study's outcomes for the present settings, by any version, that have something to say."""
    return [
        pair
        for pair in _stored(project, study)
        if pipeline.is_current(project, pair[0], study, any_version=True)
    ]


def _stored(project: Project, study: Study[Any]) -> Pairs:
    found = ((piece, project.outcome(piece.id, study.name)) for piece in study.pieces(project))
    return [(piece, outcome) for piece, outcome in found if outcome is not None and not outcome.idle]


def _capitalised(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}." if phrase else ""


def _bases(usual: str, values: Sequence[Value]) -> str:
    """Return sentences on what some values are of: the `usual` basis, and then each value that has its own."""
    labels: dict[str, list[str]] = {}
    for value in (value for value in values if value.basis not in ("", usual)):
        labels.setdefault(value.basis, []).append(value.label.partition(", ")[0])
    own = (f"{', '.join(dict.fromkeys(names))}: {basis}." for basis, names in labels.items())
    return " ".join((_capitalised(usual), *own)).strip()


def _of_phases(project: Project, study: Study[Any], pairs: Pairs) -> Pairs:
    """`_phases.of_phases`, remembered for as long as the project's results stand."""
    current = [pair for pair in pairs if pipeline.is_current(project, pair[0], study, any_version=True)]
    # Sums that were made with other settings cannot be added to the present ones.
    pairs = current or [pair for pair in pairs if pair[1].parameters == pairs[0][1].parameters]
    key = study, tuple((s, o.inputs, o.code, o.failed, o.flags[:1]) for s, o in pairs)
    if key not in project._pooled:
        project._pooled[key] = _phases.of_phases(study, project.plan.settings, pairs)
    return project._pooled[key]


def _leading(project: Project, study: Study[Any], pairs: Pairs) -> Pairs:
    """What a study leads with: an outcome for each phase if it pools sums, and otherwise its segments' own."""
    if any(outcome.findings.sums for _, outcome in pairs):
        return _of_phases(project, study, pairs)
    return _phases.without_glimpsed_phases(pairs)


def _sentences(
    project: Project, results: dict[Study[Any], Pairs], verdicts: dict[str, str]
) -> tuple[Remark, ...]:
    said = []
    for study, pairs in results.items():
        if study.name in SENTENCES and pairs:
            phases = {
                segment.phase: outcome.findings for segment, outcome in _of_phases(project, study, pairs)
            }
            said.append(Remark(*SENTENCES[study.name].of(phases, verdicts), topic=study.name))
    return tuple(said)


def pooled(pairs: Pairs, name: str) -> Pooled | None:
    """The value of this name over the segments that have a number for it, but for mere fragments."""
    if not (
        having := _phases.having_number([(segment, outcome.findings) for segment, outcome in pairs], name)
    ):
        return None
    values = [findings.values[name] for findings in having]
    mean = _phases.mean_of(values)
    kinds: dict[str, list[str]] = {}
    for caution in (caution for findings in having for caution in findings.cautions_on(name)):
        kinds.setdefault(_kind(caution.text), []).append(caution.text)
    return Pooled(
        replace(values[0], value=mean.value, low=mean.low, high=mean.high).shown,
        len(values),
        tuple(_spanning(own) or own[0] for own in kinds.values()),
    )


def short_interval(value: Value) -> str:
    """Bounds that share their power of ten give it once: (1.80 to 2.30)×10⁻⁶."""
    (low, _, power), (high, _, other) = number(value.low).partition("×"), number(value.high).partition("×")
    return f"({low} to {high})×{power}" if power and power == other else value.interval


def without_segments(project: Project) -> Remark:
    """What to do where there is nothing to analyse."""
    if (verdict := verdict_of(project)).cause:
        return Remark(verdict.cause, "refused", remedy=verdict.remedy)
    if project.plan.segments:
        return Remark("Tick a segment in the list.")
    return Remark("There are no segments. Drag across the timeline to make one.")


def by_phase(pairs: Pairs) -> dict[Phase, Pairs]:
    groups = {phase: [pair for pair in pairs if pair[0].phase == phase] for phase in PHASES}
    return {phase: group for phase, group in groups.items() if group}


def phase_title(phase: Phase, count: int) -> str:
    name = "Phase unknown" if phase == "unknown" else phase.capitalize()
    return f"{name}, {counted(count, 'segment')}"


def remarks(pairs: Pairs, *, merge: bool = True) -> list[Remark]:
    """The refusals, cautions, conclusions and notes of some outcomes, each once, with whom it concerns.

    With `merge`, those that differ only in their numbers count as one, with the range of each number.
    """
    found: dict[tuple[str, str], list[tuple[str, Remark]]] = {}
    for segment, outcome in pairs:
        for remark in _remarks_of(outcome):
            key = remark.status, _kind(remark.text) if merge else remark.text
            found.setdefault(key, []).append((segment.name, remark))
    order = ("refused", "caution", "ok", "note")
    ranked = sorted(found.values(), key=lambda own: (order.index(own[0][1].status), -len(own)))
    return [_for_all(own, len(pairs)) for own in ranked]


def _for_all(said: list[tuple[str, Remark]], total: int) -> Remark:
    first_name, first = said[0]
    text = _spanning([remark.text for _, remark in said])
    if text is None:
        others = len({name for name, _ in said}) - 1
        about = f"{first_name} (similar in {counted(others, 'other segment')})" if others else first_name
        return replace(first, about=about if total > 1 else "")
    return replace(first, text=text, about=_about(said, total))


def _remarks_of(outcome: Outcome) -> Iterable[Remark]:
    findings = outcome.findings
    if findings.refusal:
        yield Remark(findings.refusal, "note" if outcome.idle else "refused")
    for caution in findings.cautions_on():
        yield Remark(caution.text, "caution", remedy=caution.remedy)
    for words in findings.statements:
        yield Remark(words, "ok")
    for words in findings.notes:
        yield Remark(words, "note")


def _about(said: list[tuple[str, Remark]], total: int) -> str:
    names = list(dict.fromkeys(name for name, _ in said))
    if total == 1:
        return ""
    if len(names) == total:
        return "All segments" if names != ["ebb", "flood"] else "Ebb and flood"
    return listed(names) if len(names) <= 3 else f"{names[0]}, {names[1]} and {len(names) - 2} more"


def _comparison(project: Project, results: dict[Study[Any], Pairs]) -> tuple[tuple[str, ...], dict[str, str]]:
    """Of ebb with flood, however the user has grouped the segments under Comparison."""
    by_segment: dict[str, dict[Study[Any], Findings]] = {segment.id: {} for segment in project.covered}
    for study, pairs in results.items():
        for segment, outcome in pairs if study.scope == "segment" else ():
            by_segment[segment.id][study] = outcome.findings
    if studies.comparison.STUDY.fits(project.recording.record):
        with suppress(Unsupported):
            return studies.comparison.in_brief(
                [(own, by_segment[own.id]) for own in project.covered], project.plan.settings
            )
    return (), {}


def _key_rows(
    results: dict[Study[Any], Pairs], led: dict[Study[Any], Pairs], verdicts: dict[str, str]
) -> tuple[Row, ...]:
    named = {study.name: study for study in results if study.scope == "segment"}
    rows = []
    for study, names in KEY_VALUES.items():
        own, groups = (by_phase(each[named[study]]) if study in named else {} for each in (results, led))
        for name in names:
            found = {phase: pooled(group, name) for phase, group in groups.items()}
            cells = {
                # Every segment adds to a pooled value, whether or not it has one of its own.
                phase: cell if len(groups[phase]) == len(own[phase]) else replace(cell, count=len(own[phase]))
                for phase, cell in found.items()
                if cell is not None
            }
            if cells:
                heading = next(iter(cells.values())).value.heading
                rows.append(Row(study, name, heading, cells, verdicts.get(f"{study}.{name}", "")))
    return tuple(rows)


def _record_rows(results: dict[Study[Any], Pairs], *, of_a_site: bool = False) -> tuple[Row, ...]:
    rows: list[Row] = []
    siting = [results.get(study) or () for study in (studies.resource.STUDY, studies.rotor.STUDY)]
    if one := as_one(*(pairs[0][1] if pairs else None for pairs in siting)):
        whole = (siting[0] or siting[1])[0][0]
        results = {**results, studies.resource.STUDY: [(whole, one)], studies.rotor.STUDY: []}
    for study, pairs in results.items():
        if study.scope != "record" or not pairs:
            continue
        names = [name for name, value in pairs[0][1].findings.values.items() if value.headline]
        cells = [(name, cell) for name in names if (cell := pooled(pairs, name)) is not None]
        cells = cells[:MOST_OF_RECORD]
        if of_a_site and study is studies.resource.STUDY:
            more = (*(("net_energy", "net_energy_p90") if "annual_energy" in names else ()), *_OF_A_SITE)
            cells += [(name, cell) for name in more if (cell := pooled(pairs, name)) is not None]
        for name, cell in cells:
            rows.append(Row(study.name, name, cell.value.heading, {"unknown": cell}))
    return tuple(rows)


def _steps(project: Project, results: dict[Study[Any], Pairs], counts: Counter[Phase]) -> tuple[Remark, ...]:
    """Refusals come first, and then the cautions on headline values, those with a remedy leading."""
    if not project.covered and not any(results.values()):
        return (without_segments(project),)
    steps = [without_segments(project)] if verdict_of(project).cause else []
    if counts["unknown"] > 1 and not counts["ebb"] and not counts["flood"]:
        words = "Label one segment as ebb or flood, or give the flood direction, to compare the two."
        steps.append(Remark(words, "note", TIDES.name))
    steps += _for_a_site(project) if job_of(project) is SITE_ASSESSMENT else []
    found: dict[str, tuple[Remark, list[str]]] = {}
    asked = _asked_for(project)
    for study, pairs in results.items():
        for remark in remarks([(piece, _on_headlines(outcome)) for piece, outcome in pairs]):
            if remark.status == "refused" and study not in asked:
                continue
            first = replace(remark, topic=study.name)
            found.setdefault(_kind(remark.text), (first, []))[1].append(study.title)
    ranked = sorted(found.values(), key=lambda own: (own[0].status != "refused", own[0].remedy is None))
    for remark, titles in ranked[:MOST_STEPS]:
        where = listed(titles) if len(titles) <= 2 else f"{titles[0]} and {len(titles) - 1} more studies"
        partly = remark.about not in ("", "All segments", "Ebb and flood")
        steps.append(replace(remark, about=f"{where} ({remark.about})" if partly else where))
    if len(ranked) > MOST_STEPS:
        steps.append(Remark(f"The studies give {counted(len(ranked) - MOST_STEPS, 'more caution')}."))
    return tuple(steps)


def _for_a_site(project: Project) -> list[Remark]:
    """What a site's report will lack unless the user gives it."""
    record, settings = project.recording.record, project.plan.settings
    if "velocity" not in record.traits or "vessel" in record.traits:
        return []
    site, steps = settings.of(SITE), []
    lacking = {
        "the position": site.place_of(record) is None,
        "the height above the bed": site.height_m is None
        and not (record.geometry.head_height_m or site._is_depth_mean(record)),
        "which north the file's directions are from": "unstated_north" in record.traits
        and north_of(settings.preparation.frame, record).name == _UNSTATED_NORTH,
        "the water depth": site.depth_m is None
        and not np.isfinite(project.recording.overview.pressure).any(),
    }
    if wanted := noted(lacking):
        steps.append(Remark(f"Give {listed(wanted)}, for the design basis.", "note", SITE.name))
    if record.duration_s < SPRING_NEAP_S:
        text = f"{duration(record.duration_s)} is too short for an annual energy. That takes 15 days, and better 29."
        steps.append(Remark(text, "note"))
    elif not settings.of(studies.resource.STUDY)._is_chosen:
        text = "Choose a turbine, or open its power curve, to have its energy among the main numbers."
        steps.append(Remark(text, "note", studies.resource.STUDY.name))
    return steps


def _on_headlines(outcome: Outcome) -> Outcome:
    """With only its refusal and the cautions that touch a headline value."""
    findings = outcome.findings
    names = [name for name, value in findings.values.items() if value.headline or name == "clearance"]
    cautions = tuple(dict.fromkeys(caution for name in names for caution in findings.cautions_on(name)))
    return replace(outcome, findings=Findings(refusal=findings.refusal, cautions=cautions))


keep_released_names(__name__)
