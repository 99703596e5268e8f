"""An update outdates only what it can move, and what an older version computed is shown as such."""

import ast
import shutil
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import tidalgui
from tests.signals import steady_table
from tidalgui import pipeline, studies
from tidalgui._presentation import summary
from tidalgui._storage import code_digest
from tidalgui.export.folder import export_all
from tidalgui.export.selection import OUT_OF_DATE
from tidalgui.jobs import Task
from tidalgui.project.outcome import INTERNAL_ERROR, Findings, Outcome
from tidalgui.studies import staleness

PROJECTS = Path(__file__).parents[1] / "projects"


@pytest.fixture
def moved_by(monkeypatch):
    """Which of the cache and the studies an edit of one source file outdates."""

    def digests():
        code_digest.code_digest.cache_clear()
        caches = {"samples": "tidalgui.importing.samples", "survey": "tidalgui.preparation"}
        return {name: code_digest.code_digest(code) for name, code in caches.items()} | {
            study.name: staleness._code_of(study) for study in studies.STUDIES
        }

    def edited(module, edit):
        before, modules = digests(), dict(code_digest._own_modules())
        source = Path(pytest.importorskip(module).__file__).read_text("utf-8")
        modules[module] = code_digest._parsed(edit(source).encode())
        monkeypatch.setattr(code_digest, "_own_modules", lambda: modules)
        return {name for name, digest in digests().items() if digest != before[name]}

    yield edited
    code_digest.code_digest.cache_clear()


def with_code(source):
    return source + "FACTOR = 2\n"


@pytest.mark.parametrize(
    "module", ["analysis.spectral.kurtosis", "tidalgui.readers.record", "tidalgui.pipeline"]
)
def test_comments_docstrings_and_layout_change_nothing(moved_by, module):
    def reworded(source):
        return '"""Other words."""\n# A comment\n' + ast.unparse(ast.parse(source)).replace(
            '"""', '"""More. ', 1
        )

    assert moved_by(module, reworded) == set()


@pytest.mark.parametrize(
    "module",
    ["", ".cli", ".commands", ".batch", ".api.site", ".export.folder", ".project.storage", ".shell.menus"],
)
def test_code_that_cannot_move_a_number_changes_nothing(moved_by, module):
    assert moved_by(f"tidalgui{module}", with_code) == set()


def test_an_estimator_outdates_its_own_studies_and_no_cache(moved_by):
    moved = moved_by("analysis.spectral.kurtosis", with_code)
    assert "kurtosis" in moved and not moved & {"samples", "survey", "resource", "vessel"}


def test_cleaning_outdates_all_but_the_samples_and_a_reader_those_too(moved_by):
    results = {"survey", *(study.name for study in studies.STUDIES)}
    assert moved_by("analysis.cleaning.despike", with_code) == results
    assert moved_by("tidalgui.readers.pd0", with_code) == {"samples", *results}


@pytest.mark.parametrize("study", studies.STUDIES, ids=lambda study: study.name)
def test_the_module_that_declares_a_study_counts_for_it(moved_by, study):
    declaring = [
        name
        for name, module in list(sys.modules.items())
        if name.startswith("tidalgui.studies.") and vars(module).get("STUDY") is study
    ]
    assert study.name in moved_by(declaring[0], with_code)


def test_the_digest_of_a_copy_follows_its_code_and_not_its_line_endings(tmp_path):
    path = Path(
        shutil.copytree(code_digest.ROOT / "analysis" / "spectral", tmp_path / "analysis"), "kurtosis.py"
    )
    before = code_digest.digest_of(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert code_digest.digest_of(tmp_path) == before
    path.write_text(with_code(path.read_text("utf-8")), "utf-8")
    assert code_digest.digest_of(tmp_path) != before


def test_a_cache_file_made_outside_preparation_names_its_own_code():
    paths = [p for p in (code_digest.ROOT / "tidalgui").rglob("*.py") if "preparation" not in p.parts]
    nodes = (
        n for p in paths if b"cache.entry(" in (text := p.read_bytes()) for n in ast.walk(ast.parse(text))
    )
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "cache.entry"]
    assert calls and all("code" in {keyword.arg for keyword in call.keywords} for call in calls)


def test_a_setting_that_a_later_version_adds_leaves_the_fingerprint():
    @dataclass
    class Then:
        window_s: float = 16

    @dataclass
    class Now:
        overlap: float = 0.5
        window_s: float = 16

    assert staleness._chosen(Then(8)) == staleness._chosen(Now(window_s=8)) != staleness._chosen(Now())


def test_results_of_other_code_stay_in_the_summary_and_are_due(tmp_path, monkeypatch):
    site = tidalgui.open(
        steady_table(tmp_path / "a.csv", np.random.default_rng(0).normal(1, 0.1, 4000), fs_hz=4)
    )
    before = site.run("statistics").to_dataframe()
    rows = summary.summarise(site.project).rows
    site.save(tmp_path / "a.tidal")
    monkeypatch.setattr(staleness, "code_digest", lambda *_, **__: "other")
    site = tidalgui.open(tmp_path / "a.tidal")
    after, glance = site.results.to_dataframe(), summary.summarise(site.project)
    after = after[after.study == "statistics"]
    assert set(after.status) == {"outdated"} and after.value.equals(before.value)
    assert repr(glance.rows) == repr(rows) and rows and glance.due and "older version" in glance.older
    site.run("statistics")
    assert not summary.summarise(site.project).older


@pytest.mark.parametrize(
    ("name", "version"), [("format 1", "0.1.0"), ("format 3", "0.2.1"), ("release 0.2.2", "0.2.2")]
)
def test_the_results_of_a_release_are_told_from_those_whose_settings_changed(tmp_path, name, version):
    site = tidalgui.open(PROJECTS / f"synthetic, {name}.tidal")
    site.save(tmp_path / "again.tidal")
    for project in (site.project, pipeline.load_project(tmp_path / "again.tidal")):
        results = tidalgui.Site(project, {}).results
        stored = [result for result in results._each() if result._outcome.inputs]
        assert len(stored) > 2 and all(
            f"older version of TidalGUI ({version})" in " ".join(r.flags) for r in stored
        )
    # As if the setting had been changed in that release, and the project saved without analysing.
    path = PROJECTS / f"synthetic, {name}.tidal"
    read = tidalgui.project.storage.load(path)
    settings = read.plan.settings.changed(studies.group_named("detrend"), {"method": "none"})
    changed = pipeline.with_settings_checked(replace(read, plan=replace(read.plan, settings=settings)), path)
    (result,) = (own["statistics"] for own in tidalgui.Site(changed, {}).results.values())
    assert result.flags[0] == OUT_OF_DATE
    assert "statistics" not in {row.study for row in summary.summarise(changed).rows}


def test_the_reports_first_page_gives_an_older_versions_numbers_and_says_so(tmp_path):
    export_all(pipeline.load_project(PROJECTS / "synthetic, release 0.2.2.tidal"), tmp_path, Task())
    page = " ".join(PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    assert "older version of TidalGUI (0.2.2)" in page and "The mean speed is" in page


def test_an_internal_error_is_not_known_by_its_words(internal_errors):
    def refuse():
        raise tidalgui.UserError(f"{INTERNAL_ERROR}.csv: There is no such file.")

    blank = Outcome(Findings(), {}, "", "")
    assert not pipeline._attempted(blank, "study", refuse).is_error
    assert pipeline._attempted(blank, "study", lambda: 1 / 0).is_error
    internal_errors.clear()
