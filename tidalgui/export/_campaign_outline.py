"""The one report of a campaign: the stations or the points together, and then each instrument of a survey."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from tidalgui._presentation._campaign import points, stations
from tidalgui.export import front_page
from tidalgui.export._report import campaign, closing, deployment
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export._report.plans import of_instrument
from tidalgui.export.blocks import Block, Grid, Heading, Words
from tidalgui.export.selection import Selection, select
from tidalgui.project._campaign_settings import STATIONS
from tidalgui.project._stations import label_of
from tidalgui.project.heading import HEADING
from tidalgui.project.model import FIRST
from tidalgui.studies._jobs import RECOVERY, job_of

MAX_IN_FULL = 3
"""With more instruments, each has a page unless the user asks for all."""
_COMMON = (closing.METHODS, closing.REFERENCES)


def draft_of(selection: Selection) -> Draft:
    """Return the draft of the whole report. Each instrument of a survey is one of its sections."""
    project, heading = selection.project, selection.project.plan.settings.of(HEADING)
    if project.is_traverse:
        methods = replace(closing.METHODS, write=partial(_with_method, points.METHOD, [], closing.METHODS))
        sections = [
            campaign.POINTS,
            campaign.LIMITATIONS,
            methods,
            closing.REFERENCES,
            campaign.EVERY_POINT,
            campaign.SETTINGS,
        ]
    else:
        drafts = [
            _of_one(selection if view.instrument == project.instrument else select(view)._as_reported())
            for view in project.views
        ]
        in_full = project.plan.settings.of(STATIONS).in_full
        write = _in_full if in_full or (in_full is None and len(drafts) <= MAX_IN_FULL) else _in_brief
        write = _as_sheet if job_of(project) is RECOVERY else write
        sections = [
            campaign.STATIONS,
            campaign.LIMITATIONS,
            *(Section("instrument", label_of(own.project), partial(write, own)) for own in drafts),
            replace(closing.METHODS, write=partial(_with_method, stations.METHOD, drafts, closing.METHODS)),
            replace(closing.REFERENCES, write=partial(_with_method, "", drafts, closing.REFERENCES)),
        ]
    return Draft(selection, [section for section in sections if heading.shows(section.key)])


def summary(draft: Draft) -> Blocks:
    said = [text for section in draft.sections if section.findings for text in section.findings(draft)]
    yield from (Words(text, mark="bullet", size="large") for text in said)
    for text in filter(None, map(draft.once, campaign.limitations(draft)[:1])):
        yield Words(text, "Main limitation", "caution", "large")
    yield Words(
        "Small figures beside a value are its 95% interval. ▲ marks a value that a limitation touches.",
        size="small",
    )


def _of_one(selection: Selection) -> Draft:
    project, names = selection.project, [study.name for study in (*selection.studies, *selection.of_record)]
    heading = project.plan.settings.of(HEADING)
    # The section on the stations has the common year.
    sections = of_instrument(project, [name for name in names if name != "common_year"])
    return Draft(selection, [section for section in sections if heading.shows(section.key)])


def _main_values(own: Draft) -> Blocks:
    ordered = sorted(own.sections, key=lambda section: section.key == "quality")
    said = [text for section in ordered if section.findings for text in section.findings(own)]
    yield from (
        Words(text, mark="bullet")
        for text in map(own.once, (*said, *front_page._about_age(own.selection)))
        if text
    )
    yield from (replace(main, size="usual") for main in closing.main_limitation(own))
    if (table := front_page._summary_of(own.selection, own.studies))["rows"]:
        yield Grid(table["header"], table["cells"], caption=f"The main values at {label_of(own.project)}")


def _in_full(own: Draft, *_: object) -> Blocks:
    yield from _main_values(own)
    yield from _beneath(own, [section for section in own.sections if section not in _COMMON])


def _as_sheet(own: Draft, *_: object) -> Blocks:
    return _beneath(own, own.sections)


def _in_brief(own: Draft, *_: object) -> Blocks:
    yield from _main_values(own)
    yield from _beneath(
        own, [section for section in own.sections if section in (deployment.DEPLOYMENT, closing.SETTINGS)]
    )


def _beneath(own: Draft, sections: Iterable[Section]) -> Blocks:
    for section in sections:
        if blocks := list(section.write(own, section)):
            yield Heading(section.title, 2)
            if own.project.instrument == FIRST and section.key != campaign.LIMITATIONS.key:
                yield from map(Words, filter(str.strip, own.heading._paragraph(section.key).split("\n\n")))
            yield from blocks


def _with_method(
    method: str, drafts: list[Draft], common: Section, draft: Draft, _: Section
) -> Iterable[Block]:
    """What the instruments' own reports would say in a `common` section, each thing once."""
    blocks = [
        block for own in drafts or [draft] for block in common.write(own, common) if isinstance(block, Words)
    ]
    once = {(block.lead, block.text[:80]): block for block in reversed(blocks)}
    ordered = [block for block in blocks if once[block.lead, block.text[:80]] is block]
    title = "Points" if draft.project.is_traverse else "Stations"
    return [Words(method, title), *ordered] if method else sorted(ordered, key=lambda block: block.text)
