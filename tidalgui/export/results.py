"""`results.json`: every value with its unit, interval, flags and settings."""

import json
import math
from typing import Any

from tidalgui import __version__
from tidalgui.export.options import HEADING
from tidalgui.export.selection import Selection
from tidalgui.project.outcome import Outcome
from tidalgui.project.verdict import verdict_of
from tidalgui.readers.record import Record
from tidalgui.readers.zones import zone_name

FORMAT = 1


def describe(record: Record) -> dict[str, Any]:
    """What `tidalgui info` gives."""
    return {
        "format": record.format,
        "instrument": record.instrument,
        "fs": record.fastest[0],
        "n_samples": record.fastest[1],
        "start": record.start.isoformat() if record.start else None,
        "zone": None if record.utc_offset_s is None else zone_name(record.utc_offset_s),
        "position": record.position and dict(zip(("longitude", "latitude"), record.position, strict=True)),
        "stamps": record.stamp_note or None,
        "duration_s": record.duration_s,
        "coordinates": record.coordinates,
        "components": list(record.components),
        "facing": {True: "up", False: "down", None: None}[record.geometry.up],
        "range_m": list(record.geometry.ranges_m),
        "probes": list(record.probes.names) if record.probes else [],
        "plans": list(record.plans),
        "synthetic": record.synthetic,
        "warnings": list(record.warnings),
    }


def results_json(selection: Selection, files: list[str], checksums: dict[str, str] | None = None) -> bytes:
    recording, plan = selection.project.recording, selection.project.plan
    health, verdict = recording.health, verdict_of(selection.project)
    content = {
        "format": FORMAT,
        "version": __version__,
        "report": {
            name: getattr(plan.settings.of(HEADING), name) for name in ("title", "site", "author", "notes")
        },
        "record": {
            **describe(recording.record),
            "warnings": [*recording.warnings, *selection.project.notes],
            "notes": list(health.notes),
            "timeline_start": selection.project.start and selection.project.start.isoformat(),
            "axes": health.axes,
            "height_m": health.range_m,
            "verdict": {"status": verdict.status, "text": verdict.text},
            "lights": {light.topic: {"status": light.status, "text": light.text} for light in verdict.checks},
            "sources": [{"name": file.path.name, "sha256": file.sha256} for file in recording.source.files],
            "read_options": vars(recording.source.options),
            "removed_share": {step: count / health.samples for step, count in health.removed.items()},
            "settings": {group.name: vars(plan.settings.of(group)) for group in selection.groups},
            "studies": {study.name: _outcome(outcome) for study, outcome in selection.of_record.items()},
        },
        "phases": {
            phase: {"studies": {name: _outcome(outcome) for name, (_, outcome) in studies.items()}}
            for phase, studies in selection._by_phase().items()
        },
        "segments": [
            {
                "name": segment.name,
                "phase": segment.phase,
                "start_s": segment.start_s,
                "end_s": segment.end_s,
                "studies": {name: _outcome(o) for name, o in selection.of_segment(segment).items()},
            }
            for segment in selection.project.covered
        ],
        "files": files,
        "checksums": checksums or {},
    }
    return json.dumps(content, indent=1, allow_nan=False).encode() + b"\n"


def _outcome(outcome: Outcome) -> dict[str, Any]:
    def number(value: float) -> float | None:
        return value if math.isfinite(value) else None

    return {
        "status": outcome.exported_status,
        "flags": list(outcome.flags),
        "notes": list(outcome.findings.notes),
        "cautions": [
            {"text": caution.text, "values": None if caution.values is None else list(caution.values)}
            for caution in outcome.findings.cautions_on()
        ],
        "statements": list(outcome.findings.statements),
        "parameters": outcome.parameters,
        "values": {
            name: {"value": number(v.value), "unit": v.unit, "low": number(v.low), "high": number(v.high)}
            for name, v in outcome.findings.values.items()
        },
        "version": outcome.version,
        "seed": outcome.seed,
    }
