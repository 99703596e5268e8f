"""The sections that close every report: limitations, methods, references and settings."""

import re
from dataclasses import replace
from typing import Any

from analysis.siting.prediction import SPRING_NEAP_S
from tidalgui import __version__
from tidalgui._presentation.summary import Remark, _on_headlines, remarks
from tidalgui.export._report.draft import OF_ALL, Blocks, Draft, Section
from tidalgui.export._report.references import cited_in
from tidalgui.export._report.results import title_of
from tidalgui.export._report.wording import as_sentence, for_reader, sentences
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
_CONSEQUENCES = {
    "Clock": "Times, and so the phases of the tide, may be wrong.",
    "Correlation": "The samples that were kept may be noisy too.",
    "Spikes": "Replacing so many samples can bias the turbulence.",
    "Tilt": "A mount that leans or moves can mix the velocity's components, and add its own motion to the turbulence.",
    "Gaps": "The results may not stand for the times that are missing.",
    "Phase wraps": "The fastest speeds may be wrong.",
    "Pressure": "Depths and wave heights from this gauge are in doubt.",
    "Beams": "The velocities rest on the other beams, whose agreement cannot be checked.",
}
"""What a check of the data that did not pass means for the results."""
_METHODS_OF_A_SITE = {
    "turbulence": (
        "Turbulence at the hub",
        "Gusts |Turbulence is |Coherence |With no vertical|The intervals allow each",
    ),
    "design": ("Design basis", "The mean spring|For the greatest tide|Shear is "),
    "energy": ("Energy", "The turbine faces|Net energy|P90 "),
}
"""By section, its title and how those sentences of Resource's method begin that belong to it."""
_QUOTED = re.compile(r"In [^:]+: (.+)")
"""How Comparison passes on another study's caution."""
_JOURNAL = re.compile(r"(?<=\d{4}), (?:Ocean Eng\.|JGR|J\. Atmos|Sci\. Rep|Renew)[^);]*")
"""In a citation. The references give it."""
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
        if cause := verdict_of(project).cause:
            ranked.append((0, Remark(for_reader(cause))))
        for check in verdict_of(project).problems:
            text = f"{as_sentence(for_reader(as_sentence(check.text)))} {_CONSEQUENCES.get(check.topic, '')}".strip()
            ranked.append(
                (0 if check.status == "refused" else 3, Remark(text, topic="quality", about=check.topic))
            )
    for study in draft.studies.values():
        pairs = draft.outcomes(study)
        on_headlines = {_kind(own.text) for own in remarks([(s, _on_headlines(o)) for s, o in pairs])}
        for remark in draft.remarks(study, "caution")[:MOST_REMARKS]:
            is_partial = remark.about not in OF_ALL
            about = f"{title_of(study)} ({remark.about})" if is_partial else title_of(study)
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
    is_site = (
        job_of(project) is SITE_ASSESSMENT and "velocity" in record.traits and "vessel" not in record.traits
    )
    if (is_site or "tides" in record.traits) and record.duration_s < SPRING_NEAP_S:
        text = (
            f"The record spans {duration(record.duration_s)}, less than a cycle of springs and neaps, so its values "
            "are of that time and do not stand for the site."
        )
        ranked.append((0 if is_site else 2, Remark(text)))
    kinds: dict[str, list[Remark]] = {}
    every = {_kind(remark.text) for _, remark in ranked}
    for _, remark in sorted(ranked, key=lambda pair: pair[0]):
        quoted = _QUOTED.match(remark.text)
        if remark.text and not (quoted and _kind(quoted[1]) in every):
            kinds.setdefault(_kind(remark.text), []).append(remark)
    return [
        replace(own[0], about=listed(list(dict.fromkeys(r.about for r in own if r.about))))
        for own in kinds.values()
    ]


def main_limitation(draft: Draft) -> list[Words]:
    """Return the paragraph of a summary on the gravest limitation, if there is any."""
    for main in limitations_of(draft)[:1]:
        draft.once(main.text)
        about = main.about.replace(" (", ", ").replace(")", "").lower()
        return [
            Words(main.text, f"Main limitation ({about})" if about else "Main limitation", "caution", "large")
        ]
    return []


def _limitations(draft: Draft, _: Section) -> Blocks:
    """The main one is in the summary, and what the checks of the data found is in their table."""
    found = limitations_of(draft)
    others = [
        Words(text, remark.about, "caution")
        for remark in found[1:]
        if (text := _CONSEQUENCES.get(remark.about) if remark.topic == "quality" else draft.once(remark.text))
    ]
    if others:
        yield Words("The summary gives the main limitation. These are the others, the gravest first.")
    yield from others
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


def _accounts(draft: Draft) -> list[tuple[str, str]]:
    """The title and the method of each study. Resource's is divided among those of its sections that are there."""
    accounts = []
    for study in draft.studies.values():
        if not (method := _JOURNAL.sub("", _method(draft, study))):
            continue
        notes = (note for note in draft.remarks(study, "note") if "springs and neaps" not in note.text)
        general = [for_reader(own.text) for own in notes if own.about in OF_ALL]
        text, parts = " ".join((method, *filter(None, general[:_MAX_NOTES]))), []
        if study.name == "resource":
            for key, (title, openings) in _METHODS_OF_A_SITE.items():
                own = [sentence for sentence in sentences(text) if re.match(openings, sentence)]
                text = " ".join(sentence for sentence in sentences(text) if sentence not in own)
                parts += (
                    [(title, " ".join(own))]
                    if own and any(section.key == key for section in draft.sections)
                    else []
                )
        accounts += [(title_of(study), text), *parts]
    return accounts


def _methods(draft: Draft, _: Section) -> Blocks:
    """A sentence that an earlier method has is not repeated."""
    said: set[str] = set()
    for title, text in _accounts(draft):
        if fresh := [own for own in sentences(text) if _kind(own) not in said]:
            yield Words(" ".join(fresh), title)
        said.update(map(_kind, fresh))


def _references(draft: Draft, _: Section) -> Blocks:
    if draft.heading.shows("methods"):
        methods = " ".join(text for _, text in _accounts(draft))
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
