import json
from dataclasses import dataclass

import numpy as np
import pytest

from tests.driving import values
from tests.signals import steady_table
from tidalgui import studies
from tidalgui.cli import main
from tidalgui.parameters import parameter
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.study import Study


@dataclass(frozen=True)
class Parameters:
    factor: float = parameter(1.0, "Factor", "Multiplies the length.", low=0, high=9)


def length(data, parameters):
    if data.flow.start_s > 100:
        raise ZeroDivisionError("a bug")
    x = np.arange(3.0)
    return Findings(
        values={"length": Value("Length", parameters.factor * data.velocity("u").size / data.fs_hz, "s")},
        tables={"points": Table({"x": x})},
        figures={"line": Figure("A line", Axis("x"), Axis("y"), (Curve(x, x),))},
    )


@pytest.fixture
def results(tmp_path, monkeypatch, capsys, internal_errors):
    new = Study("length", "Length", Parameters, run=length, summary="How long.", method="Counting.")
    monkeypatch.setattr(studies, "STUDIES", (new, *studies.STUDIES))
    path = steady_table(tmp_path / "a.csv", np.random.default_rng(0).normal(1, 0.1, 2000), fs_hz=4)
    options = "--segments", "0-100,200-400", "--only", "length,statistics", "--set", "length.factor=2"
    assert main(["run", str(path), "--out", str(tmp_path), *options]) == 3
    assert "An internal error stopped length of segment 2" in capsys.readouterr().err
    assert "ZeroDivisionError" in internal_errors.pop()
    return json.loads((tmp_path / "results.json").read_text())


def test_a_new_study_needs_only_a_line_in_the_list(results, tmp_path):
    assert values(results, "length") == {"length": 200}
    assert (tmp_path / "tables" / "segment 1" / "length.points.csv").read_text().split() == [
        "x",
        "0",
        "1",
        "2",
    ]


def test_a_bug_in_one_study_and_segment_is_an_error_and_stops_nothing_else(results):
    second = results["segments"][1]["studies"]
    assert second["length"]["status"] == "error" and "a bug" in second["length"]["flags"][0]
    assert values(results, "statistics", 1)["mean_speed"] == pytest.approx(1, abs=0.02)
