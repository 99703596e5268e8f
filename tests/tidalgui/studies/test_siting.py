import json
from dataclasses import replace
from datetime import timedelta

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, netcdf_file

from analysis.siting import mesh
from analysis.synthetic import von_karman_series
from benchmarks.synthetic.channel import START, WIDTH_M, Channel
from tests.driving import read, run, values
from tidalgui.cli import main
from tidalgui.errors import FileError

DAY = np.arange(0, 25 * 3600, 1800.0)
CHANNEL = Channel(cells=8)


def whole(results, study):
    outcome = results["record"]["studies"][study]
    return {name: v["value"] for name, v in outcome["values"].items()}, " ".join(
        outcome["flags"] + outcome["statements"]
    )


def run_all(out, *arguments):
    assert main(["run", *map(str, arguments), "--out", str(out), "--no-report"]) == 0
    return json.loads((out / "results.json").read_text())


def measured_table(path, time_s, x=1500, y=500, height=10, scale=1.0, extra=True):
    """What an instrument in the channel would record."""
    share = height / (CHANNEL.depth_m + CHANNEL.surface(time_s))
    u = scale * CHANNEL.current(time_s) * (1 + y / WIDTH_M) * (0.5 + share)
    columns = {
        "time": [START + timedelta(seconds=t) for t in time_s],
        "east (m/s)": u,
        "north (m/s)": 0.01 * np.sin(time_s),
    }
    if extra:
        columns |= {
            "elevation (m)": CHANNEL.surface(time_s),
            "tke": CHANNEL.level(x) * CHANNEL.current(time_s) ** 2 * (2 - share),
        }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def test_grand_passage_equals_a_direct_sum_and_m2_leads(data, tmp_path):
    path = data / "tides" / "GP-120726-BPd_davgBS.mat"
    found, words = whole(run(path, tmp_path, report=True), "resource")
    raw = loadmat(path, simplify_cells=True)["data"]
    assert found["mean_power_density"] == pytest.approx(
        512.5 * np.nanmean(np.hypot(raw["east_vel"], raw["north_vel"]) ** 3), rel=0.01
    )
    assert found["spring_range"] > 1.4 * found["neap_range"] and found["annual_energy"] > 0
    assert "constituent is M2" in words and found["spring_power_density"] > 2 * found["neap_power_density"]


def test_noaa_directions_and_exceedance(data, tmp_path):
    found, words = whole(run(data / "tides" / "s08010.json", tmp_path, "--only", "resource"), "resource")
    # MHKiT 1.1.2's principal_flow_directions with 1° bins gives these.
    assert sorted((found["flood_heading"], found["ebb_heading"])) == pytest.approx([171.5, 354.5], abs=3)
    assert "other way round" in words
    speed = np.array(list(json.loads((data / "tides" / "s08010.json").read_text())["s"].values())) / 100
    table = pd.read_csv(tmp_path / "tables" / "resource.exceedance.csv")
    np.testing.assert_allclose(
        table["exceeded"], (speed[:, None] > table["speed"].to_numpy()).mean(axis=0), atol=0.002
    )


def test_intensity_at_the_reference_speed_and_a_tabled_turbine(tmp_path):
    time_s = np.arange(0, 26 * 3600, 0.5)
    tide = 2 * np.sin(2 * np.pi * time_s / 44714)
    u = tide * (
        1
        + von_karman_series(
            time_s.size, fs_hz=2, sigma=0.1, integral_time_s=1.5, rng=np.random.default_rng(0)
        )
    )
    pd.DataFrame({"time (s)": time_s, "u (m/s)": 0.6 * u, "v (m/s)": 0.8 * u}).to_csv(
        tmp_path / "a.csv", index=False
    )
    options = (
        "--only=resource",
        "--set=cleaning.despike=no",
        "--set=resource.turbine=table",
        "--set=resource.cut_in=1",
    )
    found, words = whole(
        run(tmp_path / "a.csv", tmp_path, *options, "--set=resource.power_curve=0.5 100; 3 100"), "resource"
    )
    assert found["intensity_at_1_5"] == pytest.approx(0.1, rel=0.1)
    assert found["mean_power"] == pytest.approx(100 * np.mean(np.abs(tide) > 1), rel=0.02)
    assert found["annual_energy"] is None and "does not resolve springs and neaps" in words
    found, words = whole(
        run(tmp_path / "a.csv", tmp_path, *options, "--set=resource.power_curve=0,5 100; 3 100"), "resource"
    )
    assert "mean_power" not in found and "decimal points" in words


@pytest.mark.parametrize(("east", "north", "heading"), [(0.9, 1.2, 36.87), (-0.9, -1.2, 216.87)])
def test_a_flow_that_never_reverses_has_one_heading_and_its_own_power(tmp_path, east, north, heading):
    swing = 1 + 0.2 * np.sin(2 * np.pi * DAY / 45000)
    columns = {"time (s)": DAY, "east (m/s)": east * swing, "north (m/s)": north * swing}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    found, words = whole(run(tmp_path / "a.csv", tmp_path, "--only=resource"), "resource")
    assert found["heading"] == pytest.approx(heading, abs=0.01) and "does not reverse" in words
    assert found["mean_power_density"] == pytest.approx(512.5 * 1.5**3 * 1.06, rel=1e-3)
    assert found["power_asymmetry"] is None


def test_the_column_runs_beside_the_grand_passage_profiles(data, tmp_path):
    results = run(
        data / "tides" / "adcp_GP_01aug2013.mat", tmp_path, "--only", "water_column,resource", report=True
    )
    assert values(results, "water_column", 1)["skill_speed"] > 0.9
    assert "no advection" in results["segments"][1]["studies"]["water_column"]["statements"][0]
    assert pd.read_csv(tmp_path / "tables" / "resource.profile.csv")["power_density"].notna().sum() > 30


def test_san_francisco_bay_gives_maps_a_transect_and_a_ranking_without_turbulence(data, tmp_path):
    results = run(data / "model" / "sfbofs_subset_FVCOM.nc", tmp_path, "--figures", "png", report=True)
    assert (
        whole(results, "transects")[0]["volume_flux_T1"] > 0
        and whole(results, "ranking")[0]["best_power_density"] > 0
    )
    assert all("no q2" in whole(results, study)[1] for study in ("map", "transects", "ranking"))
    assert {"map.depth.png", "map.mean_power.png", "transects.T1_shear_mean.png"} <= {
        p.name for p in (tmp_path / "figures").iterdir()
    }


@pytest.mark.parametrize("pieces", [3, 10])
def test_a_run_in_several_files_gives_what_one_file_does(tmp_path, pieces):
    (tmp_path / "run").mkdir()
    time_s = DAY[:30:3]
    for number, own in enumerate(np.array_split(time_s, pieces)):
        CHANNEL.write(tmp_path / "run" / f"{pieces - number}.nc", own)
    one, several = (
        run(CHANNEL.write(tmp_path / "one.nc", time_s), tmp_path / "a"),
        run(tmp_path / "run", tmp_path / "b"),
    )
    assert (
        several["record"]["fs"] == one["record"]["fs"]
        and several["record"]["studies"] == one["record"]["studies"]
    )


def test_classic_netcdf_with_split_times_reads_the_same(tmp_path):
    with (
        h5py.File(CHANNEL.write(tmp_path / "a.nc", DAY)) as given,
        netcdf_file(tmp_path / "b.nc", "w") as out,
    ):
        arrays = {name: given[name][()] for name in given if name != "Times"} | {
            "Itime": 60370 + DAY // 86400,
            "Itime2": DAY % 86400 * 1000,
        }
        for name, array in arrays.items():
            for size in set(array.shape):
                out.dimensions.get(str(size)) or out.createDimension(str(size), size)
            out.createVariable(
                name, "i" if name in ("nv", "Itime", "Itime2") else "d", tuple(map(str, array.shape))
            )[:] = array
        out.variables["Itime"].units = "days since 1858-11-17 00:00:00"
    first, second = run(tmp_path / "a.nc", tmp_path / "a"), run(tmp_path / "b.nc", tmp_path / "b")
    assert second["record"]["start"] == START.isoformat()
    assert whole(second, "transects")[0] == pytest.approx(whole(first, "transects")[0])


@pytest.mark.parametrize(("spoil", "cause"), [("u", "no u"), ("Times", "no times"), ("nv", "node numbers")])
def test_an_incomplete_model_file_is_refused_with_the_cause(tmp_path, spoil, cause):
    with h5py.File(path := CHANNEL.write(tmp_path / "a.nc", DAY[:2]), "r+") as file:
        file["nv"].__setitem__((0, 0), 0) if spoil == "nv" else file.__delitem__(spoil)
    with pytest.raises(FileError, match=cause):
        read(path)


def test_turbulence_changes_the_order_and_the_convention_is_named(tmp_path):
    path = CHANNEL.write(tmp_path / "a.nc", DAY)
    points = "--set=model.points=" + CHANNEL.place((2900, 950)) + ";" + CHANNEL.place((100, 500))
    found, words = whole(run(path, tmp_path, "--only=ranking", points), "ranking")
    assert "By power, P1 leads" in words and "P2 leads, and P1 falls" in words and "q2/2" in words
    assert pd.read_csv(tmp_path / "tables" / "ranking.sites.csv")["verdict"].tolist() == ["promising", "poor"]
    doubled = whole(run(path, tmp_path, "--only=ranking", points, "--set=model.tke=q2"), "ranking")[0]
    assert doubled["best_intensity"] == pytest.approx(2**0.5 * found["best_intensity"])


@pytest.mark.parametrize(
    "changed", [replace(CHANNEL, speed=1.32), replace(CHANNEL, speed=1.32, depth_m=25, cells=11)]
)
def test_two_runs_are_kept_apart_and_differenced(tmp_path, changed):
    results = run_all(
        tmp_path, CHANNEL.write(tmp_path / "a.nc", DAY), changed.write(tmp_path / "b.nc", DAY), "--only=runs"
    )
    table = pd.read_csv(tmp_path / "tables" / "runs.differences.csv").set_index("quantity")
    assert table.loc["Power density (W/m²)", "change"] == pytest.approx(33.1, abs=0.7)
    assert whole(results, "runs")[0]["depth_change"] == pytest.approx(changed.depth_m - 30)


def test_an_instrument_on_the_mesh_is_scored_at_its_own_place_and_height(tmp_path):
    table = measured_table(tmp_path / "adv.csv", np.arange(0, 24 * 3600, 600.0), x=1550, y=540, scale=0.8)
    files = (
        table,
        CHANNEL.write(tmp_path / "a.nc", DAY),
        "--only=validation",
        "--set=site.height_m=10",
        "--set=tides@1.flood=positive",
    )
    assert "no position" in whole(run_all(tmp_path, *files), "validation")[1]
    found, words = whole(
        run_all(tmp_path, *files, f"--set=site.position={CHANNEL.place((1550, 540))}"), "validation"
    )
    assert (
        found["skill_elevation"] > 0.9999
        and found["bias_tke"] == pytest.approx(0, abs=0.02)
        and "nearly cancels for u" in words
    )
    scores = pd.read_csv(tmp_path / "tables" / "validation.scores.csv").set_index(["quantity", "over"])
    assert scores.loc[[("u", "ebb"), ("u", "flood")], "bias"].tolist() == pytest.approx(
        [0.25, 0.25], abs=0.01
    )


def test_records_years_apart_are_compared_by_prediction(tmp_path):
    month_s = np.arange(0, 30 * 86400, 1800.0)
    table = measured_table(tmp_path / "adv.csv", month_s, x=1550, y=540, scale=0.8)
    # The nodal cycle has barely moved in this time, and the synthetic tide has none.
    model = CHANNEL.write(tmp_path / "a.nc", 70 * 86400 + DAY)
    options = (
        "--only=validation",
        "--set=site.height_m=10",
        f"--set=site.position={CHANNEL.place((1550, 540))}",
    )
    found, words = whole(
        run_all(tmp_path, table, model, *options, "--set=tides@1.flood=positive"), "validation"
    )
    assert "do not overlap" in words and "harmonic prediction" in words and "offset" not in words
    assert found["skill_elevation"] > 0.999 and found["correlation_u"] > 0.999 and "skill_tke" not in found
    scores = pd.read_csv(tmp_path / "tables" / "validation.scores.csv").set_index(["quantity", "over"])
    assert scores.loc[[("u", "ebb"), ("u", "flood")], "bias"].tolist() == pytest.approx(
        [0.25, 0.25], abs=0.02
    )


@pytest.mark.parametrize(("later_s", "offset"), [(30 * 3600, True), (400 * 86400, False)])
def test_two_short_records_that_do_not_overlap_are_refused(tmp_path, later_s, offset):
    files = (
        measured_table(tmp_path / "a.csv", DAY),
        measured_table(tmp_path / "b.csv", DAY / 2 + later_s, extra=False),
    )
    found, words = whole(run_all(tmp_path, *files, "--only=validation"), "validation")
    assert not found and "do not overlap" in words and "28 days" in words and ("offset" in words) == offset


def test_a_station_beyond_the_mesh_and_years_before_the_run_is_told_both(data, tmp_path):
    files = data / "tides" / "s08010.json", data / "model" / "sfbofs_subset_FVCOM.nc"
    found, words = whole(run_all(tmp_path, *files, "--only=validation"), "validation")
    assert not found and "6.1 years later" in words and "outside the model's mesh, 3." in words


def test_a_run_with_gotm_gives_its_own_tke_and_dissipation(tmp_path):
    plain = CHANNEL.write(tmp_path / "a.nc", DAY)
    with h5py.File(gotm := CHANNEL.write(tmp_path / "b.nc", DAY), "r+") as file:
        file["tke"], file["teps"] = file["q2"][()] / 2, np.full(file["q2"].shape, 1e-5)
        del file["q2"]
    truth = whole(run(plain, tmp_path / "a", "--only=transects"), "transects")[0]
    found, words = whole(run(gotm, tmp_path / "b", "--only=transects", "--set=model.tke=q2"), "transects")
    assert found["tke_T1"] == pytest.approx(truth["tke_T1"]) and "GOTM" in words
    assert found["epsilon_T1"] == pytest.approx(1e-5) and "The peak fl" in words


def test_a_models_series_from_a_table_is_scored(tmp_path):
    measured, model = (
        measured_table(tmp_path / "adv.csv", DAY / 3),
        measured_table(tmp_path / "model.csv", DAY, scale=1.1),
    )
    found, _ = whole(run_all(tmp_path, measured, model, "--only=validation"), "validation")
    assert found["correlation_u"] == pytest.approx(1) and found["rmse_tke"] == pytest.approx(0, abs=1e-6)
    assert found["bias_intensity"] == pytest.approx(1 / 1.1 - 1, abs=0.005)


@given(st.lists(st.sampled_from([0.0, 0.25, 0.5, 1.0]) | st.floats(0.01, 0.99), min_size=4, max_size=4))
def test_a_line_inside_a_mesh_is_covered_once_even_along_edges(ends):
    x, y = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.25, 1.25, 7)] * 2))
    first = (np.arange(6)[:, None] * 7 + np.arange(6)).ravel()
    nodes, corners = (
        np.array([x, y]),
        np.concatenate(([first, first + 1, first + 7], [first + 1, first + 8, first + 7]), axis=1),
    )
    start, end = np.reshape(ends, (2, 2))
    assert (
        mesh.containing(nodes, corners, start) is not None
        and mesh.containing(nodes, corners, start + 2) is None
    )
    if np.hypot(*(end - start)) > 1e-3:
        _, enters, leaves = mesh.crossed(nodes, corners, start, end)
        assert (leaves - enters).sum() == pytest.approx(1) and enters[1:] == pytest.approx(leaves[:-1])
