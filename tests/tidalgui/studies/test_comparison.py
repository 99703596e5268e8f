import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats

from analysis.contract import Unsupported
from analysis.difference import difference, holm
from analysis.intervals import Estimate
from tests.driving import run
from tidalgui.project.outcome import Findings, Value
from tidalgui.project.segments import Segment
from tidalgui.studies import comparison, statistics


def results_of(speeds, sigmas, error=0.001):
    return [
        (
            Segment(f"s{i}", ("ebb", "flood")[i % 2], 22357.0 * i, 22357.0 * (i + 1)),
            {
                statistics.STUDY: Findings(
                    {"mean_speed": Value("Speed", u), "sigma_u": Value("σ", s, "m/s", s - error, s + error)}
                )
            },
        )
        for i, (u, s) in enumerate(zip(speeds, sigmas, strict=True))
    ]


def test_the_difference_equals_scipys_welch_test():
    first, second = [1.0, 1.4, 0.9, 1.3], [0.2, 0.9, 0.4]
    found, welch = (
        difference([*map(Estimate, first)], [*map(Estimate, second)]),
        stats.ttest_ind(first, second, equal_var=False),
    )
    assert found.probability == pytest.approx(welch.pvalue)
    assert (found.difference.low, found.difference.high) == pytest.approx(welch.confidence_interval())


def test_holms_adjustment_on_a_worked_example():
    np.testing.assert_allclose(
        holm(np.array([0.04, np.nan, 0.01, 0.03, 0.005])), [0.06, np.nan, 0.03, 0.06, 0.02]
    )


@pytest.mark.parametrize(("error", "verdict"), [(0.001, "clear"), (0.05, "not clear")])
def test_one_segment_of_each_is_judged_by_their_own_intervals(error, verdict):
    found = comparison.run(results_of([1, 2], [0.12, 0.10], error), comparison.Parameters())
    assert found.tables["differences"].columns["verdict"] == ("not tested", verdict)
    assert found.values["statistics.sigma_u"].value == pytest.approx(0.02)
    assert "these two stretches alone" in found.flags[0]


def test_springs_are_told_from_neaps_although_every_flood_is_faster_than_its_ebb():
    strength = 1 + 0.3 * np.cos(2 * np.pi * np.arange(112) / 57)
    results = results_of(strength * np.tile([1.0, 2.0], 56), 0.1 * strength)
    by_tide = comparison.run(results, comparison.Parameters("spring_neap"))
    assert by_tide.values["statistics.sigma_u"].value == pytest.approx(0.1 * 0.3 * 4 / np.pi, rel=0.05)
    by_speed = comparison.run(results, comparison.Parameters("speed", 1.35))
    assert by_speed.values["statistics.mean_speed"].value == pytest.approx(1, abs=0.02)
    with pytest.raises(Unsupported, match="a week apart"):
        comparison.run(results[:8], comparison.Parameters("spring_neap"))


def test_the_demos_built_in_differences_are_found_and_reported(tmp_path):
    outcome = run("--demo", tmp_path, "--only", "statistics,comparison", report=True)["record"]["studies"][
        "comparison"
    ]
    higher, lower = (
        next(s for s in outcome["statements"] if s.startswith(f"Clearly {word}"))
        for word in ("higher", "lower")
    )
    assert "Intensity" in higher and "Mean speed" in lower and "Stress" not in higher + lower
    assert outcome["values"]["statistics.turbulence_intensity"]["value"] == pytest.approx(
        0.05 * np.pi / 8**0.5, rel=0.1
    )
    assert "clearly greater on the ebb" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    assert (tmp_path / "tables" / "comparison.differences.csv").exists()
