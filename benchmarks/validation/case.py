"""What a validation case gives, and running a study on a bare array or a file."""

import math
import os
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from analysis.axes.rotation import flow_frame
from analysis.contract import Floats, never_cancel
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.preparation.flow import Flow
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Findings
from tidalgui.project.segments import added
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import STUDIES, group_named
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Row:
    """It passes if the estimate lies from `low` to `high`. With NaN for those, it is only for information."""

    what: str
    truth: float
    estimate: float
    low: float
    high: float

    @classmethod
    def near(
        cls, what: str, truth: float, estimates: object, tolerance: float, *, relative: bool = False
    ) -> "Row":
        """Of several estimates, the worst is kept."""
        values = np.atleast_1d(np.asarray(estimates, float))
        reach = tolerance * abs(truth) if relative else tolerance
        return cls(
            what, truth, float(values[np.argmax(np.abs(values - truth))]), truth - reach, truth + reach
        )

    @property
    def passed(self) -> bool:
        return math.isnan(self.low) or self.low <= self.estimate <= self.high


def _changed(changes: dict[str, object], settings: Settings) -> Settings:
    for key, value in changes.items():
        group, name = key.split("__")
        settings = settings.changed(group_named(group), {name: value})
    return settings


def analysed(content: bytes, study: str, **changes: object) -> Findings:
    """A study of the whole of a file with this content, which passes through the reader and the cleaning."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        mock.patch.dict(os.environ, TIDALGUI_HOME=folder),
    ):
        (path := Path(folder) / "synthetic").write_bytes(content)
        project, deployments = pipeline.new_project(
            [path], ReadOptions(), Task(), adjust=partial(_changed, changes)
        )
        whole, chosen = added((), "unknown", *project.extent)[1], [s for s in STUDIES if s.name == study]
        return pipeline.analyse(project, deployments[project.instrument], whole, chosen, Task())[
            study
        ].findings


def segment_of(velocity: Floats, fs_hz: float, **changes: object) -> SegmentData:
    """Rows u, v, w as a segment. A change such as `detrend__method="none"` is one `--set`."""
    settings, rows = _changed(changes, Settings()), np.atleast_2d(velocity)
    flow = Flow(0.0, fs_hz, rows, np.zeros(rows.shape[1], bool), flow_frame(np.eye(len(rows))[0]))
    return SegmentData(lambda _: flow, settings, never_cancel)


def studied(study: Study[Any], data: SegmentData) -> Findings:
    return study.run(data, data.settings.of(study))
