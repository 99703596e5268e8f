import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import resources
from analysis.scaling import roughness
from analysis.spectral import inflow
from analysis.spectral.long_memory import Model
from analysis.synthetic import fractional_gaussian_noise, von_karman_series
from benchmarks.validation.case import segment_of, studied
from benchmarks.validation.spectrum_model import record
from benchmarks.width_table import widths
from tests.driving import run, values
from tidalgui.studies import inflow as inflow_study
from tidalgui.studies import spectrum_model

SONIC = "text/TOA5_6843.ts_Above_2012_06_07_1245.dat"


@given(st.floats(0.1, 0.95), st.floats(1.2, 1.9), st.floats(0.7, 2), st.floats(0.05, 20))
def test_the_spectrum_equals_a_plain_cosine_transform(hurst, dimension, gamma, omega):
    model = Model.of(hurst=hurst, dimension=dimension, gamma=gamma, c_s=0.7, variance=3)
    pieces = ((0, 1), (1, np.inf))
    plain = sum(
        quad(lambda x: float(model.correlation(np.array(x))), *ends, weight="cos", wvar=omega, limit=200)[0]
        for ends in pieces
    )
    assert model.angular_density(np.array([omega]))[0] == pytest.approx(3 * plain / np.pi, rel=1e-3)


@pytest.mark.parametrize("hurst", [0.25, 0.5])
def test_the_dimension_of_fractional_brownian_motion(hurst):
    x = np.cumsum(fractional_gaussian_noise(1 << 18, hurst=hurst, rng=np.random.default_rng(0)))
    noisy = x + np.random.default_rng(1).normal(0, 1, x.size)
    assert roughness.by_variogram(noisy, np.array([1, 2, 4, 8]), noise_variance=1) == pytest.approx(
        2 - hurst, abs=0.02
    )
    assert roughness.by_boxes(x, np.array([512, 1024, 2048, 4096])) == pytest.approx(2 - hurst, abs=0.08)


def test_the_stored_widths_are_what_the_script_gives():
    table = json.loads(resources.path("widths.json").read_text())
    assert np.all(np.diff(table["width"]) > 0)
    assert np.mean(widths(2.0, 12)) == pytest.approx(
        table["width"][-1], abs=3 * table["scatter"][-1] / 12**0.5
    )


@pytest.mark.parametrize(("hurst", "dimension"), [(0.6, 1.8), (0.9, 1.5)])
def test_the_direct_fit_recovers_h_and_d_and_is_preferred(hurst, dimension):
    found = studied(
        spectrum_model.STUDY,
        segment_of(record(hurst, dimension, 0, size=1 << 21, fs_hz=16), 16, detrend__method="none"),
    )
    assert found.values["hurst"].value == pytest.approx(hurst, abs=0.04)
    assert found.values["fractal_dimension"].value == pytest.approx(dimension, abs=0.04)
    assert "best by the long-memory model" in found.statements[0]


def test_short_memory_is_a_stated_result():
    x = 2 + von_karman_series(1 << 19, fs_hz=16, sigma=0.2, integral_time_s=4, rng=np.random.default_rng(0))
    found = studied(spectrum_model.STUDY, segment_of(x, 16, detrend__method="none"))
    assert found.values["hurst"].value == pytest.approx(0.5, abs=0.08)
    assert np.isnan(found.values["transition_frequency"].value)
    assert "von Kármán" in found.statements[0] and "no long memory" in found.statements[1]
    assert found.values["low_pass_ratio_von_karman"].value == pytest.approx(1, abs=0.05)


def test_inflow_keeps_each_components_own_level():
    sigmas = (0.2, 0.15, 0.1)
    models = [
        Model.of(hurst=0.6, dimension=5 / 3, gamma=2, c_s=c, variance=s**2)
        for s, c in zip(sigmas, (3, 1.5, 0.7), strict=True)
    ]
    velocity = np.array(
        [inflow.series(m, 1 << 18, fs_hz=16, seed=(9, i)) for i, m in enumerate(models)]
    ) + np.array([[2], [0], [0]])
    found = studied(
        inflow_study.STUDY, segment_of(velocity, 16, detrend__method="none", inflow__duration_s=7200)
    )
    assert [found.values[f"sigma_{c}"].value for c in "uvw"] == pytest.approx(sigmas, rel=0.08)


def test_the_real_vector_record_reaches_a_report(vector_file, tmp_path):
    results = run(vector_file, tmp_path, "--only", "spectrum_model,inflow", report=True)
    assert 1.3 < values(results, "spectrum_model")["fractal_dimension"] < 1.9
    # The mooring sways across the flow with a σ of 0.12 m/s, which is no turbulence.
    assert values(results, "inflow")["sigma_v"] < 0.07


def test_turbsim_files_follow_the_documented_layout_and_the_seed(data, tmp_path):
    options = (
        "--only=inflow",
        "--set=inflow.rate_hz=25",
        "--set=inflow.intermittent=true",
        "--set=inflow.height_m=12.5",
    )
    found = values(run(data / SONIC, tmp_path / "a", *options), "inflow")
    assert (
        found["flatness_u"] == pytest.approx(found["measured_flatness_u"], rel=0.02)
        and found["flatness_u"] > 4
    )
    folder = tmp_path / "a" / "files" / "segment 1"
    lines = (folder / "synthetic_inflow.spectra").read_text("ascii").splitlines()
    # Three lines of comment; the count and three scales, each before its name; four lines of comment.
    assert [line.split()[1] for line in lines[3:7]] == ["NumUSRf", "SpecScale1", "SpecScale2", "SpecScale3"]
    spectra = np.loadtxt(lines[11:])
    assert (
        spectra.shape == (int(lines[3].split()[0]), 4)
        and (spectra > 0).all()
        and (np.diff(spectra[:, 0]) > 0).all()
    )
    lines = (folder / "synthetic_inflow.timeSeriesInput").read_text("ascii").splitlines()
    # Three of comment; three counts; two of comment; a line for each point; three of comment.
    assert [line.split()[:2] for line in lines[3:6]] == [["3", "nComp"], ["1", "nPoints"], ["1", "RefPtID"]]
    assert np.loadtxt(lines[8:9]).tolist() == [0, 12.5]
    series = np.loadtxt(lines[12:])
    assert series.shape == (15_000, 4) and np.diff(series[:, 0]) == pytest.approx(0.04, rel=1e-9)
    assert series[:, 1:].mean(axis=0) == pytest.approx([found["mean_speed"], 0, 0], abs=1e-5)
    assert series[:, 1:].std(axis=0) == pytest.approx([found[f"sigma_{c}"] for c in "uvw"], rel=1e-4)
    inside = spectra[spectra[:, 0] > 1 / 600]
    assert np.sqrt(np.trapezoid(inside[:, 3], inside[:, 0])) == pytest.approx(found["sigma_w"], rel=0.2)
    np.testing.assert_allclose(pd.read_csv(folder / "synthetic_inflow.csv").to_numpy(), series)
    for name, seed, same in (("b", 1, True), ("c", 2, False)):
        run(data / SONIC, tmp_path / name, *options, f"--set=inflow.seed={seed}")
        again = (tmp_path / name / "files" / "segment 1" / "synthetic_inflow.csv").read_bytes()
        assert (again == (folder / "synthetic_inflow.csv").read_bytes()) == same
