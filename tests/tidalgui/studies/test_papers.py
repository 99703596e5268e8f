import numpy as np
import pytest

from analysis import synthetic
from benchmarks.validation.case import segment_of, studied
from benchmarks.validation.signals import half_tide
from tests.driving import run
from tidalgui import studies
from tidalgui.studies import detrend_methods, surrogates


def test_the_raw_half_tide_is_not_stationary_and_the_automatic_rule_gives_the_true_length():
    u = np.add(*half_tide(0))
    table = studied(detrend_methods.STUDY, segment_of(u, 4)).tables["methods"].columns
    assert (table["verdict"][0], table["verdict"][-1]) == ("not stationary", "stationary")
    assert table["integral_length"][0] > 100 * table["integral_length"][-1]
    assert table["integral_length"][-1] == pytest.approx(8 * u.mean(), rel=0.25)


def test_one_trend_scale_takes_from_u_the_seiche_that_only_v_shows_plainly():
    (tide, u), v = half_tide(0), half_tide(1)[1]
    seiche = np.sin(2 * np.pi * np.arange(u.size) / 4 / 2400)
    left = {}
    for together in (False, True):
        data = segment_of(
            np.array([tide + u + 0.015 * seiche, v + 0.3 * seiche]), 4, detrend__together=together
        )
        left[together] = abs(2 * np.mean(data.fluctuation("u") * seiche))
    assert left[True] < 0.5 * left[False]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (lambda rng: synthetic.fractional_gaussian_noise(1 << 15, hurst=0.7, rng=rng), "monofractal"),
        (
            lambda rng: np.diff(synthetic.lognormal_walk(1 << 15, intermittency=0.06, outer=4096, rng=rng)),
            "ordered in time",
        ),
        (lambda rng: rng.standard_t(3, 1 << 15), "comes from the heavy tails"),
    ],
)
def test_the_surrogates_name_the_source_and_repeat_with_their_seed(series, words):
    data = segment_of(1 + 0.1 * series(np.random.default_rng(0)), 32)
    found = studied(surrogates.STUDY, data)
    assert words in found.statements[0]
    assert studied(surrogates.STUDY, data).values["width_iaaft"] == found.values["width_iaaft"]


@pytest.mark.parametrize("component", ["u", "w"])
def test_every_study_runs_to_a_report_on_the_real_vector_file(vector_file, tmp_path, component):
    names = [study.name for study in studies.STUDIES if "point" in study.needs and study.scope == "segment"]
    chosen = [
        f"--set={s.name}.component={component}"
        for s in studies.STUDIES
        if hasattr(s.parameters, "component") and s.name != "dissipation"
    ]
    results = run(
        vector_file,
        tmp_path,
        "--only",
        ",".join(names),
        "--set=surrogates.count=4",
        *chosen,
        report=component == "w",
    )
    found = results["segments"][0]["studies"]
    refused = {name: study["flags"][0] for name, study in found.items() if study["status"] == "refused"}
    # Doppler noise hides the small eddies of this record, which these two cannot see through.
    assert set(refused) <= {"surrogates", "dma", "waves"}
    assert all("oise" in reason for name, reason in refused.items() if name != "waves")
