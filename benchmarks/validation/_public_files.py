"""Which of the four analyses give a number on each public record from the water, at the default settings."""

import math
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import tidalgui
from benchmarks.real_records import FOLDER
from tidalgui.api.results import Result
from tidalgui.formatting import duration, number

RECORDS: dict[str, dict[str, Any]] = {
    "river/signature_8hz.csv": {"rate_hz": 8},
    "vector/vector_data01.VEC": {},
    "vector/vector_data_imu01.VEC": {},
    "vectrino/baw_ganz_gut.dat": {},
    "vectrino/petebachant_test.vno": {},
    "text/proadv_first.csv": {"rate_hz": 100, "unit": "cm/s"},
    "traverse/__8_16.5_6_T3.vno": {},
    "traverse/__8_31.5_6_T3.vno": {},
    "traverse/8_46.5_6_T3.vno": {},
    "profiler/03160000.000": {},
    "profiler/AQD_HR.prf": {},
    "profiler/AWAC_test01.wpr": {},
    "profiler/BBASIT_0078_burst0.mat": {},
    "waves/BBASIT_0078_burst2.mat": {},
}
"""Those of a moored or fixed instrument with over a minute in the water, and what each file does not say."""
COLUMNS = {
    "Detrended σ, m/s": ("detrend", "sigma_detrended"),
    "Small-scale H": ("multifractal", "hurst"),
    "Width": ("multifractal", "width"),
    "Long-memory H": ("multifractal", "long_memory_hurst"),
    "Kurtosis": ("kurtosis", "median_steady_kurtosis"),
    "ε, W/kg": ("dissipation", "epsilon"),
}
_CAUSES = {
    "slack water": "slack water",
    "masked or incoherent": "low correlation",
    "unbroken samples": "too many gaps",
    "waves fill": "waves",
    "Waves and noise": "waves",
    "oise": "noise",
    "outweigh": "too short, or one burst",
    "Too few eddies": "too short",
    "reaches too little": "too short",
    "too few or too far apart": "too short",
}
"""A few words for each reason that the product gives. Any other is shown whole."""


def _cell(result: Result, name: str) -> str:
    if name in result.values and math.isfinite(result[name].value):
        return number(result[name].value, 2)
    findings = result._outcome.findings
    reason = findings.refusal or " ".join(caution.text for caution in findings.cautions_on(name))
    if name == "long_memory_hurst" and "reaches too little" in reason:
        return "*too short*"
    return f"*{next((cause for words, cause in _CAUSES.items() if words in reason), reason)}*"


def table() -> Iterator[str]:
    if not FOLDER.is_dir():
        raise SystemExit("The public sample files are missing. Run python -m tests.samples.")
    yield f"| File | Longest segment | Data quality | {' | '.join(COLUMNS)} |"
    yield "|---" * (3 + len(COLUMNS)) + "|"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        mock.patch.dict(os.environ, TIDALGUI_HOME=home),
    ):
        for name, answers in RECORDS.items():
            site = tidalgui.open(FOLDER / name, **answers)
            phase = next(iter(site.run(*{study for study, _ in COLUMNS.values()}).phases.values()))
            longest_s = max(segment.duration_s for segment in site.project.plan.segments)
            verdict = site.verdict.replace(":", ".").partition(".")[0]
            cells = " | ".join(_cell(phase[study], value) for study, value in COLUMNS.values())
            yield f"| `{Path(name).name}` | {duration(longest_s)} | {verdict} | {cells} |"
