"""Whether a survey is long and fine enough for a turbine project."""

from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.siting.prediction import resolves_springs_and_neaps
from tidalgui.formatting import duration
from tidalgui.project.outcome import Table
from tidalgui.studies.resource.year import MONTH_S

LONGEST_STEP_S = 600.0
_MIN_DATA_RETURN = 0.9


@dataclass(frozen=True)
class Check:
    what: str
    wanted: str
    found: str
    met: bool


def checklist(time_s: Floats, fs_hz: float, *more: Check) -> Table:
    """`time_s` are the times of the means that were good, and `fs_hz` is the rate of the samples."""
    span_s = float(np.ptp(time_s))
    step_s = float(np.median(np.diff(time_s))) if time_s.size > 1 else 1 / fs_hz
    returned = min(time_s.size * step_s / (span_s + step_s), 1.0)
    checks = (
        Check("Springs and neaps", "15 days, unbroken", duration(span_s), resolves_springs_and_neaps(time_s)),
        Check("The moon's distance (N2)", "29 days", duration(span_s), span_s >= MONTH_S),
        Check("Time between means", "10 min or less", duration(step_s), step_s <= 1.01 * LONGEST_STEP_S),
        Check(
            "Good data",
            f"{_MIN_DATA_RETURN:.0%} of the time",
            f"{returned:.0%}",
            returned >= _MIN_DATA_RETURN,
        ),
        Check("Rate, for turbulence", "1 Hz or more", f"{fs_hz:.2g} Hz", fs_hz >= 0.99),
        *more,
    )
    columns: dict[str, Floats | tuple[str, ...]] = {
        "check": tuple(check.what for check in checks),
        "wanted": tuple(check.wanted for check in checks),
        "found": tuple(check.found for check in checks),
        "met": tuple("yes" if check.met else "no" for check in checks),
    }
    return Table(columns, title="Is the survey enough?")


keep_released_names(__name__)
