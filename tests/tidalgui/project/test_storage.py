import errno
import json
import math
import pickle
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import tidalgui
from analysis.contract import Floats
from benchmarks.validation.signals import inertial
from tests.signals import steady_table
from tidalgui import pipeline
from tidalgui._presentation import summary
from tidalgui._storage import codec
from tidalgui.errors import FileError
from tidalgui.export.folder import export_all
from tidalgui.jobs import Task
from tidalgui.parameters import Setting
from tidalgui.project import storage
from tidalgui.project.model import CLEANING, TIDES, Plan, Settings
from tidalgui.project.outcome import Table, Value
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import STUDIES, offered, standard, surrogates
from tidalgui.studies.separation import SEPARATION


@pytest.fixture
def project(tmp_path):
    (tmp_path / "site").mkdir()
    w = inertial(0, 1e-4, seconds=600)
    path = steady_table(tmp_path / "site" / "flow.csv", w + 1.4, w[::-1], w, fs_hz=16)
    made, deployments = pipeline.new_project(
        [path],
        ReadOptions(),
        Task(),
        adjust=lambda s: s.changed(CLEANING, {"min_correlation": 55}).changed(surrogates.STUDY, {"count": 4}),
    )
    deployment = deployments["1"]
    segment = replace(made.plan.segments[0], name="<b>=1+1 潮/../")
    made = replace(made, plan=replace(made.plan, segments=(segment,)))
    return made.with_outcomes(
        segment.id, pipeline.analyse(made, deployment, segment, offered(deployment.record), Task())
    )


@pytest.fixture
def saved(project, tmp_path):
    storage.save(project, tmp_path / "site" / "work.tidal")
    return tmp_path / "site" / "work.tidal"


def test_everything_comes_back_and_is_still_current(project, saved):
    loaded = pipeline.load_project(saved)
    (text, numbers), (loaded_text, loaded_numbers) = codec.encode(project), codec.encode(loaded)
    assert loaded_text == text and loaded.plan == project.plan
    np.testing.assert_array_equal(loaded_numbers, numbers)
    assert pipeline.due(loaded, loaded.plan.segments[0], standard(loaded.recording.record)) == []


def test_a_project_moved_with_its_files_finds_them(saved, tmp_path):
    shutil.move(saved.parent, tmp_path / "elsewhere")
    assert pipeline.reopen(storage.load(tmp_path / "elsewhere" / saved.name), Task()).record.n_samples == 9600


def test_a_source_with_other_content_is_not_taken_for_the_original(saved):
    source = saved.with_name("flow.csv")
    source.write_text(source.read_text().replace("1.4", "1.5"))
    with pytest.raises(FileError, match="not what this project was made from"):
        pipeline.reopen(storage.load(saved), Task())


def test_a_full_disk_leaves_the_last_good_project(project, saved, monkeypatch):
    before = saved.read_bytes()

    def fill_up(path, content):
        with path.open("wb") as file:
            file.write(content[:1000])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(FileError, match="disk is full"):
        storage.save(replace(project, outcomes={}), saved)
    assert saved.read_bytes() == before
    assert sorted(path.name for path in saved.parent.iterdir()) == ["flow.csv", "work.tidal"]


def test_a_kill_in_the_middle_of_a_save_leaves_the_last_good_project(saved):
    script = """
import os, sys, dataclasses, pathlib
from tidalgui.project import storage
path = pathlib.Path(sys.argv[1])
def die(self, content):
    open(self, "wb", buffering=0).write(content[:1000])
    os._exit(9)
pathlib.Path.write_bytes = die
storage.save(dataclasses.replace(storage.load(path), outcomes={}), path)
"""
    before = saved.read_bytes()
    assert (
        subprocess.run([sys.executable, "-c", script, saved], cwd=Path(__file__).parents[3]).returncode == 9
    )
    assert saved.read_bytes() == before


def test_a_changed_or_missing_byte_anywhere_is_noticed(saved):
    content = saved.read_bytes()
    for at in np.random.default_rng(0).integers(512, len(content), 20):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]):
            saved.write_bytes(damaged)
            with pytest.raises(FileError, match="damaged"):
                storage.load(saved)


def test_a_changed_byte_in_the_header_is_noticed(saved):
    content = saved.read_bytes()
    for at in range(content.index(0)):
        saved.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        with pytest.raises(FileError, match=r"damaged|not a TidalGUI project"):
            storage.load(saved)


def test_a_project_is_plain_hdf5(project, saved):
    with h5py.File(saved) as file:
        stored = json.loads(file[f"outcomes/1/{project.plan.segments[0].id}/json"][()])
    expected = project.outcome(project.plan.segments[0].id, "statistics").findings.values["mean_speed"]
    assert stored["statistics"]["findings"]["values"]["mean_speed"]["value"] == expected.value


def test_the_released_ways_to_save_and_load_in_parts_still_work(project, saved):
    summary.save_with_summary(storage.begin_loading(saved)[0], saved)
    text, apart, numbers = codec.encode_in_parts(storage.load(saved))
    again = codec.decode_in_parts(type(project), text, lambda: (apart, numbers))
    assert codec.fingerprint(again) == codec.fingerprint(project)


@dataclass(frozen=True)
class Grown:
    whole: float
    either: Floats | tuple[str, ...] | None = None
    nested: dict[str, tuple[Value | Table, ...]] = field(default_factory=dict)
    mapped: Mapping[str, Floats] = field(default_factory=dict)
    setting: Setting = None


@pytest.mark.parametrize("either", [None, ("a",), np.arange(6.0).reshape(2, 3)])
def test_new_fields_of_any_usual_type_are_stored_and_may_be_absent(either):
    nested = {"at": (Value("a", math.nan), Table({"at": np.ones(2), "shape": ("a", "b")}))}
    value = Grown(8, either, nested, {"x": np.zeros(0)}, True)
    again = codec.decode(Grown, *codec.encode(value))
    assert repr(again) == repr(value)
    assert codec.decode(Grown, '{"whole": 1.5}') == Grown(1.5)
    with pytest.raises(ValueError, match="unknown"):
        codec.decode(Grown, '{"whole": 1.5, "unknown": 2}')


@pytest.mark.parametrize("group", ["cleaning@1", "kurtosis", "of_the_future"])
def test_a_setting_that_this_version_lacks_is_named(project, saved, group):
    storage.save(replace(project, plan=Plan((), Settings({group: {"of_the_future": 1}}))), saved)
    with pytest.raises(FileError, match=r"this version lacks.*of_the_future"):
        pipeline.load_project(saved)


def test_a_loaded_project_needs_its_file_no_longer_and_can_be_pickled(project, saved):
    loaded = storage.load(saved)
    saved.unlink()
    assert all(type(o.findings.values) is dict for own in loaded.outcomes.values() for o in own.values())
    assert codec.fingerprint(pickle.loads(pickle.dumps(loaded))) == codec.fingerprint(project)


def test_a_newer_format_is_refused_with_advice(project, saved, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        storage.save(project, saved)
    with pytest.raises(FileError, match="newer"):
        storage.load(saved)


def test_a_source_file_is_never_overwritten(project):
    with pytest.raises(FileError, match="instrument files"):
        storage.save(project, project.recording.source.files[0].path)


def test_only_what_depends_on_a_change_goes_out_of_date(project):
    segment, by_name = project.plan.segments[0], {study.name: study for study in STUDIES}
    usual = standard(project.recording.record)

    def due(group=CLEANING, segment=segment, **changes):
        plan = replace(project.plan, settings=project.plan.settings.changed(group, changes))
        return {study.name for study in pipeline.due(replace(project, plan=plan), segment, usual)}

    everything = {study.name for study in usual}
    assert due(segment=replace(segment, name="other", phase="ebb")) == set()
    assert due(by_name["kurtosis"], window_s=8) == {"kurtosis"}
    assert due(by_name["detrend"], method="none") == everything - {"waves"}
    assert due(despike=False) == due(segment=replace(segment, end_s=500.0)) == everything


def test_a_project_of_format_1_opens_whole_and_can_be_reported_and_saved_again(tmp_path):
    project = pipeline.load_project(Path(__file__).parents[2] / "projects" / "synthetic, format 1.tidal")
    (segment,) = project.plan.segments
    assert (segment.phase, segment.start_s, segment.end_s) == ("flood", 7200, 7500)
    assert project.plan.settings.of(TIDES).cut_in == 0.5
    outcomes = project.outcomes_of(segment.id)
    assert len(outcomes) == 7 and all(outcome.findings.figures for outcome in outcomes.values())
    assert outcomes["statistics"].findings.values["mean_speed"].value == 1.5136367158487964
    export_all(project, tmp_path, Task())
    assert (tmp_path / "report.pdf").stat().st_size > 100_000
    storage.save(project, tmp_path / "again.tidal")
    assert codec.encode(storage.load(tmp_path / "again.tidal"))[0] == codec.encode(project)[0]


def test_a_project_of_format_2_opens_with_its_cautions_notes_and_settings():
    project = pipeline.load_project(Path(__file__).parents[2] / "projects" / "synthetic, format 2.tidal")
    outcomes = project.outcomes_of(project.plan.segments[0].id)
    assert project.plan.settings.of(SEPARATION).slack_share == 0.3
    assert len(outcomes) == 4 and all(o.findings.figures and o.findings.notes for o in outcomes.values())
    assert outcomes["waves"].findings.values["significant_height"].value == 0.9782044626452904
    assert outcomes["dissipation"].findings.cautions_on("epsilon")
    assert outcomes["statistics"].findings.values["turbulence_intensity"].shown.unit == "%"


def test_a_project_of_format_3_opens_with_its_values_and_figures():
    project = pipeline.load_project(Path(__file__).parents[2] / "projects" / "synthetic, format 3.tidal")
    outcomes = project.outcomes_of(project.plan.segments[0].id)
    assert project.plan.settings.of(SEPARATION).slack_share == 0.25
    assert len(outcomes) == 4 and all(o.version == "0.2.1" and o.findings.figures for o in outcomes.values())
    findings = outcomes["waves"].findings
    assert findings.values["significant_height"].value == 0.9782044626452894
    assert findings.tables["spectrum"].columns["frequency_hz"][1] == 1 / 256


def test_a_project_of_release_0_2_2_opens_with_the_results_of_its_whole_record():
    project = pipeline.load_project(Path(__file__).parents[2] / "projects" / "synthetic, release 0.2.2.tidal")
    outcomes = project.outcomes_of(project.plan.segments[0].id)
    assert outcomes["kurtosis"].parameters["window_s"] == 8
    assert outcomes["statistics"].findings.values["sigma_u"].high == 0.1499809253600445
    resource = project.outcomes_of(project.whole.id)["resource"].findings
    assert resource.values["max_speed"].value == 2.0515514812847715
    assert len(resource.tables) == len(resource.figures) == 8


def test_a_project_of_release_0_3_0_opens_with_its_job_its_station_and_the_sums_of_its_phase():
    site = tidalgui.open(Path(__file__).parents[2] / "projects" / "synthetic, release 0.3.0.tidal")
    assert (site.job, site.project.station_name) == ("site", "Synthetic sound")
    outcomes = site.project.outcomes_of(site.project.plan.segments[0].id)
    assert outcomes["kurtosis"].findings.values["median_steady_kurtosis"].value == 1.9785908878871457
    assert list(outcomes["multifractal"].findings.sums) == ["slow", "increments", "fluctuation"]


def test_a_project_of_format_4_opens_with_its_values_and_figures():
    project = pipeline.load_project(Path(__file__).parents[2] / "projects" / "synthetic, format 4.tidal")
    outcome = project.outcome(project.plan.segments[0].id, "kurtosis")
    assert outcome.parameters["window_s"] == 8 and outcome.findings.figures
    assert outcome.findings.values["median_kurtosis"].value == 1.9500230425836824
