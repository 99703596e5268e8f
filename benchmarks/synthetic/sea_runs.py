"""The product's studies of a synthetic sea, at the default settings unless `changes` say otherwise.

A change such as `cleaning__despike=False` is one `--set`.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from analysis.axes.rotation import flow_frame
from analysis.contract import never_cancel
from analysis.gaps import grid_positions, on_grid
from benchmarks.synthetic.sea import PointRecord, Recorded
from benchmarks.synthetic.sea_truth import Truth
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Project, Settings
from tidalgui.project.outcome import Findings
from tidalgui.project.segments import Segment, added
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import STUDIES, group_named
from tidalgui.studies.segment_data import SegmentData


@dataclass(frozen=True)
class Result:
    segment: Segment
    findings: dict[str, Findings]
    """By the study's name."""
    truth: Truth

    def value(self, study: str, name: str) -> float:
        return self.findings[study].values[name].value


def run(record: Recorded, *studies: str, whole: bool = False, **changes: object) -> list[Result]:
    """Through the reader and the cleaning: for each half tide that is found, or for the `whole` record as one."""
    chosen = [study for study in STUDIES if study.name in studies]
    results = []
    with opened(record, **changes) as (project, deployments):
        segments = added((), "unknown", *project.extent)[0] if whole else project.plan.segments
        for segment in segments:
            outcomes = pipeline.analyse(project, deployments[project.instrument], segment, chosen, Task())
            findings = {name: outcome.findings for name, outcome in outcomes.items()}
            results.append(Result(segment, findings, record.truth(segment.start_s, segment.end_s)))
    return results


@contextmanager
def opened(record: Recorded, **changes: object) -> Iterator[tuple[Project, pipeline.Deployments]]:
    """As a new project, with a cache that lasts as long as the block."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        mock.patch.dict(os.environ, TIDALGUI_HOME=folder),
    ):
        path = Path(folder) / "synthetic"
        path.write_bytes(record.file())
        yield pipeline.new_project([path], ReadOptions(), Task(), adjust=partial(_changed, changes))


def segment_data(record: PointRecord, **changes: object) -> SegmentData:
    """The whole record as one segment, straight from its arrays: no file, no cleaning and no `excerpt`."""
    frame = flow_frame(record.velocity.mean(axis=1))
    positions = grid_positions(record.time_s, record.fs_hz)
    velocity, pressure = (
        on_grid(frame.matrix @ record.velocity, positions),
        on_grid(record.pressure, positions),
    )
    flow = Flow(0.0, record.fs_hz, velocity, np.zeros(pressure.size, bool), frame, pressure, doppler=True)
    return SegmentData(lambda _: flow, _changed(changes, Settings()), never_cancel)


def _changed(changes: dict[str, object], settings: Settings) -> Settings:
    for key, value in changes.items():
        group, name = key.split("__")
        settings = settings.changed(group_named(group), {name: value})
    return settings
