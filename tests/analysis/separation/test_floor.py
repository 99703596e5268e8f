"""Noise, told from aliased turbulence, on spectra that are not the fitted ones."""

import numpy as np
import pytest

from analysis.separation.parts import split
from benchmarks.synthetic import outside

SAMPLINGS = ["filtered", "averaged", "single"]


def parts_of(height_m, sampling, noise, seed=0):
    record = outside.measure(outside.surface_layer(height_m), seed=seed, sampling=sampling, noise=noise)
    return record, split(record.velocity, fs_hz=record.fs_hz)


@pytest.mark.parametrize("height_m", [1, 10])
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_turbulence_alone_has_no_floor_however_it_was_sampled(height_m, sampling):
    assert not parts_of(height_m, sampling, 0.0)[1].floors.any()


@pytest.mark.parametrize("noise", [0.01, 0.02, 0.05])
@pytest.mark.parametrize("sampling", ["filtered", "averaged"])
def test_the_noise_of_an_adv_is_found_within_its_error(sampling, noise):
    parts = parts_of(10, sampling, noise)[1]
    for row in (0, 1):
        assert parts.floors[row] == pytest.approx(noise**2 / 4, abs=2.5 * parts.floor_error(row))
        assert parts.floor_error(row) < 0.7 * parts.spectra[row].density[-1]


def test_noise_that_buries_the_folds_of_single_pings_reads_high_by_no_more_than_they_are():
    parts = parts_of(10, "single", 0.05)[1]
    single, averaged = (
        outside.recorded(outside.surface_layer(10), np.array([4.0]), 1.5, 8.0, own)[0, 0]
        for own in ("single", "averaged")
    )
    assert 0.97 * 0.05**2 / 4 < parts.floors[0] < 0.05**2 / 4 + single - averaged


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_what_the_sampling_lost_makes_up_the_variance_of_w(sampling):
    record, parts = parts_of(1, sampling, 0.002)
    whole = record.truth["sigma_w"] ** 2
    assert parts.turbulence[2, 2] + parts.unresolved(2) == pytest.approx(whole, rel=0.06)
    assert parts.turbulence[2, 2] == pytest.approx(whole * (1 if sampling == "single" else 0.76), rel=0.06)


def test_a_real_sonic_record_has_no_noise_until_some_is_added(data):
    path = data / "text" / "TOA5_6843.ts_Above_2012_06_07_1245.dat"
    wind = np.loadtxt(path, delimiter=",", skiprows=4, usecols=(2, 3, 4)).T
    assert not split(wind, fs_hz=20.0).floors.any()
    noisy = wind + np.random.default_rng(0).normal(0, 0.4, wind.shape)
    assert np.diag(split(noisy, fs_hz=20.0).noise) == pytest.approx([0.4**2] * 3, rel=0.08)
