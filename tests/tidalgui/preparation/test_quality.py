from dataclasses import replace

import h5netcdf
import numpy as np
import pytest

from benchmarks.synthetic import files
from benchmarks.synthetic.sea import Faults, Sea, Tide, velocimeter
from tests.signals import write_table
from tidalgui import pipeline
from tidalgui.export.netcdf import write_netcdf
from tidalgui.export.quality_page import quality_findings
from tidalgui.importing.samples import import_source
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation import profile
from tidalgui.preparation.axes import Axes, Frame
from tidalgui.preparation.cleaning import Cleaning, Flag
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.inspection import inspect
from tidalgui.project.model import CLEANING
from tidalgui.project.verdict import verdict_of
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import STUDIES

STEADY = Sea(Tide(peak=1.5, steady=True))
PROFILER = {"cell_m": 1.0, "first_m": 2.0, "attitude": (30, 1, 1)}


def opened(path, **cleaning):
    project, deployments = pipeline.new_project(
        [path], ReadOptions(), Task(), adjust=lambda settings: settings.changed(CLEANING, cleaning)
    )
    return project, deployments["1"]


def written(folder, content):
    (folder / "synthetic").write_bytes(content)
    return folder / "synthetic"


def kept_speed(deployment):
    count = deployment.record.n_samples
    return np.hypot(*deployment.point.velocity(0, count)[:2])[deployment.flags(0, count) == Flag.GOOD]


def test_wraps_are_repaired_for_the_analyses_and_named_when_they_are_not(tmp_path):
    record = velocimeter(STEADY, seed=1, seconds=600, faults=Faults(wraps=0.2))
    path = written(tmp_path, record.file())
    project, deployment = opened(path)
    assert deployment.point.velocity(0, 4800) == pytest.approx(
        velocimeter(STEADY, seed=1, seconds=600).velocity, abs=0.02
    )
    assert project.recording.health.wrap_share == pytest.approx(0.2, abs=0.001)
    assert verdict_of(project).status == "ok"
    assert ("Phase wraps", "refused") in [
        (c.topic, c.status) for c in verdict_of(opened(path, unwrap=False)[0]).checks
    ]


@pytest.mark.parametrize("faults", [Faults(wraps=0.2), Faults(bubbles=0.05)], ids=["wraps", "bubbles"])
def test_wraps_are_repaired_in_a_table_that_has_lost_its_beams(tmp_path, faults):
    sea = Sea(Tide(peak=1.5, rotary=0.9))
    sound, spoilt = (
        velocimeter(sea, seed=1, seconds=22000, fs_hz=2, faults=own) for own in (Faults(), faults)
    )
    columns = {f"{name} (m/s)": row for name, row in zip("uvw", spoilt.velocity, strict=True)}
    project, deployment = opened(write_table(tmp_path / "a.csv", {"time (s)": spoilt.time_s, **columns}))
    errors = (deployment.point.velocity(0, 44000) - sound.velocity)[
        :, deployment.flags(0, 44000) == Flag.GOOD
    ]
    assert np.mean(errors**2) < 0.05 * np.mean(sound.water.turbulence**2)
    assert (project.recording.health.wrap_share or 0) == pytest.approx(faults.wraps, abs=0.002)


def test_a_profilers_beams_are_unwrapped_cell_by_cell(tmp_path):
    true = np.outer([1, -1, 0.2, -0.2], np.linspace(0.5, 1.0, 5))[..., None] * np.ones(1200)
    true += np.random.default_rng(0).normal(0, 0.04, true.shape)
    _, deployment = opened(written(tmp_path, files.pd0((true + 1.02) % 2.04 - 1.02, fs_hz=2, **PROFILER)))
    assert deployment.samples.entry.read("vel") == pytest.approx(true, abs=0.03)


def test_every_cell_of_an_averaged_profile_is_screened(tmp_path):
    tide = np.sin(np.arange(400) * 600 / 7116) + np.random.default_rng(0).normal(0, 0.01, (4, 6, 400))
    beams = 0.1 * np.array([1, -1, 0, 0])[:, None, None] * tide
    beams[:2, 5, 123] = 0.6, -0.6
    _, deployment = opened(written(tmp_path, files.pd0(beams, fs_hz=1 / 600, **PROFILER)))
    means = profile.masked(deployment.point.axes, Cleaning(), np.full(400, np.inf), 0, 400)
    assert np.argwhere(np.isnan(means[0])).tolist() == [[5, 123]]


def test_one_wild_sample_does_not_decide_the_power(inputs):
    speed = kept_speed(opened(inputs / "instruments" / "one_spike.csv")[1])
    assert 0.5 * 1025 * np.mean(speed**3) == pytest.approx(0.74, abs=0.01)


def test_noisy_pressure_removes_nothing(inputs):
    health = opened(inputs / "instruments" / "noisy_pressure.000")[0].recording.health
    assert health.good == health.samples


def test_the_verdict_says_how_much_was_left_out_and_its_remedy_puts_it_back(inputs):
    path = inputs / "instruments" / "long_on_deck.000"
    verdict = verdict_of(opened(path)[0])
    deck = verdict.removals[0]
    assert (deck.reason, deck.count) == (
        "Out of water",
        600,
    ) and "65.0% of the record is left out" in verdict.text
    assert verdict_of(opened(path, **{deck.remedy.parameter: deck.remedy.value})[0]).removals == ()


def test_a_files_own_flags_are_obeyed_unless_that_is_switched_off(inputs):
    def fastest(**cleaning):
        _, deployment = opened(inputs / "instruments" / "imos_qc.nc", **cleaning)
        count = deployment.record.n_samples
        return np.nanmax(
            np.hypot(
                *profile.masked(deployment.point.axes, Cleaning(**cleaning), np.full(count, np.inf), 0, count)
            )
        )

    assert fastest() < 0.5 < fastest(file_flags=False)


def test_a_profiler_in_air_is_said_to_be_so(data):
    verdict = verdict_of(opened(data / "profiler" / "Sig1000_IMU.ad2cp")[0])
    assert verdict.status == "refused" and "out of the water" in verdict.cause
    assert [removal.reason for removal in verdict.removals] == ["Out of water"]


def test_a_flume_with_low_correlation_is_told_so_and_the_advice_works(tmp_path):
    record = velocimeter(STEADY, seed=1, seconds=300)
    path = written(
        tmp_path, replace(record, correlation=record.correlation - 45, pressure=0 * record.pressure).file()
    )
    verdict = verdict_of(opened(path)[0])
    assert "correlation is too low" in verdict.cause
    project, _ = opened(path, **{verdict.remedy.parameter: verdict.remedy.value})
    assert project.recording.health.kept >= 0.9 and project.plan.segments


def test_the_verdict_is_no_better_than_its_worst_check_and_has_one_set_of_figures(vector_file):
    project, _ = opened(vector_file)
    verdict, page = verdict_of(project), quality_findings(project)
    assert (verdict.status, project.recording.health.light) == ("refused", "refused")
    assert [check.topic for check in verdict.problems] == ["Tilt"]
    row = dict(zip(*(page.tables["tests"].columns[name] for name in ("test", "removed")), strict=True))
    texts = {item.reason: item.text for item in verdict.removals} | {c.topic: c.text for c in verdict.checks}
    assert {row["Correlation"], texts["Low correlation"].split()[0], texts["Correlation"].split()[0]} == {
        "3.5%"
    }
    assert "below 70%" in page.tables["tests"].columns["fails"]
    assert [name for _, name in page.figures["flags"].y_ticks][-2:] == ["Out of water", "Kept"]


def test_a_failing_shear_probe_is_in_the_verdict(data):
    project, deployment = opened(data / "shear" / "MR_SL685_climb.p")
    assert verdict_of(project).status == "none"
    segment, study = project.plan.segments[0], [s for s in STUDIES if s.name == "dissipation"]
    project = project.with_outcomes(segment.id, pipeline.analyse(project, deployment, segment, study, Task()))
    assert [check.topic for check in verdict_of(project).problems] == ["Shear probes"]


def test_a_wake_is_named_on_its_own_tide_alone(tmp_path):
    record = velocimeter(seed=1, seconds=44700, fs_hz=2, faults=Faults(wake="ebb"))
    _, deployment = opened(written(tmp_path, record.file()))
    assert Excerpt(deployment, 1000, 21000).wake_caution() == ""
    assert "wake" in Excerpt(deployment, 23000, 44000).wake_caution()


def test_averaging_narrows_the_error_velocity_that_is_allowed(inputs):
    record = opened(inputs / "instruments" / "noisy_pressure.000")[1].record
    assert [Cleaning().most_error(replace(record, pings=pings)) for pings in (1, 4, 300)] == [2.0, 1.0, 0.5]


def test_a_mark_changes_no_flag_outside_itself(tmp_path):
    path = written(
        tmp_path, velocimeter(STEADY, seed=2, seconds=900, faults=Faults(bubbles=0.02, weed=1)).file()
    )
    plain, marked = (opened(path, marked=text)[1].flags(0, 7200) for text in ("", "100-400"))
    assert np.flatnonzero(plain != marked).tolist() == list(range(800, 3201))


def test_a_fast_table_has_no_speed_limit_unless_one_is_set(tmp_path):
    walk = np.cumsum(np.random.default_rng(0).normal(0, 0.5, 2000))
    path = write_table(tmp_path / "a.csv", {"time (s)": np.arange(2000.0), "u (m/s)": walk})
    assert opened(path)[0].recording.health.kept == 1
    assert opened(path, max_speed=20)[0].recording.health.removed["Impossible speed"] == np.sum(
        np.abs(walk) > 20
    )


def test_the_phase_space_shows_every_spike_beyond_the_limit_and_nothing_else(tmp_path):
    path = written(tmp_path, velocimeter(STEADY, seed=3, seconds=500, faults=Faults(bubbles=0.02)).file())
    found = inspect(opened(path)[1], Cleaning(), (0, 500), ("inst", 2, "Z"), lambda: None)
    beyond = (found.steps > 1).all(axis=0) | (found.steps < -1).all(axis=0)
    assert beyond.sum() > 50 and (beyond == (found.flags == Flag.SPIKE)).all()


def test_converted_samples_stay_as_recorded_beside_their_flags_and_limits(tmp_path):
    record = velocimeter(STEADY, seed=1, seconds=300)
    record.velocity[0, 500] += 1
    record.velocity[1, 700] = 11
    record.correlation[1, 900], record.correlation[2, 901] = 59, 65
    samples = import_source(Source.of([written(tmp_path, record.file())]), Task())
    write_netcdf(Axes(samples, Frame()), tmp_path / "a.nc", Task(), cleaning=Cleaning(min_correlation=60))
    with h5netcdf.File(tmp_path / "a.nc") as file:
        assert file["vel"][:] == pytest.approx(record.velocity, abs=6e-4)
        names = file["vel"].attrs["ancillary_variables"].split()
        raised = {name: {i: flag for i, flag in enumerate(file[name][:]) if flag > 2} for name in names}
        limits = file["qc_correlation"].attrs
        assert (limits["fail_below"], limits["suspect_below"], limits["limit_units"]) == (60, 70, "%")
    assert {name: own for name, own in raised.items() if own} == {
        "qc_correlation": {900: 4, 901: 3},
        "qc_speed": {700: 4},
        "qc_horizontal": {700: 4},
        "qc_spike": {500: 4},
        "qc_aggregate": {500: 4, 700: 4, 900: 4, 901: 3},
    }


def test_a_profile_has_flags_for_every_cell(tmp_path):
    beams = np.random.default_rng(0).normal(0, 0.03, (4, 12, 300))
    beams[0, 3, 100] = 3
    path = written(tmp_path, files.pd0(beams, fs_hz=1, pressure=12.0, **PROFILER | {"attitude": (30, 20, 0)}))
    write_netcdf(Axes(import_source(Source.of([path]), Task()), Frame()), tmp_path / "a.nc", Task())
    with h5netcdf.File(tmp_path / "a.nc") as file:
        assert np.argwhere(file["qc_error_velocity"][:] == 4).tolist() == [[3, 100]]
        assert file["qc_boundary"][:, 0].tolist() == [1] * 9 + [4] * 3  # 11.9 m × cos 20°, less a cell
        assert set(file["qc_tilt"][:]) == {3}
