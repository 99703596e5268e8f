import csv
import json
from dataclasses import replace

import pytest
from pypdf import PdfReader

from benchmarks.validation.signals import inertial
from tests.signals import steady_table
from tidalgui import pipeline
from tidalgui.export.folder import export
from tidalgui.export.options import Contents
from tidalgui.export.selection import select
from tidalgui.jobs import Task
from tidalgui.project.model import Plan
from tidalgui.project.segments import Segment
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import dissipation

NAMES = ["=1+1", "#x $\\frac{$ *a*", "<b>&amp;", "../a", "..\\A", "CON", "Прилив"]


@pytest.fixture
def project(tmp_path):
    w = inertial(0, 1e-4, seconds=1400)
    path = steady_table(tmp_path / "a.csv", w + 1.4, w, w, fs_hz=16)
    made, deployments = pipeline.new_project([path], ReadOptions(), Task())
    made = replace(
        made, plan=Plan(tuple(Segment(n, "ebb", 200.0 * i, 200.0 * i + 200) for i, n in enumerate(NAMES)))
    )
    for segment in made.plan.segments:
        made = made.with_outcomes(
            segment.id, pipeline.analyse(made, deployments["1"], segment, [dissipation.STUDY], Task())
        )
    return made


def test_names_stay_text_and_never_steer_a_path(project, tmp_path):
    out = tmp_path / "deep" / "out"
    export(select(project), out, Task(), Contents())
    assert [s["name"] for s in json.loads((out / "results.json").read_text())["segments"]] == NAMES
    assert (
        len(list(tmp_path.rglob("*.windows.csv")))
        == len(list(out.glob("tables/*/*.windows.csv")))
        == len(NAMES)
    )
    with (out / "tables" / "summary.csv").open(encoding="utf-8-sig") as file:
        assert {row["segment"] for row in csv.DictReader(file)} == {"'=1+1", *NAMES[1:]}
    pages = [page.extract_text() for page in PdfReader(out / "report.pdf").pages]
    assert all(name in " ".join(pages) for name in NAMES)
    assert all("Synthetic data" in page for page in pages)


def test_a_second_export_removes_its_own_old_tables_and_nothing_else(project, tmp_path):
    export(select(project), tmp_path, Task(), Contents(report=False))
    mine = tmp_path / "tables" / "Прилив" / "notes.csv"
    mine.write_text("keep me")
    export(
        select(replace(project, plan=Plan(project.plan.segments[:1]))),
        tmp_path,
        Task(),
        Contents(report=False),
    )
    assert {path.parent.name for path in tmp_path.glob("tables/*/dissipation.*")} == {"=1+1"}
    assert mine.exists()


def test_an_outcome_that_is_out_of_date_says_so(project, tmp_path):
    moved = replace(project.plan.segments[0], end_s=150.0)
    export(select(replace(project, plan=Plan((moved,)))), tmp_path, Task(), Contents(report=False))
    outcome = json.loads((tmp_path / "results.json").read_text())["segments"][0]["studies"]["dissipation"]
    assert outcome["status"] == "caution" and outcome["flags"][0].startswith("Out of date")
