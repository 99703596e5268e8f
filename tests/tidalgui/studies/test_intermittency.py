from functools import cache

import numpy as np
import pytest

import tidalgui
from analysis import synthetic
from benchmarks.synthetic.sea import CASCADE, HALF_TIDE_S, Eddies, Sea, velocimeter
from benchmarks.synthetic.sea_runs import segment_data
from benchmarks.validation.case import segment_of, studied
from tests.driving import run, values
from tests.signals import steady_table
from tidalgui.studies import dma, flatness, kurtosis, multifractal, structure, surrogates

GAUSSIAN = Eddies()


@cache
def half_tide(eddies=GAUSSIAN, **instrument):
    return segment_data(velocimeter(Sea(flood=eddies), seed=7, **instrument))


@pytest.mark.parametrize("study", [multifractal, kurtosis, structure, flatness, dma])
def test_only_the_flow_above_half_the_peak_is_used_and_a_clean_tide_has_no_caution(study):
    found = studied(study.STUDY, half_tide())
    np.testing.assert_allclose(found.used_s, [[HALF_TIDE_S / 6, 5 * HALF_TIDE_S / 6]], atol=500)
    assert found.flags == () and found.notes


def test_noise_leaves_the_kurtosis_the_flatness_and_the_slopes_of_a_cascade_as_they_were():
    names = {
        kurtosis: "median_steady_kurtosis",
        flatness: "steady_flatness_du",
        dma: "hurst_small",
        structure: "hurst",
    }

    def numbers(noise):
        data = half_tide(CASCADE, noise=noise)
        return [studied(study.STUDY, data).values[name].value for study, name in names.items()]

    np.testing.assert_allclose(numbers(0.012), numbers(0.002), rtol=0.04)


def test_through_strong_noise_a_gaussian_flow_keeps_kolmogorovs_slope_and_no_intermittency():
    data = half_tide(noise=0.05)
    found = studied(structure.STUDY, data).values
    assert found["hurst"].value == pytest.approx(1 / 3, abs=0.04)
    assert found["c1"].value == pytest.approx(0, abs=0.003)
    assert studied(multifractal.STUDY, data).values["width"].value < 0.1


@pytest.mark.parametrize("study", ["multifractal", "structure", "kurtosis"])
def test_where_noise_hides_every_eddy_there_is_no_measure_of_intermittency(study):
    rng = np.random.default_rng(0)
    u = synthetic.von_karman_series(1 << 14, fs_hz=8, sigma=0.01, integral_time_s=5, rng=rng)
    found = tidalgui.run(study, 1.5 + u + rng.normal(0, 0.3, (3, u.size)), fs_hz=8)
    name = {"multifractal": "width", "structure": "c1", "kurtosis": "median_steady_kurtosis"}[study]
    assert np.isnan(found[name].value) and any("oise" in flag for flag in found.flags)


def test_where_only_u_is_noisy_w_is_used_unasked_and_named():
    rng = np.random.default_rng(0)
    u, v, w = (
        synthetic.von_karman_series(1 << 16, fs_hz=8, sigma=0.1, integral_time_s=10, rng=rng) for _ in "uvw"
    )
    data = segment_of(np.array([1.5 + u + rng.normal(0, 0.15, u.size), v, w]), 8)
    width = studied(multifractal.STUDY, data).values["width"]
    assert width.value < 0.1 and width.label.endswith("of w")
    assert studied(kurtosis.STUDY, data).values["median_steady_kurtosis"].label.endswith("of w")


def test_a_gaussian_flow_has_one_h_for_every_order_even_where_its_spectrum_bends():
    spreads = []
    for rng in map(np.random.default_rng, range(6)):
        u = synthetic.von_karman_series(1 << 17, fs_hz=8, sigma=0.1, integral_time_s=14, rng=rng)
        data = segment_of(1.5 + u + rng.normal(0, 0.01, u.size), 8, detrend__method="none")
        found = multifractal.run(data, multifractal.Parameters(fit_low_s=2, fit_high_s=20))
        hurst = found.tables["exponents"].columns["hurst"]
        spreads.append(hurst[0] - hurst[-1])
    assert np.mean(spreads) == pytest.approx(0, abs=0.015)
    assert found.cautions_on("hurst")[0].remedy.parameter == "fit_low_s"


def test_the_plain_recipe_gives_the_tides_false_width_with_a_caution_on_it_alone():
    data = segment_data(velocimeter(Sea(), seed=7), separation__local_flow=False, separation__noise=False)
    found = studied(multifractal.STUDY, data)
    assert found.values["width"].value > 0.4 and found.used_s == ()
    assert any("not concave" in caution.text for caution in found.cautions_on("width"))
    assert not any("not concave" in caution.text for caution in found.cautions_on("hurst"))


def test_an_upside_down_spectrum_gives_no_width():
    """Calm spells of white noise scale more slowly than the rest, which a multifractal's never do."""
    rng = np.random.default_rng(0)
    x = synthetic.fractional_gaussian_noise(1 << 16, hurst=0.9, rng=rng)
    x[20_000:30_000] = rng.normal(0, 0.05, 10_000)
    found = studied(multifractal.STUDY, segment_of(0.1 * x, 8, detrend__method="none"))
    assert np.isnan([found.values["width"].value, found.values["asymmetry"].value]).all()
    assert "upside down" in found.cautions_on("width")[0].text and found.cautions_on("hurst") == ()


def test_a_few_short_bursts_give_wide_intervals_that_hold_the_cascades_law_and_no_memory():
    data = half_tide(CASCADE, bursts=(128, 3600))
    found, c1 = studied(multifractal.STUDY, data).values, studied(structure.STUDY, data).values["c1"]
    assert c1.low < 0.25 / 18 < c1.high and found["width"].low < 2.5 / 9 < found["width"].high
    assert np.isnan(found["long_memory_hurst"].value)


@pytest.mark.parametrize("mean", [0.0, 0.05, 1.5])
def test_a_binomial_cascade_keeps_its_exponents_at_the_defaults(mean):
    x = synthetic.binomial_cascade(16, share=0.65)
    found = tidalgui.run("multifractal", mean + (x - x.mean()) / x.std() / 10, fs_hz=8)
    weights = np.array([0.65, 0.35]) ** 5
    assert found["hurst"].value == pytest.approx(0.5 - np.log2(0.65**2 + 0.35**2) / 2, abs=0.05)
    width = np.log2(0.65 / 0.35) * (weights[0] - weights[1]) / weights.sum()
    assert found["width"].value == pytest.approx(width, abs=0.08)


def test_fractional_noise_whose_mean_wanders_about_zero_is_not_slack_water(tmp_path):
    x = 0.1 * synthetic.fractional_gaussian_noise(1 << 16, hurst=0.85, rng=np.random.default_rng(0))
    results = run(
        steady_table(tmp_path / "a.csv", x, fs_hz=8),
        tmp_path,
        "--only=multifractal",
        "--segments=whole",
        "--set=separation.signal=computed",
    )
    assert values(results, "multifractal")["hurst"] == pytest.approx(0.85, abs=0.04)


def test_the_normalised_second_order_of_a_half_tide_is_kolmogorovs_constant():
    table = studied(structure.STUDY, half_tide()).tables["functions"].columns
    assert np.interp(1.5, table["lag_s"], table["taylor"]) == pytest.approx(2.01, rel=0.12)


def test_the_surrogates_figures_hold_the_record_beside_each_kind():
    x = np.diff(
        synthetic.lognormal_walk(1 << 14, intermittency=0.06, outer=4096, rng=np.random.default_rng(0))
    )
    found = studied(
        surrogates.STUDY, segment_of(1 + x / 10, 32, surrogates__count=4, separation__signal="computed")
    )
    drawn = found.figures["alpha_0"].curves[1].x
    assert drawn.tolist() == [
        found.values[f"alpha_0_{kind}"].value for kind in ("measured", "shuffled", "iaaft")
    ]
    assert drawn[1] == pytest.approx(0.5, abs=0.05)
    assert found.cautions_on("p_iaaft")[0].remedy.value == 19 and not found.cautions_on("width_measured")
