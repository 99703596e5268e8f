"""Commands and scripts lose none of the user's work, and keep no stale samples."""

import errno
import json
import os
import tempfile
import threading
import zipfile
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import tidalgui
from tests.driving import run
from tests.signals import steady_table, tidal_record, write_table
from tidalgui import readers
from tidalgui.cli import main
from tidalgui.export import folder, staging
from tidalgui.importing import samples

QUICK = ("--only", "detrend", "--set", "detrend.method=polynomial", "--no-report")


def command(*words):
    return main([str(word) for word in words])


@pytest.fixture
def probe(tmp_path):
    return steady_table(tmp_path / "probe.csv", np.random.default_rng(0).normal(1, 0.1, 800), fs_hz=4)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def tides(tmp_path):
    columns = tidal_record(0, hours=13, fs_hz=0.2)[0]
    return tidalgui.open(write_table(tmp_path / "tides.csv", columns), tides={"flood": "positive"})


def spans(site):
    return [(segment.start_s, segment.end_s) for segment in site.project.plan.segments]


@pytest.mark.parametrize("setting", ["flood=negative", "flood_heading=90", "cut_in=0.8"])
def test_a_setting_of_the_tides_keeps_segments_made_by_hand(tides, out, tmp_path, capsys, setting):
    first, path = tides.project.plan.segments[1], tmp_path / "p.tidal"
    tides.set_segments([(first.start_s + 3000, first.start_s + 5000)])
    tides.save(path)
    assert command("run", path, "--out", out, "--set", f"tides.{setting}", "--save", path, *QUICK) == 0
    after = tidalgui.open(path)
    assert spans(after) == spans(tides) and "Your own segments keep" in capsys.readouterr().err
    assert first.phase in ("ebb", "flood")
    assert (after.segments.phase[0] != first.phase) == (setting == "flood=negative")


@pytest.mark.parametrize("edit", [{}, {"name": "mine"}, {"ticked": False}, {"phase": "slack"}])
def test_only_segments_that_are_as_found_are_found_again(tides, edit):
    first, *others = tides.project.plan.segments
    plan = replace(tides.project.plan, segments=(replace(first, **edit), *others))
    site = tidalgui.Site(replace(tides.project, plan=plan), {})
    site.set(tides={"cut_in": 0.8})
    assert (spans(site) == spans(tides)) == bool(edit)


def test_a_script_does_not_save_over_what_another_saved_meanwhile(probe, tmp_path):
    tidalgui.open(probe).save(path := tmp_path / "p.tidal")
    one, other = tidalgui.open(path, segments=[(0, 50)]), tidalgui.open(path, segments=[(0, 60)])
    one.save(path)
    one.save(path)
    with pytest.raises(tidalgui.FileError, match="changed since"):
        other.save(path)
    assert spans(tidalgui.open(path)) == [(0, 50)]
    other.save(path, overwrite=True)
    assert spans(tidalgui.open(path)) == [(0, 60)]


def test_an_edited_netcdf_file_is_replaced_only_with_leave(probe, tmp_path, capsys):
    path = tmp_path / "a.nc"
    assert command("convert", probe, path) == command("convert", probe, path) == 0
    with h5py.File(path, "r+") as file:
        file["vel"][0, 0] = 7
    edited = path.read_bytes()
    assert command("convert", probe, path) == 1
    assert "changed since" in capsys.readouterr().err and path.read_bytes() == edited
    assert command("convert", probe, path, "--overwrite") == 0 and path.read_bytes() != edited


@pytest.mark.parametrize("of_this_version", [True, False])
def test_an_edited_results_json_is_replaced_only_with_leave(probe, out, capsys, of_this_version):
    results, path = run(probe, out, *QUICK), out / "results.json"
    results["report"]["notes"] = "mine"
    if not of_this_version:
        del results["checksum"]
    path.write_text(json.dumps(results, indent=1) + "\n")
    os.utime(path, (0, path.stat().st_mtime + (0 if of_this_version else 3600)))
    assert command("run", probe, "--out", out, *QUICK) == 1
    assert "results.json: It has been changed" in capsys.readouterr().err and "mine" in path.read_text()
    assert run(probe, out, *QUICK, "--overwrite")["report"]["notes"] == ""


def test_an_edited_summary_of_a_batch_is_replaced_only_with_leave(probe, out):
    assert command("batch", probe.parent, "--out", out, *QUICK[2:]) == 0
    with (out / "summary.csv").open("a") as file:
        file.write("mine\n")
    assert command("batch", probe.parent, "--out", out, *QUICK[2:]) == 1
    assert (out / "summary.csv").read_text().endswith("mine\n")


def test_a_file_edited_while_the_export_is_drawn_is_kept(probe, out, monkeypatch):
    run(probe, out, *QUICK)
    monkeypatch.setattr(folder, "workbook", lambda *_: (out / "results.xlsx").write_text("mine") and b"new")
    assert command("run", probe, "--out", out, *QUICK) == 1
    assert (out / "results.xlsx").read_text() == "mine"


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
@pytest.mark.parametrize("name", ["p.tidal", "a.nc", "out/results.xlsx", "out/results.json"])
def test_a_link_is_written_through_and_a_file_keeps_its_mode(probe, out, tmp_path, name):
    def write(end_s):
        assert (
            command(
                "run", probe, "--out", out, "--segments", f"0-{end_s}", "--save", tmp_path / "p.tidal", *QUICK
            )
            == 0
        )
        assert command("convert", probe, tmp_path / "a.nc", "--set", f"clock.drift_s={end_s}") == 0

    write(50)
    path = tmp_path / name
    path.chmod(0o640)
    write(60)
    path.symlink_to(real := path.rename(tmp_path / "elsewhere"))
    before = real.read_bytes()
    write(70)
    assert path.is_symlink() and real.read_bytes() != before and real.stat().st_mode & 0o777 == 0o640


def test_two_exports_at_once_take_turns(out):
    inside, may_finish, order = threading.Event(), threading.Event(), []

    def export(content):
        with staging.staged(out, "index") as stage:
            stage.add("a", content)
            inside.set()
            may_finish.wait(5)
            stage.add("index", content)
            stage.commit(set(out.iterdir()))
            order.append(content)

    threads = [
        threading.Thread(target=export, args=(b"first",)),
        threading.Thread(target=staging.recover, args=(out,)),
    ]
    threads.append(threading.Thread(target=export, args=(b"second",)))
    for thread in threads:
        thread.start()
        inside.wait(5)
    threads[1].join(0.3)
    may_finish.set()
    for thread in threads:
        thread.join()
    assert order == [b"first", b"second"] and [path.read_bytes() for path in out.iterdir()] == [b"second"] * 2
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("preallocated", [False, True])
def test_a_file_whose_copying_ends_during_its_import_is_read_whole(probe, monkeypatch, preallocated):
    whole, read = probe.read_bytes(), readers.read
    half = whole[: whole.index(b"\n", len(whole) // 2) + 1]
    probe.write_bytes(half.ljust(len(whole), b"\n") if preallocated else half)

    def read_and_finish_copying(*arguments):
        record = read(*arguments)
        if probe.read_bytes() != whole:
            probe.write_bytes(whole)
        return record

    monkeypatch.setattr(samples, "_PAUSE_S", 0)
    monkeypatch.setattr(readers, "read", read_and_finish_copying)
    for _ in range(2):
        recording = tidalgui.open(probe).project.recording
        assert recording.record.n_samples == recording.health.samples == 800


def test_a_file_that_never_stops_changing_is_refused(probe, monkeypatch):
    read = readers.read

    def read_and_grow(*arguments):
        probe.write_bytes(probe.read_bytes() + b"\n")
        return read(*arguments)

    monkeypatch.setattr(samples, "_PAUSE_S", 0)
    monkeypatch.setattr(readers, "read", read_and_grow)
    with pytest.raises(tidalgui.FileError, match="keeps changing"):
        tidalgui.open(probe)


def test_a_file_that_has_grown_is_read_again_and_keeps_its_segments(probe, tmp_path):
    whole = probe.read_bytes()
    probe.write_bytes(whole[: len(whole) // 2])
    (tmp_path / "site").mkdir()
    tidalgui.open(probe, segments=[(10, 60)]).save(tmp_path / "p.tidal")
    probe.unlink()
    (tmp_path / "site" / probe.name).write_bytes(whole)
    site = tidalgui.open((tmp_path / "p.tidal").rename(tmp_path / "site" / "p.tidal"))
    site.run("detrend", detrend={"method": "none"})
    assert site.project.recording.record.n_samples == 800 and spans(site) == [(10, 60)]
    assert "has grown" in site.warnings[-1]
    (tmp_path / "site" / probe.name).write_bytes(whole.replace(b"1.0", b"1.1", 1))
    with pytest.raises(tidalgui.FileError, match="not what this project was made from"):
        tidalgui.open(tmp_path / "site" / "p.tidal").run("detrend")


def test_a_project_whose_files_are_away_is_exported_as_it_is(probe, out, tmp_path, capsys):
    before = run(probe, out, *QUICK, "--save", str(path := tmp_path / "p.tidal"))["segments"]
    probe.unlink()
    tidalgui.open(path).export(tmp_path / "script", report=False)
    assert json.loads((tmp_path / "script" / "results.json").read_text())["segments"] == before
    assert run(path, out, *QUICK)["segments"] == run(path, out, "--no-report")["segments"] == before
    assert "out of reach" in capsys.readouterr().err
    for needs_samples in (("--set", "detrend.order=2"), ("--only", "kurtosis"), ("--series", "csv")):
        assert command("run", path, "--out", out, "--no-report", *needs_samples) == 1


@pytest.mark.parametrize(
    "name", ["no/such/p.tidal", "probe.csv/p.tidal", "x" * 300, "out", "out/results.json", "out/a/p"]
)
def test_a_bad_place_to_save_is_found_before_the_analysis(probe, out, tmp_path, capsys, name):
    assert command("run", probe, "--out", out, "--save", tmp_path / name, *QUICK) == 1
    said = capsys.readouterr()
    assert not said.out and Path(name).name in said.err and not (out / "results.json").exists()


def test_a_project_can_be_saved_in_the_folder_that_the_export_makes(probe, out):
    run(probe, out, *QUICK, "--save", str(out / "p.tidal"))
    assert (out / "p.tidal").exists()


@pytest.mark.parametrize("at_once", [True, False])
def test_a_full_temporary_disk_is_named(probe, out, tmp_path, monkeypatch, capsys, at_once):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    site, opened = tidalgui.open(probe), Path.open
    with zipfile.ZipFile(archive := tmp_path / "a.zip", "w") as file:
        file.write(probe, probe.name)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    if at_once:
        monkeypatch.setattr(tempfile, "mkdtemp", full)
    monkeypatch.setattr(
        Path, "open", lambda p, *a, **k: (full if temporary in p.parents else opened)(p, *a, **k)
    )
    for work in (
        lambda: site.export(out, only="detrend"),
        lambda: tidalgui.open(archive),
        lambda: tidalgui.run("detrend", np.ones(99), fs_hz=1),
    ):
        with pytest.raises(tidalgui.FileError, match="temporary files is full"):
            work()
