"""A refused outcome keeps the names of its values and the headings of its tables, so that no script stumbles.

`python -m benchmarks.output_names` lists them in `resources/outputs.json`, from runs on which the studies succeed.
"""

import json
import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

import resources
from tidalgui.project.outcome import Outcome, Table, Value


@cache
def _listed() -> Any:
    return json.loads(resources.path("outputs.json").read_bytes())


def with_names_kept(outcome: Outcome, study: str, kind: str) -> Outcome:
    """With NaN for each value that a refusal leaves out, and no rows for each table."""
    findings, of_study = outcome.findings, _listed().get(study)
    # A study with sums answers in part where it once refused, and its tables keep their headings too.
    if not ((findings.refusal or findings.sums) and of_study):
        return outcome
    listed = of_study.get(kind) or next(iter(of_study.values()))
    values = {name: Value(label, math.nan, unit) for name, (label, unit) in listed["values"].items()}
    tables = {name: Table({column: np.empty(0) for column in own}) for name, own in listed["tables"].items()}
    kept = replace(
        findings,
        values={**values, **findings.values} if findings.refusal else findings.values,
        tables={**tables, **findings.tables},
    )
    return replace(outcome, findings=kept)
