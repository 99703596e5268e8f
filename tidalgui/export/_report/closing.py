"""The sections that close every report: limitations, methods, references and settings."""

from dataclasses import replace
from typing import Any

from analysis.siting.prediction import SPRING_NEAP_S
from tidalgui import __version__
from tidalgui._presentation.summary import Remark, _on_headlines, remarks
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export._report.references import cited_in
from tidalgui.export._report.wording import as_sentence, for_reader
from tidalgui.export.blocks import Facts, Words
from tidalgui.export.sections import MOST_REMARKS
from tidalgui.export.selection import OUT_OF_DATE
from tidalgui.formatting import duration, listed
from tidalgui.parameters import declared
from tidalgui.project.verdict import verdict_of
from tidalgui.studies._jobs import SITE_ASSESSMENT, job_of
from tidalgui.studies._phases import _kind
from tidalgui.studies.study import Analysis

_MAX_FILES = 40
_MAX_NOTES = 4
_DETRENDERS = {
    "polynomial": "The trend is a polynomial of order {order}, fitted to each segment.",
    "highpass": "The trend is what a Butterworth high-pass filter of order {filter_order} at {cutoff_hz:g} Hz, run "
    "forwards and backwards, takes out.",
    "none": "Only each segment's mean is taken out.",
    "residue": "The trend is the residue of an empirical mode decomposition (Cheng, Neary and Chamorro 2024).",
    "residue_and_last": "The trend is the residue and the last mode of an empirical mode decomposition (Cheng, Neary "
    "and Chamorro 2024).",
}
"""For the settings that the study's own account, which is of its default, does not describe."""


def limitations_of(draft: Draft) -> list[Remark]:
    """Return what limits the results, the gravest first, each once with the studies that it touches."""
    project, ranked = draft.project, []
    if draft.heading.shows("quality"):
        for check in verdict_of(project).problems:
            text = as_sentence(for_reader(as_sentence(check.text)))
            ranked.append(
                (0 if check.status == "refused" else 3, Remark(text, topic="quality", about=check.topic))
            )
    for study in draft.studies.values():
        pairs = draft.outcomes(study)
        on_headlines = {_kind(own.text) for own in remarks([(s, _on_headlines(o)) for s, o in pairs])}
        for remark in draft.remarks(study, "caution")[:MOST_REMARKS]:
            is_partial = remark.about not in ("", "All segments", "Ebb and flood")
            about = f"{study.title} ({remark.about})" if is_partial else study.title
            rank = (
                0
                if remark.text == OUT_OF_DATE or "cannot be had here" in remark.text
                else 4
                if _kind(remark.text) not in on_headlines
                else 1
            )
            ranked.append((rank + 2 if is_partial else rank, Remark(for_reader(remark.text), about=about)))
    ranked += [
        (rank, Remark(text)) for own in draft.sections if own.limits for rank, text in own.limits(draft)
    ]
    record = project.recording.record
    if "tides" in record.traits and record.duration_s < SPRING_NEAP_S:
        text = (
            f"The record spans {duration(record.duration_s)}, less than a cycle of springs and neaps, so its values "
            "are of those tides and do not stand for the site."
        )
        ranked.append((0 if job_of(project) is SITE_ASSESSMENT else 2, Remark(text)))
    kinds: dict[str, list[Remark]] = {}
    for _, remark in sorted(ranked, key=lambda pair: pair[0]):
        if remark.text:
            kinds.setdefault(_kind(remark.text), []).append(remark)
    return [
        replace(own[0], about=listed(list(dict.fromkeys(r.about for r in own if r.about))))
        for own in kinds.values()
    ]


def _limitations(draft: Draft, _: Section) -> Blocks:
    """The main one is in the summary."""
    found = limitations_of(draft)
    others = [remark for remark in found[1:] if remark.topic != "quality" and draft.once(remark.text)]
    has_checks = any(remark.topic == "quality" for remark in found[1:])
    told = "what the summary gives" + (" and the checks of the data" if has_checks else "")
    if found:
        yield Words(f"Beside {told}:" if others else f"Nothing was found beside {told}.")
    yield from (Words(remark.text, remark.about, "caution") for remark in others)
    if "velocity" in draft.project.recording.record.traits:
        yield Words(
            "The results are of one place and of the period measured. Their intervals allow for chance and for what "
            "the methods assume, and not for the instrument's calibration."
        )


def _method(draft: Draft, study: Analysis[Any]) -> str:
    """Empty for a study that gave nothing."""
    used = [outcome for _, outcome in draft.outcomes(study) if not outcome.findings.refusal]
    if not used:
        return ""
    how = used[0].parameters
    if (
        study.name == "detrend"
        and (name := how["rule"] if how["method"] == "emd" else how["method"]) in _DETRENDERS
    ):
        return _DETRENDERS[str(name)].format(**how)
    return used[0].findings.method or study.method_for(draft.project.recording.record)


def _methods(draft: Draft, _: Section) -> Blocks:
    for study in draft.studies.values():
        if method := _method(draft, study):
            notes = (note for note in draft.remarks(study, "note") if "springs and neaps" not in note.text)
            general = [note.text for note in notes if note.about in ("", "All segments", "Ebb and flood")]
            said = [text for note in general[:_MAX_NOTES] if (text := draft.once(note, any_numbers=True))]
            yield Words(" ".join((method, *said)), study.title)


def _references(draft: Draft, _: Section) -> Blocks:
    if draft.heading.shows("methods"):
        methods = " ".join(_method(draft, study) for study in draft.studies.values())
        yield from (Words(reference, size="small") for reference in cited_in(methods))


def _provenance(draft: Draft, _: Section) -> Blocks:
    project = draft.project
    source, traits = project.recording.source, project.recording.record.traits
    yield Words(f"The results were made by TidalGUI {__version__}, with these files and settings.")
    yield from (Words(f"SHA-256 {f.sha256}", f.path.name, size="small") for f in source.files[:_MAX_FILES])
    if len(source.files) > _MAX_FILES:
        yield Words(f"The workbook lists {len(source.files) - _MAX_FILES} more files.", size="small")
    if answers := [f"{name} = {value}" for name, value in vars(source.options).items() if value is not None]:
        yield Words("; ".join(answers), "Read with", size="small")
    if own := [f"{s.name}, {group}.{key} = {value}" for s in project.covered for group, key, value in s.own]:
        yield Words("; ".join(own), "For single segments", size="small")
    rows = []
    for group in draft.selection.groups:
        values, usual = project.plan.settings.of(group), group.parameters()
        rows += [
            (f"{group.title}: {p.label}", p.shown(getattr(values, p.name)))
            for p in declared(group.parameters).values()
            if p.applies(values, traits)
            and getattr(values, p.name) != getattr(usual, p.name)
            and p.name not in group.shared_names
            and group.name != "site"
        ]
    if rows:
        yield Facts([("", rows)], "small", "Settings that differ from the defaults")
    yield Words(
        f"Every {'other ' if rows else ''}setting has its default. The file results.json lists them all.",
        size="small",
    )


LIMITATIONS = Section("limitations", "Limitations", _limitations)
METHODS = Section("methods", "Methods", _methods)
REFERENCES = Section("references", "References", _references)
SETTINGS = Section("settings", "Files and settings", _provenance, is_appendix=True)
