"""What Windows, macOS and an installed program do differently, imposed here."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import tidalgui
from tests.driving import run
from tests.signals import steady_table
from tests.windows import impose_scanner, impose_sharing_rules
from tidalgui import cli
from tidalgui._startup import installed as _installed
from tidalgui.importing.file_groups import files_in
from tidalgui.jobs import Runner

QUICK = ("--only", "detrend", "--set", "detrend.method=polynomial", "--no-report")


def table(path, seed=0):
    return steady_table(path, np.random.default_rng(seed).normal(1, 0.1, 800), fs_hz=4)


def test_a_scanners_brief_lock_spoils_no_import_export_or_save(tmp_path, monkeypatch):
    probe, out, project = table(tmp_path / "a.csv"), tmp_path / "out", tmp_path / "a.tidal"
    tries = impose_scanner(monkeypatch, refusals=1)
    for end_s in (100, 150):
        tries.clear()
        results = run(probe, out, *QUICK, "--segments", f"0-{end_s}", "--save", str(project))
        assert results["segments"][0]["end_s"] == tidalgui.open(project).segments.end_s[0] == end_s
    assert len(tries) > 8 and not list(tmp_path.rglob(".*"))


def test_a_damaged_cache_is_rebuilt_while_it_is_open(tmp_path, home, monkeypatch):
    impose_sharing_rules(monkeypatch)
    first = tidalgui.open(probe := table(tmp_path / "a.csv"), detrend={"method": "none"})
    before = first.to_xarray().u.values
    for path in (home / "cache").iterdir():
        with path.open("r+b") as file:
            file.seek(-100, os.SEEK_END)
            file.write(b"damage" * 10)
    for site in (tidalgui.open(probe, detrend={"method": "none"}), first):
        np.testing.assert_array_equal(site.to_xarray().u.values, before)
    assert list((home / "cache").glob("*-1.h5"))


def test_a_read_only_file_is_replaced_with_leave_and_stays_read_only(tmp_path, monkeypatch):
    impose_sharing_rules(monkeypatch)
    site, path = tidalgui.open(table(tmp_path / "a.csv")), tmp_path / "a.tidal"
    site.save(path)
    path.chmod(0o444)
    site.set_segments([(0, 50)])
    with pytest.raises(tidalgui.FileError, match="write-protected"):
        site.save(path)
    site.save(path, overwrite=True)
    assert tidalgui.open(path).segments.end_s[0] == 50 and path.stat().st_mode & 0o777 == 0o444


def test_on_windows_threads_switch_in_whole_milliseconds(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        runner = Runner(1)
    with runner:
        assert round(sys.getswitchinterval() * 1e6) == 1000


def test_wildcards_are_expanded_and_the_systems_own_files_passed_over(tmp_path, capsys):
    (folder := tmp_path / "site [2]").mkdir()
    data = [table(folder / f"{seed}.csv", seed) for seed in range(2)]
    for name in ("desktop.ini", "Thumbs.db"):
        (folder / name).write_text("[.ShellClassInfo]\n")
    assert list(files_in([folder])) == list(files_in(sorted(folder.iterdir()))) == data
    for pattern in ("*.csv", "*"):
        assert cli.main(["run", str(folder / pattern), "--out", str(tmp_path / "out"), *QUICK]) == 0
        second = json.loads((tmp_path / "out" / "instrument 2" / "results.json").read_text())
        assert second["record"]["sources"][0]["name"] == "1.csv"
    assert [cli.main(["info", str(folder / name)]) for name in ("0.c?v", "*.csv", "*.000")] == [0, 1, 1]
    errors = capsys.readouterr().err
    assert "names 2 files" in errors and "no such file" in errors and "desktop.ini" not in errors


@pytest.mark.parametrize(
    ("fault", "words"),
    [(ImportError("DLL load failed"), "DLL load failed"), (tidalgui.UserError("No room."), "No room.")],
)
def test_without_a_terminal_a_fault_at_the_start_is_shown_in_a_box(monkeypatch, fault, words):
    def fail():
        raise fault

    shown = []
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr(cli, "_load_libraries", fail)
    monkeypatch.setattr(_installed, "show_in_a_box", shown.append)
    assert cli.main([]) != 0
    with pytest.raises(SystemExit):
        cli.main(["--no-such-option"])
    assert words in shown[0] and "--no-such-option" in shown[1]


def test_both_executables_share_a_copy_of_the_shipped_routines_until_an_upgrade(monkeypatch, home, tmp_path):
    def started(build):
        (shipped := tmp_path / build / _installed.ROUTINES).mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(shipped / f"{build}.zip", "w") as archive:
            archive.writestr("routine.nbi", build)
        monkeypatch.setattr(os, "environ", {"TIDALGUI_HOME": str(home), "MPLCONFIGDIR": "temporary"})
        monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path / build), raising=False)
        _installed.give_libraries_their_folders()
        assert Path(os.environ["MPLCONFIGDIR"]).is_relative_to(home)
        return Path(os.environ["NUMBA_CACHE_DIR"])

    (added := started("first") / "added.nbi").touch()
    assert started("first") == added.parent and added.exists() and added.is_relative_to(home)
    assert (started("second") / "routine.nbi").read_text() == "second" and not added.exists()


def test_a_routine_that_was_compiled_in_one_place_is_loaded_in_another(tmp_path):
    program = (
        "import sys, pathlib; from tidalgui._startup.installed import use_routines_in;"
        "use_routines_in(pathlib.Path(sys.argv[1])); sys.path.insert(0, sys.argv[2]);"
        "from sea.kernel import doubled; print(doubled(2), len(doubled.stats.cache_hits))"
    )

    def said(place):
        (folder := tmp_path / place / "sea").mkdir(parents=True)
        (folder / "kernel.py").write_text(
            "import numba\n@numba.njit(cache=True)\ndef doubled(x): return 2 * x"
        )
        command = [sys.executable, "-c", program, tmp_path / "routines", folder.parent]
        return subprocess.run(command, input="", capture_output=True, text=True, check=True).stdout.split()

    assert (said("built"), said("installed")) == (["4", "0"], ["4", "1"])


def test_a_program_that_the_window_starts_does_not_inherit_the_bundles_libraries(monkeypatch, tmp_path):
    ours = {"LD_LIBRARY_PATH": f"{tmp_path}{os.pathsep}/opt/lib", "QT_PLUGIN_PATH": str(tmp_path / "plugins")}
    monkeypatch.setattr(os, "environ", dict(ours))
    monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path), raising=False)
    with _installed.outside_the_bundle():
        assert os.environ == {"LD_LIBRARY_PATH": "/opt/lib"}
    assert os.environ == ours
