"""No write replaces a file of the user's, and no export is left half made."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.driving import run
from tests.signals import steady_table
from tidalgui.cli import main
from tidalgui.export import staging

QUICK = ("--only", "detrend", "--set", "detrend.method=polynomial", "--no-report")


def table(path, seed=0):
    return steady_table(path, np.random.default_rng(seed).normal(1, 0.1, 800), fs_hz=4)


def command(*words):
    return main([str(word) for word in words])


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def probe(tmp_path):
    return table(tmp_path / "probe.csv")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["second.VEC", "second.nc"])
@pytest.mark.parametrize("leave", [(), ("--overwrite",)])
def test_an_instrument_file_is_never_replaced_whatever_its_name(probe, data, tmp_path, capsys, name, leave):
    raw = Path(shutil.copy(data / "vector" / "vector_burst_mode01.VEC", tmp_path / name))
    before = raw.read_bytes()
    assert command("convert", probe, raw, *leave) == 1
    assert command("run", probe, "--out", tmp_path / "out", "--save", raw, *QUICK, *leave) == 1
    assert raw.read_bytes() == before and capsys.readouterr().err.count(name) == 2


def test_another_table_of_velocities_and_another_programs_netcdf_are_instrument_files(probe, data, tmp_path):
    theirs = shutil.copy(data / "dolfyn_reference" / "RDI_test01.nc", tmp_path)
    other = table(tmp_path / "other.csv", 1)
    before = contents(tmp_path)
    for path in (other, theirs, probe):
        assert command("convert", probe, path, "--overwrite") == 1
    assert contents(tmp_path) == before


def test_each_kind_of_file_replaces_only_its_own_kind_or_an_empty_file(probe, out, tmp_path):
    project, converted, notes = tmp_path / "a.tidal", tmp_path / "a.nc", tmp_path / "notes.csv"
    notes.write_text("buoy,colour\nnorth,red\n")
    converted.touch()
    for _ in range(2):
        assert command("run", probe, "--out", out, "--save", project, *QUICK) == 0
        assert command("convert", probe, converted) == 0
    before = contents(tmp_path)
    assert command("convert", probe, project) == command("convert", probe, notes) == 1
    for path in (converted, notes):
        assert command("run", probe, "--out", out, "--segments", "0-50", "--save", path, *QUICK) == 1
    assert contents(tmp_path) == before
    assert command("run", probe, "--out", out, "--save", notes, "--overwrite", *QUICK) == 0
    assert notes.read_bytes().startswith(b"TidalGUI project")


@pytest.mark.parametrize(
    "name", ["results.json", "results.xlsx", "tables/summary.csv", "tables/segment 1/detrend.values.csv"]
)
@pytest.mark.parametrize("exported_before", [False, True])
def test_an_export_leaves_the_users_own_and_edited_files(probe, out, capsys, name, exported_before):
    if exported_before:
        run(probe, out, *QUICK)
    (out / name).parent.mkdir(parents=True, exist_ok=True)
    (out / name).write_text("my own work")
    before = contents(out)
    assert command("run", probe, "--out", out, *QUICK) == 1
    assert Path(name).name in capsys.readouterr().err and contents(out) == before
    assert command("run", probe, "--out", out, "--overwrite", *QUICK) == 0
    assert (out / name).read_bytes() != b"my own work"


def test_an_export_without_checksums_is_known_by_its_content(probe, out):
    def as_first_release():
        results = run(probe, out, *QUICK[:-1], "--series", "csv", "--figures", "png", report=True)
        del results["checksums"]
        (out / "results.json").write_text(json.dumps(results))

    as_first_release()
    as_first_release()
    (out / "report.pdf").write_bytes(b"%PDF-1.4 a signed copy")
    assert command("run", probe, "--out", out, *QUICK[:-1]) == 1
    run(probe, out, *QUICK)
    assert (out / "report.pdf").read_bytes().endswith(b"signed copy") and not (out / "series").exists()


def test_a_list_of_files_steers_no_removal(probe, out, tmp_path):
    results = run(probe, out, *QUICK)
    (tmp_path / "mine.csv").write_bytes(b"a\r\n")
    results["files"] += ["../mine.csv", "tables/../../mine.csv", str(tmp_path / "mine.csv")]
    (out / "results.json").write_text(json.dumps({k: v for k, v in results.items() if k != "checksums"}))
    run(probe, out, *QUICK)
    assert (tmp_path / "mine.csv").exists()


def test_a_new_export_leaves_no_folder_of_an_instrument_that_is_gone(data, probe, out):
    second = data / "vector" / "vector_burst_mode01.VEC"
    assert command("run", probe, second, "--out", out, "--segments", "whole", *QUICK) == 0
    assert (out / "instrument 2" / "results.json").exists()
    results = run(probe, out, *QUICK)
    assert contents(out).keys() == {"results.json", *results["files"]} and not (out / "instrument 2").exists()


def test_a_batch_keeps_an_input_called_summary_and_replaces_its_own(tmp_path):
    mine = table(tmp_path / "summary.csv")
    before = mine.read_bytes()
    for leave in ((), ("--overwrite",)):
        assert command("batch", tmp_path, "--out", tmp_path, *QUICK[2:], *leave) == 1
    assert mine.read_bytes() == before
    mine.rename(tmp_path / "probe.dat")
    for _ in range(2):
        assert command("batch", tmp_path, "--out", tmp_path, *QUICK[2:]) == 0
    assert (tmp_path / "files.csv").read_text().splitlines()[1:] == [
        "probe.dat,Results are in probe.dat results."
    ]


OLD = {"index": b"old", "a": b"old", "tables/1/x": b"old", "tables/2/x": b"old"}
NEW = {"index": b"new", "a": b"new", "tables/1/x": b"new", "tables/3/x": b"new"}


def replace_set(folder, files, outgoing):
    with staging.staged(folder, "index") as stage:
        for name, content in files.items():
            stage.add(name, content)
        stage.commit({folder / name for name in outgoing})


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("mine", [{}, {"tables/1/notes": b"mine"}])
@pytest.mark.parametrize("renames", range(1, 11))
def test_a_kill_at_any_step_never_mixes_two_sets(out, mine, renames):
    replace_set(out, OLD | mine, ())
    if (child := os.fork()) == 0:
        countdown, rename = iter(range(renames)), Path.rename
        Path.rename = lambda *paths: os._exit(9) if next(countdown, None) is None else rename(*paths)
        try:
            replace_set(out, NEW, OLD)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    left, whole = contents(out), (OLD | mine, NEW | mine)
    assert len(set(left.values()) - {b"mine"}) <= 1 and mine.items() <= left.items()
    assert left in whole or (mine and "index" not in left)
    staging.recover(out)
    assert contents(out) in whole and list(out.parent.iterdir()) == [out]


def test_a_locked_file_leaves_the_old_set_whole(probe, out, monkeypatch, capsys):
    run(probe, out, *QUICK)
    (out / "notes.txt").write_text("mine")
    before, rename = contents(out), Path.rename

    def locked(source, target):
        if source == out / "results.xlsx":
            raise PermissionError(13, "In use")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked)
    assert command("run", probe, "--out", out, "--segments", "0-50", *QUICK) == 1
    assert "results.xlsx: It cannot be written" in capsys.readouterr().err and contents(out) == before
