"""A report as blocks: its first page, and then its job's sections, with headings, tables and figures numbered."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from itertools import count
from string import ascii_uppercase

from tidalgui import __version__
from tidalgui._presentation._campaign import title_of
from tidalgui.export import _campaign_outline, front_page
from tidalgui.export._report.closing import main_limitation
from tidalgui.export._report.deployment import MAX_SEGMENTS, scope_of
from tidalgui.export._report.draft import Blocks, Draft
from tidalgui.export._report.plans import sections_of
from tidalgui.export.blocks import Block, Document, Facts, Grid, Heading, Pictures, Title, Words, _Contents
from tidalgui.export.options import HEADING
from tidalgui.export.selection import Selection
from tidalgui.formatting import counted, duration, moment
from tidalgui.project._basis import of_segments
from tidalgui.project._stations import stations
from tidalgui.project.model import Project
from tidalgui.studies._jobs import RECOVERY, SITE_ASSESSMENT, job_of

MOST_SEGMENTS = MAX_SEGMENTS
MOST_FIGURES = 40
"""No section has so many unless the user chooses them."""


def outline(selection: Selection, logo: bytes | None) -> Document:
    project, selection = selection.project, selection._as_reported()
    heading = project.plan.settings.of(HEADING)
    title = heading.title or job_of(project).report_title
    if what := title_of(project):
        where = counted(
            len(project.recordings if project.is_traverse else stations(project)), what.lower()[:-1]
        )
        body = _report(_campaign_outline.draft_of(selection), _campaign_outline.summary)
    else:
        names = [study.name for study in (*selection.studies, *selection.of_record)]
        draft = Draft(
            selection, [section for section in sections_of(project, names) if heading.shows(section.key)]
        )
        where, body = (
            project.station_name,
            _sheet(draft) if job_of(project) is RECOVERY else _report(draft, _summary),
        )
    parts = filter(None, (heading.site, where, _period(project), heading.author))
    blocks: list[Block] = [Title(title, "  ·  ".join(dict.fromkeys(parts)), logo), *body]
    banner = "Synthetic data" if any(own.record.synthetic for own in project.recordings.values()) else ""
    footer = f"TidalGUI {__version__}, {date.today()}"
    return Document(title, heading.author, banner, footer, list(_numbered(blocks)))


def _period(project: Project) -> str:
    if project.start is None:
        return "" if title_of(project) else duration(project.recording.record.duration_s)
    first, last = (
        moment(project.start, time_s).partition(" ")[0]
        for time_s in (project.extent if title_of(project) else project.span)
    )
    return first if first == last else f"{first} to {last}"


def _paragraphs(text: str) -> list[Words]:
    return [Words(paragraph) for paragraph in text.split("\n\n") if paragraph.strip()]


def _sheet(draft: Draft) -> Blocks:
    """One page, with no summary or contents."""
    yield from _paragraphs(draft.heading.notes)
    for block in _body(draft):
        yield replace(block, level=2, new_page=False, number="") if isinstance(block, Heading) else block


def _report(draft: Draft, summary: Callable[[Draft], Blocks]) -> Blocks:
    yield Heading("Summary")
    yield from _paragraphs(draft.heading.notes)
    yield from summary(draft)
    body = list(_body(draft))
    if entries := [block for block in body if isinstance(block, Heading) and block.level == 1]:
        yield _Contents(entries)
    yield from body


def _summary(draft: Draft) -> Blocks:
    if scope := scope_of(draft.project):
        yield Words(scope, size="large")
    # The results lead, and the verdict on the data follows them.
    ordered = sorted(draft.sections, key=lambda section: section.key == "quality")
    said = [text for section in ordered if section.findings for text in section.findings(draft)]
    said = [text for words in (*said, *front_page._about_age(draft.selection)) if (text := draft.once(words))]
    yield from (Words(text, mark="bullet", size="large") for text in said)
    yield from main_limitation(draft)
    table = front_page._summary_of(draft.selection, draft.studies)
    if table["rows"] and job_of(draft.project) is not SITE_ASSESSMENT:
        caption = ", ".join(filter(None, ("The main values", of_segments(draft.project))))
        yield Grid(table["header"], table["cells"], caption=caption)
    key = "In the tables, small figures are 95% intervals, and ▲ marks a value that a limitation touches."
    yield Words(key, size="small")


def _body(draft: Draft) -> Blocks:
    numbers = {False: map(str, count(1)), True: iter(ascii_uppercase)}
    for section in draft.sections:
        if blocks := [*_paragraphs(draft.heading._paragraph(section.key)), *section.write(draft, section)]:
            number = next(numbers[section.is_appendix])
            yield Heading(section.title, new_page=number in ("1", "A"), number=number)
            yield from blocks


def _numbered(blocks: Iterable[Block]) -> Blocks:
    tables, figures = count(1), count(1)
    for block in blocks:
        if isinstance(block, Grid | Facts) and block.caption:
            block = replace(block, number=next(tables))
        elif isinstance(block, Pictures) and block.captions:
            block = replace(block, numbers=[next(figures) for _ in block.captions])
        yield block
