import doctest
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tidalgui
from benchmarks.validation.signals import inertial
from tests.driving import run, values
from tests.signals import steady_table

ROOT = Path(__file__).parents[3]


@pytest.fixture
def velocity():
    w = inertial(0, 1e-4, seconds=600)
    return np.round([w + 1.4, w[::-1], np.roll(w, 3000)], 6)


@pytest.fixture
def probe(tmp_path, velocity):
    return steady_table(tmp_path / "probe.csv", *velocity, fs_hz=16)


def python(folder, *words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_the_examples_of_the_python_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.testfile(str(ROOT / "docs/python.md"), False, optionflags=flags, encoding="utf-8")
    assert tried > 15 and not failed


def test_a_script_an_array_and_the_command_line_give_the_same_numbers(probe, velocity, tmp_path):
    options = "--only", "statistics", "--segments", "whole", "--set", "detrend.method=polynomial"
    commanded = run(probe, tmp_path / "a", *options)
    site = tidalgui.open(probe, segments="whole", detrend={"method": "polynomial"})
    frame = site.run("statistics").to_dataframe().set_index("name")
    site.export(tmp_path / "b", only=["statistics"], report=False)
    assert json.loads((tmp_path / "b" / "results.json").read_text()) == commanded
    for given in (velocity, velocity.T):
        bare = tidalgui.run("statistics", given, fs_hz=16, detrend={"method": "polynomial"})
        for name in ("mean_speed", "sigma_u", "tke"):
            assert (
                frame.value[name] == values(commanded, "statistics")[name] == pytest.approx(float(bare[name]))
            )


def test_a_changed_setting_outdates_results_until_they_are_run_again(probe):
    site = tidalgui.open(str(probe))
    before = site.run("statistics")["segment 1"]["statistics"]
    site.set(detrend={"method": "highpass", "cutoff_hz": 0.5})
    assert set(site.results.to_dataframe().status) == {"outdated"}
    after = site.run("statistics")["segment 1"]["statistics"]
    assert after.status != "outdated" and after["sigma_u"].value < 0.8 * before["sigma_u"].value


def test_the_cleaned_series_has_the_clock_and_the_turned_axes(vector_file):
    site = tidalgui.open([vector_file], segments=[(960, 1740)])
    series = site.to_xarray("segment 1")
    assert abs(series.time.values[0] - np.datetime64("2012-06-12T12:16:03")) < np.timedelta64(100, "ms")
    assert abs(series.v.mean()) < 0.01 < 0.8 < series.u.mean()
    assert str(site.segments.start[0]).startswith("2012-06-12 12:16:02") and len(repr(site)) < 100


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: tidalgui.open(p.with_name("gone.vec")), "no such file"),
        (lambda p: tidalgui.open(), "Give instrument files"),
        (lambda p: tidalgui.open(p, cleanig={}), "no settings called “cleanig”"),
        (lambda p: tidalgui.open(p, cleaning=False), "as a dictionary"),
        (lambda p: tidalgui.open(p, unit="furlongs"), "invalid choice"),
        (lambda p: tidalgui.open(p, segments=[(700, 800)]), "ends at 600 s"),
        (lambda p: tidalgui.open(p).to_xarray("ebb 9"), "Choose from: segment 1"),
        (lambda p: tidalgui.open(p).run("detrend")["ebb 9"], "Choose from: segment 1"),
        (lambda p: tidalgui.open(p).save(p), "one of the instrument files"),
        (lambda p: tidalgui.run("kurtosis", np.ones((9, 9)), fs_hz=1), "one, two or three series"),
        (lambda p: tidalgui.run("kurtosis", [], fs_hz=1), "one, two or three series"),
        (lambda p: tidalgui.run("kurtosis", "abc", fs_hz=1), "real numbers"),
        (lambda p: tidalgui.run("kurtosis", np.ones(99), fs_hz=0), "sampling rate"),
    ],
)
def test_a_mistake_gets_a_clear_error(probe, call, words):
    with pytest.raises(tidalgui.UserError, match=words):
        call(probe)


def test_a_script_called_analysis_runs_without_qt_and_changes_nothing_global(probe):
    (probe.parent / "analysis.py").write_text(
        "import os, sys\n"
        "before = sys.getswitchinterval(), dict(os.environ)\n"
        "import tidalgui\n"
        "tidalgui.open('probe.csv').run('detrend', detrend={'method': 'none'})\n"
        "assert (sys.getswitchinterval(), dict(os.environ)) == before and 'PySide6' not in sys.modules\n"
    )
    done = python(probe.parent, "analysis.py")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_module_called_analysis_is_passed_over_or_named(tmp_path):
    (tmp_path / "analysis.py").write_text("mine = True")
    passed_over = python(tmp_path, "-c", "import tidalgui, analysis.contract")
    assert passed_over.returncode == 0 and "analysis.py has the same name" in passed_over.stderr
    assert "was imported first. Rename it" in python(tmp_path, "-c", "import analysis, tidalgui").stderr
