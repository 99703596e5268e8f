"""What the report says, and in what order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import partial
from typing import Any

from tidalgui import __version__
from tidalgui._presentation.charts import Chart, clock_name, of_record, thinned
from tidalgui.export import front_page, sections
from tidalgui.export.blocks import Block, Cell, Document, Facts, Grid, Heading, Pictures, Title, Words
from tidalgui.export.figures import chart_image, timeline_image
from tidalgui.export.options import HEADING, USUAL_TITLE
from tidalgui.export.quality_page import quality_findings
from tidalgui.export.selection import Selection
from tidalgui.formatting import duration, moment
from tidalgui.parameters import declared
from tidalgui.preparation import health
from tidalgui.project.model import Project
from tidalgui.project.outcome import Outcome
from tidalgui.project.verdict import verdict_of
from tidalgui.studies.study import Analysis, Study

MOST_SEGMENTS = 40
MOST_FIGURES = 40
"""In one section."""
_MOST_WARNINGS = 30
_LEADING = ("statistics", "detrend", "multifractal", "kurtosis", "dissipation", "comparison")
_Blocks = Iterator[Block]


def outline(selection: Selection, logo: bytes | None) -> Document:
    project = selection.project
    heading = project.plan.settings.of(HEADING)
    blocks = [*_first_page(selection, logo), *_data_quality(selection)]
    if heading.shows("segments"):
        blocks += [Heading("Segments"), _segments(project)]
    charts = selection.charts()
    for study in sorted(charts, key=_place):
        if heading.shows(study.name):
            blocks += _study(selection, study, charts[study].values())
    if heading.shows("settings"):
        blocks += _provenance(selection)
    banner = "Synthetic data" if project.recording.record.synthetic else ""
    footer = f"TidalGUI {__version__}, {date.today()}"
    return Document(heading.title or USUAL_TITLE, heading.author, banner, footer, blocks)


def _place(study: Analysis[Any]) -> int:
    return _LEADING.index(study.name) if study.name in _LEADING else len(_LEADING)


def _first_page(selection: Selection, logo: bytes | None) -> _Blocks:
    project, verdict = selection.project, verdict_of(selection.project)
    heading = project.plan.settings.of(HEADING)
    parts = filter(None, (heading.site, project.recording.source.title, _period(project), heading.author))
    yield Title(heading.title or USUAL_TITLE, "  ·  ".join(parts), logo)
    yield Heading("Findings")
    sentences, table = front_page.findings(selection), front_page.summary(selection)
    yield from (Words(words, mark="bullet", size="large") for words in sentences)
    if heading.shows("timeline"):
        yield Pictures([lambda kind: timeline_image(project, kind=kind, note=selection.note)], across=1)
    if table["rows"]:
        yield Grid.of(table["header"], table["rows"])
        yield Words(table["key"], size="small")
    if any(
        front_page.MARK in text for text in (*sentences, *(cell for row in table["rows"] for cell in row))
    ):
        yield Words("▲ marks a value with a caution. Read it before you use the number.", size="small")
    yield Words(verdict.text, "Data", verdict.status)
    yield from (Words(words, mark="caution") for words in front_page.cautions(selection))
    if heading.notes:
        yield Heading("Notes", 2)
        yield Words(heading.notes)


def _period(project: Project) -> str:
    if project.start is None:
        return duration(project.recording.record.duration_s)
    first, last = (moment(project.start, time_s).partition(" ")[0] for time_s in project.span)
    return first if first == last else f"{first} to {last}"


def _data_quality(selection: Selection) -> _Blocks:
    project = selection.project
    recording, verdict, page = project.recording, verdict_of(project), quality_findings(project)
    yield Heading("Data quality", new_page=True)
    yield Words(" ".join(page.statements), mark=verdict.status, size="large")
    yield Facts([("", health.facts(recording.record, recording.health))])
    if recording.record.comment:
        yield Words(recording.record.comment, size="small")
    yield from (Words(light.text, light.topic, light.status) for light in verdict.checks)
    charts = of_record(Outcome(page, {}, inputs="", version=__version__))
    yield from _pictures(list(charts.values()), selection.note, project.start)
    if tests := page.tables.get("tests"):
        yield Heading(tests.title, 2)
        yield Grid.of(*tests.as_text(), small=True)
    notes = [*page.notes, *project.notes, *recording.warnings]
    yield from (Words(words, mark="note") for words in notes[:_MOST_WARNINGS])


def _segments(project: Project) -> Grid:
    segments, at = project.covered, partial(moment, project.start)
    if len(segments) <= MOST_SEGMENTS:
        rows = [[s.name, s.phase, at(s.start_s), at(s.end_s), duration(s.duration_s)] for s in segments]
        return Grid.of(["Segment", "Phase", "Start", "End", "Length"], rows)
    rows = []
    for phase, count in Counter(segment.phase for segment in segments).items():
        own = [segment for segment in segments if segment.phase == phase]
        length = duration(sum(s.duration_s for s in own) / count)
        rows.append(
            [front_page.phase_title(phase), f"{count:,}", at(own[0].start_s), at(own[-1].end_s), length]
        )
    return Grid.of(["Phase", "Segments", "First starts", "Last ends", "Mean length"], rows)


def _study(selection: Selection, study: Analysis[Any], charts: Iterable[Chart]) -> _Blocks:
    project = selection.project
    pairs = next((own for each, own in selection.studies.items() if each is study), [])
    phases = selection._pooled(study) if isinstance(study, Study) and pairs else []
    said = sections.of_segments(pairs, phases) if pairs else sections.of_record(selection.of_record[study])
    yield Heading(study.title)
    yield Words(study.summary)
    yield from (Words(text, about) for about, text in said["statements"])
    yield from (Words(text, about, "refused") for about, text in said["refusals"])
    for table in said["tables"]:
        rows = [
            [
                Cell(row["name"], bold=row["headline"]),
                *(Cell(text, beside, row["headline"]) for text, beside in row["cells"]),
            ]
            for row in table["rows"]
        ]
        yield Grid(["", *table["header"]], rows, "small")
    yield from (Words(text, about, "caution") for about, text in said["cautions"])
    yield from (Words(text, about, "note") for about, text in said["notes"])
    shown = [chart for chart in charts if chart.figure.in_report][:MOST_FIGURES]
    yield from _pictures(shown, selection.note, project.start)
    if shown and len(pairs) > (drawn := len(thinned(pairs))):
        yield Words(f"The figures show {drawn} of the {len(pairs)} segments, spread evenly.", size="small")
    for listing in said["listings"]:
        yield Heading(listing["title"], 2)
        yield Grid.of(listing["header"], listing["rows"], small=True)
    if said["elsewhere"]:
        yield Words(said["elsewhere"], size="small")
    if project.plan.settings.of(HEADING).shows("methods"):
        yield Words(study.method_for(project.recording.record), "Method", size="small")


def _pictures(charts: list[Chart], note: str, start: datetime | None) -> _Blocks:
    for wide in (False, True):
        if own := [partial(chart_image, c, note=note, start=start) for c in charts if c.figure.wide == wide]:
            yield Pictures(own, across=1 if wide else 2)


def _provenance(selection: Selection) -> _Blocks:
    project = selection.project
    source, traits = project.recording.source, project.recording.record.traits
    clock = clock_name(project.utc_offset_s)
    yield Heading("Settings and provenance")
    yield Words(f"Small figures beside a value are its 95% interval. Times: {clock}.")
    yield from (Words(f"SHA-256 {f.sha256}", f.path.name, size="small") for f in source.files[:MOST_SEGMENTS])
    if len(source.files) > MOST_SEGMENTS:
        yield Words(f"The workbook lists {len(source.files) - MOST_SEGMENTS} more files.", size="small")
    if answers := [f"{name} = {value}" for name, value in vars(source.options).items() if value is not None]:
        yield Words("; ".join(answers), "Read with")
    if own := [f"{s.name}, {group}.{key} = {value}" for s in project.covered for group, key, value in s.own]:
        yield Words("; ".join(own), "For single segments")
    groups = [(group.title, _settings(project.plan.settings.of(group), traits)) for group in selection.groups]
    yield Facts([(title, rows) for title, rows in groups if rows], "small")


def _settings(values: object, traits: frozenset[str]) -> list[tuple[str, str]]:
    parameters = declared(values.__class__).values()
    return [(p.label, p.shown(getattr(values, p.name))) for p in parameters if p.applies(values, traits)]
