"""A profiler whose beams spread, from its file to the exports."""

import gc
import json
from dataclasses import replace

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray

from benchmarks.synthetic import files
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.virtual_profiler import TIDE_S, Channel, beams_of, file_of
from benchmarks.validation.case import analysed
from tests.driving import run
from tidalgui import pipeline
from tidalgui.cli import main
from tidalgui.jobs import Task
from tidalgui.project.model import PROFILE, SITE
from tidalgui.readers.record import ReadOptions
from tidalgui.studies import rotor, statistics
from tidalgui.studies.segment_data import SegmentData

FIELD = Modes(7, 6.0)
STEADY, TIDAL = Channel(FIELD), Channel(FIELD, speed=2.2, layered=True, tidal=True)
SIGNATURE = Profiler("nortek", heading=90, pitch=3, fs_hz=1.0, cells=8, cell_m=2.0, first_m=5.5, noise=0.02)
WORKHORSE = Profiler("rdi", heading=60, pitch=4, cells=5, cell_m=1.0, first_m=10, noise=0.05)
NAMES = ("sigma_u", "sigma_v", "sigma_w", "turbulence_intensity", "tke", "stress_uw")


@pytest.fixture(scope="module")
def tide(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tide")
    (folder / "synthetic.ad2cp").write_bytes(file_of(TIDAL, SIGNATURE, 1.2 * TIDE_S))
    hub = "--set", "rotor.hub_height_m=16", "--set", "rotor.diameter_m=8"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TIDALGUI_HOME", str(folder))
        only = "--only", "statistics,dissipation,boundary_layer,rotor,by_speed"
        run(folder / "synthetic.ad2cp", folder / "out", *hub, *only)
    return folder / "out"


def truth(name, heights_m):
    return np.array([TIDAL.truth(z)[name] for z in np.asarray(heights_m)])


def test_the_studies_agree_and_follow_the_hub(tide):
    for segment in json.loads((tide / "results.json").read_text())["segments"][:2]:
        found = {name: study["values"] for name, study in segment["studies"].items()}
        assert found["statistics"]["height"]["value"] == found["dissipation"]["height"]["value"] == 16
        profile = pd.read_csv(tide / "tables" / segment["name"] / "statistics.profile.csv").set_index(
            "height_m"
        )
        intensity = found["statistics"]["turbulence_intensity"]["value"]
        assert profile.turbulence_intensity[16] == pytest.approx(intensity)
        assert intensity == pytest.approx(TIDAL.truth(16)["turbulence_intensity"], rel=0.1)


def test_the_design_table_and_the_speed_bins_agree_with_statistics(tide):
    results = json.loads((tide / "results.json").read_text())
    own = {
        s["phase"]: s["studies"]["statistics"]["values"]["turbulence_intensity"]
        for s in results["segments"][:2]
    }
    design, bins = (
        pd.read_csv(tide / "tables" / f"{name}.csv") for name in ("rotor.design", "by_speed.turbulence")
    )
    bins = bins.query("height_m == 16").rename(
        columns={"turbulence_intensity": "intensity", "duration_s": "time"}
    )
    for table in (design, bins):
        for phase, rows in table.dropna(subset="intensity").groupby("phase"):
            pooled = np.sqrt(np.average(rows.intensity**2, weights=rows.time * rows.speed**2))
            assert pooled == pytest.approx(own[phase]["value"], rel=0.04)


def test_profiles_by_phase_and_speed_follow_the_truth_up_the_column(tide):
    with xarray.open_dataset(tide / "results.nc", engine="h5netcdf") as found:
        z = found.by_speed_turbulence_height
        assert list(z) == list(range(6, 21, 2)) and z.positive == "up"
        for phase in ("flood", "ebb"):
            own = found.sel(by_speed_turbulence_phase=phase, by_speed_turbulence_speed_bin=1.8)
            scale = own.by_speed_turbulence_speed.values / TIDAL.speed_at(z.values)
            for name, power in (("turbulence_intensity", 0), ("tke", 2), ("stress_uw", 2), ("epsilon", 3)):
                ratio = own[f"by_speed_turbulence_{name}"].values / (truth(name, z) * scale**power)
                assert ratio.mean() == pytest.approx(1, abs=0.1 if power == 0 else 0.2), name
            shear = own.by_speed_turbulence_speed / z / 7
            production = own.by_speed_turbulence_production / (-own.by_speed_turbulence_stress_uw * shear)
            assert float(production.mean()) == pytest.approx(1, abs=0.2)
        across = found.rotor_intensity_profile_flood_intensity / truth("turbulence_intensity", z)
        assert across.values == pytest.approx(1, abs=0.15)


def test_the_sections_and_the_composite_tide_rise_and_fall_with_the_current(tide):
    sheets = pd.read_excel(tide / "results.xlsx", sheet_name=None, engine="calamine")
    composite = sheets["By speed, composite tide"].query("`Above the bed (m)` == 16")
    expected = TIDAL.speed_at(16) * np.abs(np.sin(np.radians(composite["Stage of the tide (°)"])))
    assert len(composite) == 24 and composite["Speed (m/s)"].values == pytest.approx(expected, abs=0.15)
    sections = pd.read_csv(tide / "tables" / "by_speed.sections.csv")
    assert len(sheets["By speed, sections"]) == len(sections)
    assert np.abs((sections.stage - 360 * sections.time_s / TIDE_S + 180) % 360 - 180).max() < 5
    running = np.abs(np.sin(2 * np.pi * sections.time_s / TIDE_S))
    ratio = sections.tke / (truth("tke", sections.height_m) * running**2)
    assert ratio[running > 0.5].mean() == pytest.approx(1, abs=0.15)
    assert sections.turbulence_intensity[running < 0.2].isna().all()


def test_a_hub_outdates_results_only_when_it_picks_another_cell(tmp_path):
    (path := tmp_path / "synthetic").write_bytes(file_of(STEADY, WORKHORSE, 200))
    project, _ = pipeline.new_project([path], ReadOptions(), Task())

    def changed(*changes):
        settings = project.plan.settings
        for group, values in changes:
            settings = settings.changed(group, values)
        own = replace(project, plan=replace(project.plan, settings=settings))
        return pipeline.reopen(own, Task()).point.range_m, pipeline.inputs_of(
            own, own.whole, statistics.STUDY
        )

    def hub(height_m):
        return rotor.STUDY, {"hub_height_m": height_m}

    assert changed()[0] == 12 and changed(hub(13.4))[0] == 13
    assert changed(hub(13.4)) == changed(hub(13.6)) and changed(hub(13.4))[1] != changed(hub(14.4))[1]
    assert changed(hub(13.4), (SITE, {"height_m": 2.5}))[0] == 11
    assert changed(hub(13.4), (PROFILE, {"height_m": 10}))[0] == 10


def numbers(findings):
    return [findings.values[name].value for name in NAMES]


def test_short_bursts_are_given_back_the_eddies_that_outlast_them():
    whole, cut = (
        analysed(file_of(STEADY, WORKHORSE, 3600, bursts_s=bursts_s), "statistics").values["sigma_u"]
        for bursts_s in (None, (100, 600))
    )
    assert cut.value == pytest.approx(whole.value, rel=0.06)
    assert cut.low < STEADY.truth(12)["sigma_u"] < cut.high


def test_a_beam_that_fails_late_in_a_deployment_leaves_the_stress_of_the_time_before(tmp_path):
    towards = in_earth_axes()[0]
    towards[2, :, 2400:] = -32.768
    (tmp_path / "synthetic").write_bytes(
        files.pd0(towards, fs_hz=2, cell_m=1, first_m=10, attitude=(60, 4, 0))
    )
    found = run(
        tmp_path / "synthetic", tmp_path / "out", "--only", "statistics", "--segments", "0-1200,1200-1800"
    )
    before, after = (segment["studies"]["statistics"]["values"] for segment in found["segments"])
    assert before["stress_uw"]["low"] < STEADY.truth(12)["stress_uw"] < before["stress_uw"]["high"] < 0
    assert after["stress_uw"]["value"] is None and after["sigma_u"]["low"] < 0.2 < after["sigma_u"]["high"]


def test_the_spectrum_model_is_refused_where_combining_the_beams_distorts_u():
    far = replace(WORKHORSE, cells=3, first_m=20, heading=45)
    assert "too far apart" in analysed(file_of(STEADY, far, 1800), "spectrum_model").refusal


def test_a_script_finds_the_names_of_the_wall_where_there_is_no_logarithmic_layer(tmp_path):
    (tmp_path / "synthetic").write_bytes(file_of(STEADY, WORKHORSE, 1800))
    found = run(tmp_path / "synthetic", tmp_path / "out", "--only", "dissipation,boundary_layer,by_speed")
    values = found["segments"][0]["studies"]["boundary_layer"]["values"]
    absent = ("friction_velocity", "roughness", "layer_height", "drag_coefficient", "production", "balance")
    assert [values[name]["value"] for name in absent] == [None] * 6 and values["stress_uw"]["value"] < 0
    assert values["depth_mean_speed"]["value"] == pytest.approx(2, abs=0.05)
    (profile,) = (tmp_path / "out" / "tables").glob("*/boundary_layer.profile.csv")
    wall = pd.read_csv(tmp_path / "out" / "tables" / "by_speed.wall.csv")
    assert list(pd.read_csv(profile)) == ["height_m", "speed"]
    assert wall.empty and list(wall) == ["phase", "speed_bin", "friction_velocity", "roughness", "layer_top"]


def test_the_steps_of_a_segment_go_with_it_and_do_not_wait_for_the_collector():
    def segments():
        return sum(isinstance(own, SegmentData) for own in gc.get_objects())

    gc.disable()
    try:
        before = segments()
        found = analysed(file_of(STEADY, WORKHORSE, 900), "kurtosis")
        assert any("of beam" in value.label for value in found.values.values())
        assert segments() <= before
    finally:
        gc.enable()


def in_earth_axes():
    """The Workhorse's pings towards itself; and as east, north, up and RDI's error velocity."""
    away = beams_of(STEADY, WORKHORSE, 1800)[0]
    away = away + np.random.default_rng(0).normal(0, WORKHORSE.noise, away.shape)
    error = np.tensordot([-1, -1, 1, 1], away, 1) / (2 * np.sqrt(2) * np.sin(np.radians(20)))
    return -away, np.concatenate((np.tensordot(np.linalg.pinv(WORKHORSE.outward), away, 1), error[None]))


def test_a_file_in_earth_axes_is_turned_back_into_its_beams():
    how = {"fs_hz": 2, "cell_m": 1, "first_m": 10, "attitude": (60, 4, 0)}
    beams, earth = in_earth_axes()
    turned = analysed(files.pd0(earth, in_earth_axes=True, **how), "statistics")
    assert numbers(turned) == pytest.approx(
        numbers(analysed(files.pd0(beams, **how), "statistics")), rel=0.01
    )
    assert any("turned back" in note for note in turned.notes)
    assert any("assumed ratios of 1 : 0.71 : 0.55" in note for note in turned.notes)


def test_earth_axes_that_cannot_be_turned_back_give_a_bound_and_advice(tmp_path):
    earth = in_earth_axes()[1]
    with h5netcdf.File(tmp_path / "synthetic.nc", "w") as file:
        file.dimensions = {"time": earth.shape[-1], "range": 5}
        time = file.create_variable("time", ("time",), data=np.arange(earth.shape[-1]) / 2)
        time.attrs["units"] = "seconds since 2024-01-01"
        file.create_variable("range", ("range",), data=WORKHORSE.ranges_m).attrs["units"] = "m"
        for name, row in zip(("east", "north", "up"), earth, strict=False):
            file.create_variable(name, ("time", "range"), data=row.T).attrs["units"] = "m/s"
    found = run(tmp_path / "synthetic.nc", tmp_path / "out", "--only", "statistics")["segments"][0]["studies"]
    values, flags = found["statistics"]["values"], " ".join(found["statistics"]["flags"])
    assert all(values[name]["value"] is None for name in NAMES) and "in beam coordinates" in flags
    assert 0.1 < values["turbulence_intensity_bound"]["value"] < 0.25


@pytest.mark.parametrize("make", ["rdi", "nortek"])
def test_a_head_that_rocks_gives_the_turbulence_of_one_that_stands_still(make):
    head, time_s = replace(WORKHORSE, make=make, heading=0, pitch=0), np.arange(2400) / 2
    rng = np.random.default_rng(1)
    still = beams_of(STEADY, head, 1200)[0] + rng.normal(0, head.noise, (len(head.outward), 5, 2400))
    swing = np.round(3 * np.sin(2 * np.pi * time_s / 47) + 2 * np.sin(2 * np.pi * time_s / 23), 2)
    lean = np.radians(swing)
    east, up = head.outward[:, 0, None], head.outward[:, 2, None]
    added = STEADY.speed * (east * np.cos(lean) + up * np.sin(lean) - east)

    def found(away, angle):
        how = {"fs_hz": 2, "cell_m": 1, "first_m": 10, "attitude": (0, 0, angle)}
        content = (
            files.pd0(-away, **how) if make == "rdi" else files.ad2cp_opening(2) + files.ad2cp(away, **how)
        )
        return analysed(content, "statistics").values["sigma_w"].value

    assert found(still + added[:, None], swing) == pytest.approx(found(still, 0), rel=0.02)
    assert found(still + added[:, None], 0) > 1.05 * found(still, 0)


def test_a_model_is_checked_against_the_turbulence_of_the_beams(tmp_path):
    (path := tmp_path / "a.000").write_bytes(file_of(STEADY, replace(WORKHORSE, noise=0.08), 7200))
    truth, times = STEADY.truth(12.5), pd.date_range(files.START, periods=25, freq="5min")
    east = STEADY.speed * (1 + 0.01 * np.sin(np.arange(25)))
    model = {"time": times, "east (m/s)": east, "north (m/s)": 0.01 * east, "tke": truth["tke"]}
    pd.DataFrame(model).to_csv(tmp_path / "model.csv", index=False)
    out = tmp_path / "out"
    assert (
        main(
            [
                "run",
                str(path),
                str(tmp_path / "model.csv"),
                "--only=validation",
                "--no-report",
                f"--out={out}",
            ]
        )
        == 0
    )
    series = pd.read_csv(out / "tables" / "validation.series.csv")
    measured = series.filter(like="_measured").mean()
    assert measured.filter(like="intensity").item() == pytest.approx(truth["turbulence_intensity"], rel=0.15)
    assert measured.filter(like="tke").item() == pytest.approx(truth["tke"], rel=0.2)
