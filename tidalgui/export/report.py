"""The PDF report. The template gets JSON and images, so users' text is never read as markup."""

import json
import tempfile
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Any

import matplotlib
import typst
from PIL import Image

import resources
from tidalgui import __version__
from tidalgui.charts import thinned
from tidalgui.errors import FileError, explaining
from tidalgui.export import front_page, sections
from tidalgui.export.figures import chart_image, timeline_image
from tidalgui.export.options import HEADING, OWN_SECTIONS, USUAL_TITLE
from tidalgui.export.selection import Selection
from tidalgui.formatting import duration, moment
from tidalgui.jobs import Task
from tidalgui.parameters import declared
from tidalgui.preparation import health
from tidalgui.preparation.quality_checks import lights
from tidalgui.project.model import Project

MOST_SEGMENTS = 40
MOST_FIGURES = 40
"""In one section."""


def report_pdf(selection: Selection, task: Task) -> bytes:
    project = selection.project
    recording, heading = project.recording, project.plan.settings.of(HEADING)
    record = recording.record
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if heading.logo:
            copy_logo(Path(heading.logo), folder / "logo.png")
        if heading.shows("timeline"):
            (folder / "timeline.svg").write_bytes(timeline_image(project, note=selection.note))
        content = {
            **vars(heading),
            "title": heading.title or USUAL_TITLE,
            "record": recording.source.title,
            "made": f"TidalGUI {__version__}, {date.today()}",
            "shown": [section for section in OWN_SECTIONS if heading.shows(section)],
            "synthetic": record.synthetic,
            "comment": record.comment,
            "facts": health.facts(record, recording.health),
            "health": {"status": recording.health.light, "verdict": recording.health.verdict},
            "removed": recording.health.shares(),
            "warnings": [*recording.warnings, *project.notes],
            "lights": [[light.status, light.topic, light.text] for light in lights(record, recording.health)],
            "findings": front_page.findings(selection),
            "cautions": front_page.cautions(selection),
            "summary": front_page.summary(selection),
            "segments": _segments(project),
            "studies": _studies(selection, folder, task.part(0, 0.9)),
            "settings": [
                {"title": group.title, "rows": rows}
                for group in selection.groups
                if (rows := _settings(project.plan.settings.of(group), record.traits))
            ],
            "own": [
                f"{s.name}: {group}.{key} = {value}" for s in project.covered for group, key, value in s.own
            ],
            "files": [[file.path.name, file.sha256] for file in recording.source.files[:MOST_SEGMENTS]],
            "more_files": max(len(recording.source.files) - MOST_SEGMENTS, 0),
            "answers": [f"{k} = {v}" for k, v in vars(recording.source.options).items() if v is not None],
        }
        task.report(0.9, "Typesetting the report")
        (folder / "report.json").write_text(
            json.dumps(content, ensure_ascii=False), "utf-8", errors="replace"
        )
        (folder / "report.typ").write_bytes(resources.path("report.typ").read_bytes())
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        return bytes(typst.compile(str(folder / "report.typ"), root=name, font_paths=[str(fonts)]))


def copy_logo(path: Path, copy: Path) -> None:
    """As pixels alone, at the size that the page needs."""
    with explaining(path), path.open("rb") as file:
        try:
            picture = Image.open(file, formats=("PNG", "JPEG")).convert("RGBA")
        except (OSError, ValueError, Image.DecompressionBombError) as error:
            raise FileError(
                path, "The logo is not a PNG or JPEG picture.", "Choose another, or none."
            ) from error
    picture.thumbnail((900, 900))
    picture.save(copy)


def _studies(selection: Selection, folder: Path, task: Task) -> list[dict[str, Any]]:
    heading, found = selection.project.plan.settings.of(HEADING), []
    words = {study: sections.of_record(outcome) for study, outcome in selection.of_record.items()}
    words |= {study: sections.of_segments(pairs) for study, pairs in selection.studies.items()}
    every = {study: charts for study, charts in selection.charts().items() if heading.shows(study.name)}
    for done, (study, charts) in enumerate(every.items()):
        figures, shown = (
            [],
            [(key, chart) for key, chart in charts.items() if chart.figure.in_report][:MOST_FIGURES],
        )
        for number, (key, chart) in enumerate(shown):
            task.report((done + number / len(shown)) / len(every), f"Drawing the report: {study.title}")
            figures.append({"file": f"{study.name}.{key}.svg", "wide": chart.figure.wide})
            (folder / f"{study.name}.{key}.svg").write_bytes(chart_image(chart, note=selection.note))
        method = study.method_for(selection.project.recording.record)
        pairs = next((own for each, own in selection.studies.items() if each is study), [])
        if figures and len(pairs) > (drawn := len(thinned(pairs))):
            words[study]["statements"].append(
                ("", f"The figures show {drawn} of the {len(pairs)} segments, spread evenly.")
            )
        found.append(
            {
                "title": study.title,
                "summary": study.summary,
                "method": method,
                "figures": figures,
                **words[study],
            }
        )
    return found


def _segments(project: Project) -> dict[str, Any]:
    segments = project.covered
    if len(segments) <= MOST_SEGMENTS:
        rows = [
            [
                s.name,
                s.phase,
                moment(project.start, s.start_s),
                moment(project.start, s.end_s),
                duration(s.duration_s),
            ]
            for s in segments
        ]
        return {"header": ["Segment", "Phase", "Start", "End", "Length"], "rows": rows}
    rows = []
    for phase, count in Counter(segment.phase for segment in segments).items():
        own = [segment for segment in segments if segment.phase == phase]
        ends = moment(project.start, own[0].start_s), moment(project.start, own[-1].end_s)
        rows.append(
            [
                front_page.phase_title(phase),
                f"{count:,}",
                *ends,
                duration(sum(s.duration_s for s in own) / count),
            ]
        )
    return {"header": ["Phase", "Segments", "First starts", "Last ends", "Mean length"], "rows": rows}


def _settings(values: object, traits: frozenset[str]) -> list[list[str]]:
    parameters = declared(values.__class__).values()
    return [[p.label, p.shown(getattr(values, p.name))] for p in parameters if p.applies(values, traits)]
