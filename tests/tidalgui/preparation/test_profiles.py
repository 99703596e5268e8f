"""Tilt, lost beams, north, and the water's own properties."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from analysis import seawater
from analysis.axes import beam_solutions
from analysis.axes.declination import declination_deg
from analysis.axes.frames import rdi_horizontal
from analysis.contract import never_cancel
from tests import profiler_files as made
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation.cleaning import Cleaning
from tidalgui.preparation.deployment import Preparation, open_deployment
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.preparation.frame import Frame, sited
from tidalgui.preparation.means import means_of, profiles_of

CELLS = 20


def opened(path, frame=None, **settings):
    return open_deployment(Source.of([path]), Preparation(Cleaning(), frame or Frame(**settings)), Task())


def means(deployment):
    whole = Excerpt(deployment, 0, deployment.record.duration_s)
    found = means_of(whole, 600, never_cancel)
    return found, profiles_of(whole, found, never_cancel)


def curved(height_m):
    """East and north, of a jet that veers."""
    speed = 2 * (height_m / 20) ** 0.4 + 0.5 * np.exp(-(((height_m - 11) / 5) ** 2))
    return speed * np.array([np.sin(0.6 + height_m / 60), np.cos(0.6 + height_m / 60)])


def leaning(path, make, pitch, roll, *, lost=None):
    """Each beam samples the flow at the heights that it truly reaches. The instrument faces up, heading north."""
    if make == "rdi":
        lean, ranges, bearings = np.radians(20), 2.0 + np.arange(CELLS), np.radians([90, 270, 0, 180])
        attitude = Rotation.from_euler("XY", [pitch, roll], degrees=True)
        pitch = np.degrees(np.arctan(np.tan(np.radians(pitch)) / np.cos(np.radians(roll))))
    else:
        lean, ranges, bearings = np.radians(25), 1.5 + np.arange(CELLS), np.radians([0, 90, 180, 270])
        attitude = Rotation.from_euler("XY", [pitch, roll], degrees=True)
    level = np.array(
        [np.sin(lean) * np.sin(bearings), np.sin(lean) * np.cos(bearings), np.full(4, np.cos(lean))]
    )
    away = [beam[:2] @ curved(ranges / np.cos(lean) * beam[2]) for beam in attitude.apply(level.T)]
    counts = np.rint(np.array(away) * (-1000 if make == "rdi" else 1000))
    if lost is not None:
        counts[lost] = -32768
    pack = made.pd0 if make == "rdi" else made.ad2cp
    path.write_bytes(b"".join(pack(n, counts + n % 2, attitude=(0, pitch, roll)) for n in range(40)))
    return path, curved(ranges)


def worst_error(deployment, truth):
    return (np.linalg.norm(means(deployment)[1][..., 0] - truth, axis=0) / np.hypot(*truth))[1:16].max()


@pytest.mark.parametrize(("pitch", "roll"), [(12, 0), (-12, 0), (0, 12), (8, -9)])
@pytest.mark.parametrize("make", ["rdi", "nortek"])
def test_a_curved_profile_comes_back_from_a_leaning_profiler(tmp_path, make, pitch, roll):
    path, truth = leaning(tmp_path / "a", make, pitch, roll)
    mapped = opened(path)
    assert worst_error(mapped, truth) < 0.015 < worst_error(opened(path, bin_mapping=False), truth)
    assert means(mapped)[0].velocity[:2, 0] == pytest.approx(truth[:, mapped.point.cell], rel=0.015)


@pytest.mark.parametrize("lost", range(4))
def test_three_leaning_beams_give_the_profile_and_the_fourth_is_named(tmp_path, lost):
    path, truth = leaning(tmp_path / "a", "rdi", 12, 0, lost=lost)
    deployment = opened(path)
    assert worst_error(deployment, truth) < 0.015 and f"Beam {lost + 1} failed" in deployment.record.notes[0]
    assert deployment.point.axes.three_beam(0, 40, 3).all()
    assert np.isnan(deployment.point.velocity(0, 40, "beam")[lost]).all()


@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(1, 600))
def test_the_compiled_mapping_equals_plain_interpolation(seed, cells, count):
    rng = np.random.default_rng(seed)
    beams, matrix = rng.normal(size=(4, cells, count)), rng.normal(size=(2, 4, count))
    scales, ranges = rng.uniform(0.85, 1.1, (4, count)), 1.5 + np.arange(cells)
    found = beam_solutions.combined(beams, matrix, scales=scales, first_cell=1.5, weights=None)
    i = rng.integers(count)
    level = [np.interp(ranges, ranges * scales[b, i], beams[b, :, i], np.nan, np.nan) for b in range(4)]
    expected = matrix[..., i] @ level
    np.testing.assert_allclose(
        found[..., i][np.isfinite(expected)], expected[np.isfinite(expected)], atol=1e-4
    )


@pytest.mark.parametrize("name", ["dead_beam.000", "h_adcp.000"])
def test_a_profiler_with_three_beams_gives_the_current(inputs, name):
    assert means(opened(inputs / "instruments" / name))[0].speed == pytest.approx(1.57, abs=0.015)


@pytest.mark.parametrize("lost", range(4))
def test_the_series_at_one_cell_is_solved_from_three_beams_too(tmp_path, lost):
    path, truth = leaning(tmp_path / "a", "rdi", 0, 0, lost=lost)
    velocity = opened(path).point.axes.velocity(0, 1, "earth", 5)[:, 0]
    assert velocity == pytest.approx([*truth[:, 5], 0], abs=0.005)


def test_an_instruments_own_three_beam_solutions_count(inputs):
    three, four = (opened(inputs / "instruments" / f"earth_{n}.000") for n in ("3beam_solutions", "4beam"))
    assert three.record.dead_beams == (3,) and three.record.three_beam_share == 1
    assert means(three)[0].speed.mean() == pytest.approx(means(four)[0].speed.mean(), rel=0.005)


def test_tilts_that_the_instrument_did_not_use_are_applied(inputs):
    """2 m/s along an instrument pitched by 10°."""
    velocity = opened(inputs / "instruments" / "ship_tilts_not_used.000").point.velocity(0, 1)[:, 0]
    assert velocity == pytest.approx([0, 2 * np.cos(np.radians(10)), 2 * np.sin(np.radians(10))], abs=2e-3)


def bearing(deployment):
    return np.degrees(np.arctan2(*np.nanmean(deployment.point.velocity(0, 20, "earth")[:2], axis=1)))


def test_a_declination_replaces_the_one_in_the_instrument(data):
    path = data / "profiler" / "RDI_test01.000"
    plain = bearing(opened(path))
    assert [bearing(opened(path, declination=d)) - plain for d in (17, 20)] == pytest.approx([0, 3], abs=1e-3)
    assert bearing(opened(path, sited(Frame(), np.array([-66.3, 44.3])))) == pytest.approx(plain)


def test_the_declination_follows_from_the_position(tmp_path):
    path = leaning(tmp_path / "a", "rdi", 0, 0)[0]
    turned = bearing(opened(path, sited(Frame(), np.array([-66.3, 44.3])))) - bearing(opened(path))
    assert turned == pytest.approx(-15.7, abs=0.5)
    assert sited(Frame(), np.array([5e5, 4.9e6])) == Frame()


def test_the_declination_agrees_with_a_surveys_own_and_with_a_gps():
    """That of the Grand Passage file, and the true less the magnetic course in the Tanana transect."""
    assert declination_deg(-66.3354, 44.2605, date(2012, 8, 10)) == pytest.approx(-17.25, abs=0.3)
    assert declination_deg(-149.06, 64.557, date(2010, 9, 23)) == pytest.approx(56.681 - 36.397, abs=0.5)


def test_a_true_speed_of_sound_scales_the_velocities(data):
    """The instrument used 1,478 m/s, for a salinity of 30. Mackenzie (1981) gives 1.26 m/s for each unit more."""
    path = data / "profiler" / "RDI_test01.000"
    plain, given_, salted = (opened(path, **own) for own in ({}, {"sound_speed": 1507.56}, {"salinity": 40}))
    for of in (lambda own: own.point.velocity(0, 9), lambda own: means(own)[1]):
        np.testing.assert_allclose(of(given_), 1.02 * of(plain), atol=1e-5)
        np.testing.assert_allclose(of(salted), (1 + 12.6 / 1478) * of(plain), rtol=1e-3, atol=1e-5)


def test_density_and_depth_equal_unescos_check_values():
    """Fofonoff and Millard (1983)."""
    assert seawater.density(25, 35, 0) == pytest.approx(1023.343, abs=0.02)
    assert seawater.density(5, 0, 0) == pytest.approx(999.967, abs=0.02)
    assert seawater.depth(
        500, density_kg_m3=float(seawater.density(0, 35, 250)), latitude_deg=30
    ) == pytest.approx(496.00, abs=0.1)


def test_a_rivers_water_is_fresh_and_its_pressure_means_more_depth(data):
    water = opened(data / "vessel" / "winriver02_transect.PD0").point.axes.water
    assert water.density_kg_m3 == pytest.approx(1000, abs=0.1)
    assert water.depth_m(9.82) == pytest.approx(10, abs=0.01)


def test_a_side_looking_profilers_matrix_is_that_of_rdis_manual():
    """Its X row at 30° is −1, 1. Water that moves away from the head, along Y, recedes from both beams."""
    assert rdi_horizontal(30)[0] == pytest.approx([-1, 1])
    assert rdi_horizontal(30) @ np.full(2, -np.cos(np.radians(30))) == pytest.approx([0, 1])
