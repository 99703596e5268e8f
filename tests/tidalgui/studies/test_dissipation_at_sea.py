"""Dissipation among waves, noise and slack water."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from analysis.contract import Unsupported
from analysis.synthetic import gaussian_series
from benchmarks.synthetic import beams, sea_runs
from benchmarks.synthetic.sea import Sea, Tide, velocimeter
from benchmarks.synthetic.sea import profiler as sea_profiler
from benchmarks.validation.case import analysed, segment_of, studied
from benchmarks.validation.dissipation_at_sea import SURGE
from tests.driving import run
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.studies import dissipation
from tidalgui.studies.dissipation.windows import window_epsilon


@pytest.mark.parametrize(("component", "constant"), [("u", 18 / 55 * 1.53), ("w", 24 / 55 * 1.53)])
def test_the_kolmogorov_constants_are_those_of_isotropic_turbulence(component, constant):
    """They follow from 1.53 for the three-dimensional spectrum. A constant 4% out moves ε by 6%."""

    def density(f):
        return (
            constant * 3e-5 ** (2 / 3) * (2 * np.pi * np.hypot(f, 0.01) / 1.3) ** (-5 / 3) * 2 * np.pi / 1.3
        )

    rng = np.random.default_rng(0)
    velocity = np.array([gaussian_series(density, 16 * 7200, fs_hz=16, rng=rng) for _ in range(3)])
    velocity += rng.normal(0, 0.003, velocity.shape) + np.array([[1.3], [0], [0]])
    found = studied(dissipation.STUDY, segment_of(velocity, 16, dissipation__component=component))
    assert found.values["epsilon"].value == pytest.approx(3e-5, rel=0.04) and not found.flags


@pytest.mark.parametrize(
    "thinned",
    [lambda x: signal.resample_poly(x, 1, 4), lambda x: x.reshape(-1, 4).mean(axis=1), lambda x: x[::4]],
)
def test_a_record_thinned_by_a_filter_by_means_or_by_picking_gives_the_same_epsilon(thinned):
    def density(f):
        return 2 / 3 * (1e-4 * 1.5 / (2 * np.pi)) ** (2 / 3) * (f**2 + 0.1**2) ** (-5 / 6)

    rng = np.random.default_rng(0)
    w = thinned(gaussian_series(density, 32 * 7200, fs_hz=32, rng=rng))
    velocity = np.array([[1.5], [0], [0]]) + rng.normal(0, 0.002, (3, w.size)) + np.outer([0, 0, 1], w)
    found = studied(dissipation.STUDY, segment_of(velocity, 8))
    assert found.values["epsilon"].value == pytest.approx(1e-4, rel=0.06)


def test_waves_that_carry_the_eddies_are_allowed_for_unless_that_is_switched_off():
    record = velocimeter(SURGE, height_m=1.0, seconds=7200, seed=0)
    found = studied(dissipation.STUDY, sea_runs.segment_data(record))
    assert found.values["epsilon"].value == pytest.approx(record.truth().epsilon, rel=0.15)
    assert "carries the small eddies" in " ".join(found.notes) and not found.flags
    with pytest.raises(Unsupported, match="too weak"):
        studied(dissipation.STUDY, sea_runs.segment_data(record, separation__waves=False))


def test_a_band_dragged_onto_the_waves_has_a_caution_whose_remedy_works():
    record = velocimeter(Sea(Tide(peak=1.2, steady=True)).with_orbital(0.2), seconds=1800, seed=0)
    band = {"dissipation__band_low_hz": 0.08, "dissipation__band_high_hz": 2.0}
    found = studied(dissipation.STUDY, sea_runs.segment_data(record, **band))
    remedy = found.cautions_on("epsilon")[0].remedy
    assert not found.cautions_on("noise_floor")
    mended = studied(
        dissipation.STUDY,
        sea_runs.segment_data(record, **band | {f"{remedy.group}__{remedy.parameter}": remedy.value}),
    )
    assert (
        mended.values["epsilon"].value == pytest.approx(record.truth().epsilon, rel=0.15) and not mended.flags
    )


def test_a_half_tide_gives_its_time_mean_and_each_of_another_studys_windows():
    record = velocimeter(Sea(Tide(peak=0.8)), noise=0.04, fs_hz=4, seed=0)
    data = sea_runs.segment_data(record)
    found = studied(dissipation.STUDY, data)
    assert (
        found.values["epsilon"].value == pytest.approx(record.truth().epsilon, rel=0.12) and not found.flags
    )
    edges = 4 * np.array([[0, 120], [5000, 6800], [10000, 11800]])
    truths = [np.nan, *(record.truth(*own / 4).epsilon for own in edges[1:])]
    np.testing.assert_allclose(window_epsilon(data, edges), truths, rtol=0.25)


@pytest.mark.parametrize("name", ["profiler/BBASIT_0078_burst0.mat", "waves/BBASIT_0078_burst2.mat"])
def test_the_tail_of_a_real_wave_peak_is_not_taken_for_turbulence(data, tmp_path, name):
    results = run(
        data / name, tmp_path, "--only", "dissipation,boundary_layer", "--set", "profile.height_m=9.1"
    )
    studies = results["segments"][0]["studies"]
    assert "waves fill the spectrum" in studies["dissipation"]["flags"][0]
    assert "Other heights" not in studies["dissipation"]["flags"][0]
    assert {v["value"] for own in studies.values() for v in own["values"].values()} == {None}


@pytest.fixture(scope="module")
def large_cells():
    profiler, rng = (
        beams.Profiler("nortek", cells=5, cell_m=2.0, first_m=3.0, noise=0.01),
        np.random.default_rng(0),
    )
    return profiler, beams.isotropic(
        profiler, 1e-4, speed=1.5, pings=14400, rng=rng, scale_m=40, weighting="triangle"
    )


def test_large_cells_read_low_only_without_the_allowance_for_them(large_cells):
    profiler, velocity = large_cells
    content = profiler.file(velocity, np.random.default_rng(0))
    found, plain = (
        analysed(content, "dissipation", dissipation__cell_correction=own) for own in (True, False)
    )
    assert found.values["epsilon"].value == pytest.approx(1e-4, rel=0.08) and not found.flags
    assert plain.values["epsilon"].value < 0.9e-4 and plain.cautions[0].remedy.parameter == "cell_correction"
    assert found.figures["attitude"].curves[0].y == pytest.approx(0, abs=0.1)


def test_three_beams_give_epsilon_and_no_stress(large_cells):
    profiler, velocity = large_cells
    profiler = replace(profiler, make="rdi", heading=90)
    rng = np.random.default_rng(0)
    velocity = beams.isotropic(
        profiler, 1e-4, speed=1.5, pings=7200, rng=rng, scale_m=40, weighting="triangle"
    )
    velocity[0] = -32.7
    content = profiler.file(velocity, rng)
    found = analysed(content, "dissipation")
    assert found.values["epsilon"].value == pytest.approx(1e-4, rel=0.15) and "Beam 1" in found.notes[-1]
    assert analysed(content, "boundary_layer").refusal


def test_a_profilers_windows_are_shared_out_to_another_studys():
    instrument = beams.Profiler("rdi", cells=3, noise=0.02)
    record = sea_profiler(Sea(), instrument, seconds=10800, seed=0)
    with sea_runs.opened(record) as (project, deployments):
        data = pipeline.segment_data(project, deployments[project.instrument], project.whole, Task())
        edges = 2 * np.array([[4000, 5800], [8100, 9900], [20000, 20600]])
        found = window_epsilon(data, edges)
    truths = [*(record.truth(*own / 2).epsilon for own in edges[:2]), np.nan]
    np.testing.assert_allclose(found, truths, rtol=0.2)
