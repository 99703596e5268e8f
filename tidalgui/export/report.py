"""The PDF report. The template gets JSON and images, so users' text is never read as markup."""

import json
import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import typst

import resources
from tidalgui import __version__
from tidalgui.charts import compose, of_record
from tidalgui.export.figures import chart_image, timeline_image
from tidalgui.export.selection import Pairs, Selection, columns_of, flags_of
from tidalgui.formatting import counted, duration, moment, number
from tidalgui.jobs import Task
from tidalgui.parameters import declared
from tidalgui.project import health
from tidalgui.project.lights import lights
from tidalgui.project.model import INSTRUMENT_GROUPS
from tidalgui.project.outcome import Outcome
from tidalgui.project.segments import PHASES
from tidalgui.studies.study import RecordStudy, Study

VALUES_ACROSS = 4
MOST_LISTED = 8


def report_pdf(selection: Selection, task: Task) -> bytes:
    project = selection.project
    recording, plan = project.recording, project.plan
    record = recording.record
    note = "synthetic" if record.synthetic else ""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "timeline.svg").write_bytes(timeline_image(project, note=note))
        charts = {study.name: of_record(outcome) for study, outcome in selection.of_record.items()}
        charts |= {study.name: compose(pairs) for study, pairs in selection.studies.items()}
        figures: dict[str, list[dict[str, object]]] = {name: [] for name in charts}
        wanted = [
            (study, key, chart)
            for study, own in charts.items()
            for key, chart in own.items()
            if chart.figure.in_report
        ]
        for done, (study, key, chart) in enumerate(wanted):
            task.report(0.9 * done / len(wanted), "Drawing the report")
            figures[study].append({"file": f"{study}.{key}.svg", "wide": chart.figure.wide})
            (folder / f"{study}.{key}.svg").write_bytes(chart_image(chart, note=note))
        sections = [
            {**_record_section(s, outcome), "method": s.method_for(record), "figures": figures[s.name]}
            for s, outcome in selection.of_record.items()
        ]
        sections += [
            {**_section(s, pairs), "method": s.method_for(record), "figures": figures[s.name]}
            for s, pairs in selection.studies.items()
        ]
        needed = (group for study in selection.studies for group in (*study.uses, study))
        used = {group.name: group for group in (*INSTRUMENT_GROUPS, *needed, *selection.of_record)}
        content = {
            "title": recording.source.title,
            "made": f"TidalGUI {__version__}, {date.today()}",
            "synthetic": record.synthetic,
            "comment": record.comment,
            "facts": health.facts(record, recording.health),
            "health": {"status": recording.health.light, "verdict": recording.health.verdict},
            "removed": recording.health.shares(),
            "warnings": [*recording.warnings, *project.notes],
            "lights": [[light.status, light.topic, light.text] for light in lights(record, recording.health)],
            "summary": _summary(selection),
            "findings": [
                words for outcome in selection.of_record.values() for words in outcome.findings.statements
            ],
            "tally": _tally(selection),
            "segments": [
                [
                    s.name,
                    s.phase,
                    moment(project.start, s.start_s),
                    moment(project.start, s.end_s),
                    duration(s.duration_s),
                ]
                for s in project.covered
            ],
            "studies": sections,
            "settings": [
                {"title": group.title, "rows": rows}
                for group in used.values()
                if (rows := _settings(plan.settings.of(group), record.traits))
            ],
            "files": [[file.path.name, file.sha256] for file in recording.source.files],
            "answers": [f"{k} = {v}" for k, v in vars(recording.source.options).items() if v is not None],
        }
        task.report(0.9, "Typesetting the report")
        (folder / "report.json").write_text(
            json.dumps(content, ensure_ascii=False), "utf-8", errors="replace"
        )
        (folder / "report.typ").write_bytes(resources.path("report.typ").read_bytes())
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        return bytes(typst.compile(str(folder / "report.typ"), root=name, font_paths=[str(fonts)]))


def _settings(values: object, traits: frozenset[str]) -> list[list[str]]:
    parameters = declared(values.__class__).values()
    return [[p.label, p.shown(getattr(values, p.name))] for p in parameters if p.applies(values, traits)]


def _summary(selection: Selection) -> dict[str, Any]:
    """The headline values, averaged over the segments of each phase."""
    segments = selection.project.covered
    phases = {phase: n for phase in PHASES if (n := sum(s.phase == phase for s in segments))}
    rows = []
    for pairs in selection.studies.values():
        for name, column in columns_of(pairs).items():
            if column.headline:
                rows.append([column.heading, *(_phase_mean(pairs, phase, name) for phase in phases)])
    names = {phase: "phase unknown" if phase == "unknown" else phase for phase in phases}
    return {
        "header": ["", *(f"{names[p]}: {counted(n, 'segment')}" for p, n in phases.items())],
        "rows": rows,
    }


def _phase_mean(pairs: Pairs, phase: str, name: str) -> str:
    found = [o for s, o in pairs if s.phase == phase and name in o.findings.values]
    values = np.array([outcome.findings.values[name].value for outcome in found])
    values = values[np.isfinite(values)]
    if values.size == 0:
        return "–"
    spread = f"  ({number(values.min())} to {number(values.max())})" if values.size > 1 else ""
    return number(float(values.mean())) + spread + " ▲" * any(outcome.flags for outcome in found)


def _tally(selection: Selection) -> str:
    statuses = [outcome.status for pairs in selection.studies.values() for _, outcome in pairs]
    if not statuses:
        return "No analysis has been run."
    return (
        f"Of {counted(len(statuses), 'result')}, {statuses.count('ok')} without remark, "
        f"{statuses.count('caution')} with a caution (▲) and {statuses.count('refused')} refused. "
        "Each section gives the reasons."
    )


def _listings(outcome: Outcome, suffix: str = "") -> list[dict[str, Any]]:
    shown = (table for table in outcome.findings.tables.values() if table.title)
    return [
        dict(zip(("title", "header", "rows"), (table.title + suffix, *table.as_text()), strict=True))
        for table in shown
    ]


def _record_section(study: RecordStudy[Any], outcome: Outcome) -> dict[str, Any]:
    return {
        "title": study.title,
        "summary": study.summary,
        "tables": [],
        "cautions": [("", flag) for flag in outcome.flags],
        "statements": [("", words) for words in outcome.findings.statements],
        "listings": _listings(outcome),
    }


def _section(study: Study[Any], pairs: Pairs) -> dict[str, Any]:
    columns = list(columns_of(pairs).items())
    tables = []
    for part in np.array_split(np.arange(len(columns)), -(-len(columns) // VALUES_ACROSS)) if columns else ():
        own = [columns[i] for i in part]
        rows = []
        for segment, outcome in pairs:
            values = [outcome.findings.values.get(name) for name, _ in own]
            cells = [[number(v.value), v.interval] if v else ["–", ""] for v in values]
            rows.append({"name": segment.name, "status": outcome.status, "cells": cells})
        tables.append({"header": [[v.label, v.unit and f"({v.unit})"] for _, v in own], "rows": rows})
    return {
        "title": study.title,
        "summary": study.summary,
        "tables": tables,
        "cautions": flags_of(pairs),
        "statements": flags_of(pairs, statements=True),
        "listings": [
            shown
            for segment, outcome in pairs[:MOST_LISTED]
            for shown in _listings(outcome, f": {segment.name}")
        ],
    }
