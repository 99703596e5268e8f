"""Adds to resources/outputs.json the names of the values and tables that each study gives.

A refusal keeps those names. Run it after a study gains a value or a column: `python -m benchmarks.output_names`.
Synthetic files of each kind are used, and any files named after the command. No name is ever taken out.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import resources
from benchmarks.speed import inputs
from benchmarks.synthetic import boat
from benchmarks.synthetic.channel import Channel
from benchmarks.synthetic.sea import CASCADE, HALF_TIDE_S, Sea, profiler, velocimeter
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Findings
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import RECORD_STUDIES, group_named, offered

_WANTED = {"rotor": {"hub_height_m": 6, "diameter_m": 5}, "surrogates": {"count": 4, "max_samples": 32768}}


def _files(folder: Path) -> Iterator[Path]:
    contents = {
        "tides": velocimeter(Sea(flood=CASCADE), seed=0, seconds=2 * HALF_TIDE_S, fs_hz=4).file(),
        "waves": velocimeter(Sea().with_orbital(0.2), seed=0, fs_hz=4).file(),
        "days": velocimeter(seed=0, seconds=60 * HALF_TIDE_S, fs_hz=1, bursts=(64, 1800)).file(),
        "profiler": profiler(
            Sea().with_orbital(0.15), seed=0, seconds=4.2 * HALF_TIDE_S, bursts=(900, 1800)
        ).file(),
        "boat": boat.recording(boat.Survey(), 0),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
        yield folder / name
    yield from (inputs.profiler("nortek", 0.5), inputs.shear_probes(1 / 72))
    yield Channel().write(folder / "model.nc", np.arange(0, 2.2 * HALF_TIDE_S, 1800))


def _adjusted(settings: Settings) -> Settings:
    for name, changes in _WANTED.items():
        settings = settings.changed(group_named(name), changes)
    return settings


def _findings(path: Path) -> Iterator[tuple[str, str, Findings]]:
    project, deployments = pipeline.new_project([path], ReadOptions(), Task(), adjust=_adjusted)
    record = project.recording.record
    for piece, studies in list(pipeline.work_due(project, offered(record)).items())[:3]:
        outcomes = pipeline.analyse(project, deployments[project.instrument], piece, studies, Task())
        project = project.with_outcomes(piece.id, outcomes)
        yield from ((name, record.kind, outcome.findings) for name, outcome in outcomes.items())
    for study in (study for study in RECORD_STUDIES if study.fits(record) and study.name != "comparison"):
        yield study.name, record.kind, pipeline.summarise(project, study).findings


def main() -> None:
    target = resources.path("outputs.json")
    listed: dict[str, Any] = json.loads(target.read_bytes())
    with tempfile.TemporaryDirectory() as home:
        os.environ["TIDALGUI_HOME"] = home
        for path in (*_files(Path(home)), *map(Path, sys.argv[1:])):
            for study, kind, findings in _findings(path):
                if findings.refusal:
                    continue
                names = listed.setdefault(study, {}).setdefault(kind, {"values": {}, "tables": {}})
                for name, value in findings.values.items():
                    names["values"].setdefault(name, [value.label.partition(", of ")[0], value.unit])
                for name, table in findings.tables.items():
                    names["tables"].setdefault(name, [])
                    names["tables"][name] += [
                        own for own in table.columns if own not in names["tables"][name]
                    ]
    lines = (
        f"{json.dumps(study)}: {json.dumps(own, ensure_ascii=False)}" for study, own in sorted(listed.items())
    )
    target.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main()
