"""The surface is masked in any kind of file, and a gauge is believed only as far as the echo allows."""

from datetime import timedelta

import numpy as np
import pytest
from scipy.io import savemat

from tests import profiler_files as made
from tests.vector_files import START
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.deployment import Preparation, open_deployment
from tidalgui.preparation.profile import Coverage
from tidalgui.readers.record import ReadOptions

HOURS = np.arange(100) / 6
RANGES = 2.0 + np.arange(24)
TIDE = np.sin(2 * np.pi * HOURS / 12.42)


def opened(path):
    return open_deployment(Source.of([path], ReadOptions(unit="m/s")), Preparation(), Task())


def clear_m(deployment):
    return deployment.point.profiled.read("clear")


def mooring(path, depth_m, pressure_dbar, *, layer_m=None):
    """An RDI whose echo fades with range, and peaks at the surface."""
    pings = []
    for n, (depth, pressure) in enumerate(zip(depth_m, pressure_dbar, strict=True)):
        echo = 150 - 2.5 * RANGES + 90 * np.exp(-(((RANGES - depth) / 0.9) ** 2))
        if layer_m:
            echo += 42 * np.exp(-(((RANGES - layer_m) / 3) ** 2))
        counts = np.outer([1, -1, 0.5, -0.5], np.full(RANGES.size, 300 * TIDE[n]))
        pings.append(made.pd0(1200 * n, counts, amplitude=echo, attitude=(30, 0, 0), depth=pressure))
    path.write_bytes(b"".join(pings))
    return opened(path)


@pytest.mark.parametrize(
    ("depth_m", "gauge", "fault", "pressure_is_kept"),
    [
        (12, lambda depth: depth, "", True),
        (6, lambda depth: depth + 10.1, "", True),
        (20, lambda depth: depth + 10.3, "", True),
        (9, lambda depth: depth + 6, "a clear echo comes from 9 m", False),
        (18, lambda depth: depth - 7, "a clear echo comes from 18 m", False),
        (12, lambda depth: 10 * depth, "a clear echo comes from 12 m", None),
        (16, lambda depth: 0 * depth + 10, "stuck at 10 dbar", False),
        (16, lambda depth: 0 * depth + 80, "stuck at 80 dbar", False),
        (16, lambda depth: np.minimum(depth, 15.5), "stuck at 15.5 dbar", True),
        (16, lambda depth: np.where(HOURS < 8, depth, 11), "stuck at 11 dbar", True),
        (16, lambda depth: 0.02 * np.cos(HOURS), "failed gauge", None),
    ],
)
def test_the_mask_follows_the_surface_whatever_the_gauge_says(
    tmp_path, depth_m, gauge, fault, pressure_is_kept
):
    depth = depth_m + TIDE
    deployment = mooring(tmp_path / "a.000", depth, gauge(depth))
    health = deployment.survey.health
    assert clear_m(deployment) == pytest.approx(depth * np.cos(np.radians(20)) - 1, abs=0.7)
    assert fault in health.gauge_fault and health.light == ("caution" if fault else "ok")
    pressure = deployment.samples.optional("pressure", 0, HOURS.size)
    if pressure_is_kept:
        assert np.nanmax(np.abs(pressure - depth)) < 0.2
    elif pressure_is_kept is False:
        assert pressure is None


def test_a_scattering_layer_is_no_surface(tmp_path):
    deployment = mooring(tmp_path / "a.000", 60 + TIDE, 60 + TIDE, layer_m=14)
    assert clear_m(deployment).min() > 50 and deployment.survey.health.light == "ok"


def table(path, flow, pressure=None):
    names = ["time", *(f"{way} {r:g}m (m/s)" for way in ("east", "north") for r in RANGES)]
    rows = np.vstack((0.6 * flow, 0.8 * flow, *([] if pressure is None else [pressure]))).T
    lines = [",".join(names + ([] if pressure is None else ["pressure (dbar)"]))]
    lines += [
        ",".join([f"{START + timedelta(hours=hour)}", *(f"{x:.3f}" for x in row)])
        for hour, row in zip(HOURS, rows, strict=True)
    ]
    path.write_text("\n".join(lines))
    return path


def flow_under(depth_m):
    rng = np.random.default_rng(1)
    flow = np.outer((RANGES / 20) ** (1 / 7), TIDE) + rng.normal(0, 0.015, (RANGES.size, HOURS.size))
    return np.where(RANGES[:, None] < depth_m, flow, rng.normal(2.2, 0.5, flow.shape))


@pytest.mark.parametrize("air_dbar", [0, 10.1, None], ids=["gauge", "absolute", "no pressure"])
def test_a_table_is_masked_at_the_surface(tmp_path, air_dbar):
    depth = 11 + TIDE
    path = table(tmp_path / "a.csv", flow_under(depth), None if air_dbar is None else depth + air_dbar)
    clear = clear_m(opened(path))
    assert np.all(clear < np.ceil(depth)) and np.all(clear > depth - 2)


@pytest.mark.parametrize("cut_off", [False, True], ids=["noise", "zeros"])
def test_two_wet_cells_are_enough_to_show_the_surface(tmp_path, cut_off):
    flow = flow_under(3.5)
    clear = clear_m(
        opened(table(tmp_path / "a.csv", np.where(RANGES[:, None] < 3.5, flow, 0 if cut_off else flow)))
    )
    assert np.all((clear > 3) & (clear < 4))


def test_noise_shows_the_surface_though_half_of_it_is_struck_out(tmp_path):
    flow = flow_under(11)
    flow[(RANGES[:, None] >= 11) & (np.random.default_rng(3).random(flow.shape) < 0.5)] = np.nan
    clear = clear_m(opened(table(tmp_path / "a.csv", flow)))
    assert np.all((clear > 9) & (clear < 11))


def test_cells_listed_by_depth_are_masked_from_the_top(tmp_path):
    flow, path = flow_under(21)[::-1], tmp_path / "a.mat"
    savemat(path, {"time": 3600 * HOURS, "east": 0.6 * flow, "north": 0.8 * flow, "depth": RANGES})
    kept = open_deployment(Source.of([path]), Preparation(), Task()).point.profiled.kept("coverage", Coverage)
    assert kept.good_share[:4].max() < 0.1 and kept.good_share[5:].min() > 0.95


def test_a_layer_that_flows_the_other_way_is_no_surface(tmp_path):
    flow = flow_under(np.inf) + np.where(RANGES > 12, 0.8, 0)[:, None]
    assert np.isinf(clear_m(opened(table(tmp_path / "a.csv", flow)))).mean() > 0.95


@pytest.mark.parametrize("around", [np.nan, 25.0], ids=["gaps", "impossible"])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("cells", [1, 5])
def test_wild_averages_with_no_sound_neighbours_are_removed(tmp_path, around, count, cells):
    east = np.concatenate((0.3 * TIDE, np.full(30, around), 0.3 * TIDE[:2]))
    east[115 : 115 + count] = 4.0
    if cells > 1:
        east = np.tile(east, (cells, 1))
    variables = {"time": 600.0 * np.arange(132), "east": east, "north": east / 2, "range": RANGES[:5]}
    savemat(tmp_path / "a.mat", variables)
    deployment = opened(tmp_path / "a.mat")
    good = deployment.flags(0, 132) == Flag.GOOD
    assert not good[100:130].any() and good[:100].all()
    assert good[130:].all() or around == 25


def good_of(path, east):
    savemat(path, {"time": 600.0 * np.arange(east.size), "east": east, "north": east / 2})
    return opened(path).flags(0, east.size) == Flag.GOOD


@pytest.mark.parametrize(("start", "stop"), [(100, 106), (100, 130), (0, 12)])
def test_a_spell_of_wild_averages_is_removed_but_a_surge_is_not(tmp_path, start, stop):
    rng, number = np.random.default_rng(2), np.arange(300)
    tide, is_wild = (
        0.8 * np.sin(number / 11.86) + rng.normal(0, 0.02, 300),
        (start <= number) & (number < stop),
    )
    assert (good_of(tmp_path / "a.mat", np.where(is_wild, rng.normal(5, 0.2, 300), tide)) == ~is_wild).all()
    assert good_of(tmp_path / "b.mat", tide + 4 * np.exp(-(((number - stop) / 10) ** 2))).all()


def test_averages_that_do_not_change_for_hours_are_stuck(tmp_path):
    east = np.sin(np.arange(300) / 11.86).round(1)
    east[100:125] = 0.77
    assert np.flatnonzero(~good_of(tmp_path / "a.mat", east)).tolist() == list(range(100, 125))


def test_a_bench_test_is_not_good(data):
    health = opened(data / "profiler" / "BenchFile01.ad2cp").survey.health
    assert health.light == "refused" and "bench test" in health.gauge_fault
