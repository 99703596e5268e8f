"""What a validation case gives, and running a study on a bare array."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.contract import Floats, never_cancel
from analysis.rotation import flow_frame
from tidalgui.project.flow import Flow
from tidalgui.project.model import Settings
from tidalgui.project.outcome import Findings
from tidalgui.studies import group_named
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Row:
    """It passes if the estimate lies from `low` to `high`."""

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
        return self.low <= self.estimate <= self.high


def segment_of(velocity: Floats, fs_hz: float, **changes: object) -> SegmentData:
    """Rows u, v, w as a segment. A change such as `detrend__method="none"` is one `--set`."""
    settings, rows = Settings(), np.atleast_2d(velocity)
    for key, value in changes.items():
        group, name = key.split("__")
        settings = settings.changed(group_named(group), {name: value})
    flow = Flow(0.0, fs_hz, rows, np.zeros(rows.shape[1], bool), flow_frame(np.eye(len(rows))[0]))
    return SegmentData(lambda _: flow, settings, never_cancel)


def studied(study: Study[Any], data: SegmentData) -> Findings:
    return study.run(data, data.settings.of(study))
