import json
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats

from analysis.contract import Unsupported
from analysis.difference import difference, holm, paired_difference, pooled_difference
from analysis.intervals import Estimate
from benchmarks.synthetic.sea import Eddies, Sea, Tide, velocimeter
from tests.driving import run
from tidalgui.cli import main
from tidalgui.project.outcome import Caution, Findings, Table, Value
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
    found = comparison.run(results_of([1, 1], [0.14, 0.10], error), comparison.Parameters())
    assert found.tables["differences"].columns["verdict"] == ("not tested", verdict)
    assert found.values["statistics.sigma_u"].value == pytest.approx(0.04)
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


def verdicts(found):
    columns = found.tables["differences"].columns
    return dict(zip(columns["key"], columns["verdict"], strict=True))


def test_without_own_errors_the_pooled_and_paired_tests_are_students():
    first, second = [1.0, 1.4, 0.9], [0.2, 0.9, 0.4]
    groups = [*map(Estimate, first)], [*map(Estimate, second)]
    for test, students in ((pooled_difference, stats.ttest_ind), (paired_difference, stats.ttest_rel)):
        found, expected = test(*groups), students(first, second)
        assert found.probability == pytest.approx(expected.pvalue)
        assert (found.difference.low, found.difference.high) == pytest.approx(expected.confidence_interval())


def test_segments_that_agree_are_judged_by_their_own_errors():
    reach = 0.1 * stats.t.ppf(0.975, 10)
    found = pooled_difference([Estimate(1, 1 - reach, 1 + reach)] * 2, [Estimate(0, -reach, reach)] * 2)
    assert found.difference.high - 1 == pytest.approx(0.1 * stats.t.ppf(0.975, 40))


@pytest.mark.parametrize("tides", [1, 2, 4])
def test_a_second_tide_does_not_hide_a_difference_that_one_shows(tides):
    speeds = np.repeat(np.linspace(1.0, 0.6, tides), 2)
    sigmas = (
        0.1 * speeds * np.tile([1.25, 1.0], tides) * np.random.default_rng(0).normal(1, 0.01, speeds.size)
    )
    found = comparison.run(results_of(speeds, sigmas, 0.002), comparison.Parameters())
    assert verdicts(found)["statistics.sigma_u"] == "clear"
    assert found.values["statistics.sigma_u"].value == pytest.approx(sigmas[::2].mean() - sigmas[1::2].mean())


def test_each_value_is_brought_to_a_like_speed_by_its_own_power():
    def segment(i, speed):
        powers = {"m/s": 1, "m²/s²": 2, "W/kg": 3, "s": -1, "m": 0}
        values = {unit: Value(unit, speed**power, unit) for unit, power in powers.items()}
        findings = Findings({"mean_speed": Value("Speed", speed, "m/s"), **values})
        return Segment("", ("ebb", "flood")[i % 2], i, i + 1), {statistics.STUDY: findings}

    found = comparison.run([segment(i, u) for i, u in enumerate([1, 2, 1.5, 2.5])], comparison.Parameters())
    assert found.tables["differences"].columns["tested_difference"] == pytest.approx([-1, 0, 0, 0, 0, 0])


def test_a_slower_ebb_of_the_same_intensity_follows_the_speed_from_spring_to_neap():
    rng = np.random.default_rng(0)
    speeds = (1 + 0.35 * np.cos(2 * np.pi * np.arange(28) / 57)) * np.tile([0.9, 1.0], 14)
    sigmas = 0.1 * speeds * rng.normal(1, 0.01, 28)
    found = verdicts(comparison.run(results_of(speeds, sigmas), comparison.Parameters()))
    assert found["statistics.mean_speed"] == "clear"
    assert found["statistics.sigma_u"] in ("not clear", "follows the speed")


def test_a_difference_that_the_plain_means_hide_is_said_to_be_at_like_speeds():
    found = comparison.run(results_of([1, 2, 1, 2], [0.15, 0.2, 0.15, 0.2]), comparison.Parameters())
    assert verdicts(found)["statistics.sigma_u"] == "clear at like speeds"
    assert (
        "Clearly higher in ebb than in flood segments: σ (0.225 against 0.150 m/s at 1.5 m/s)."
        in found.statements
    )


def test_a_primary_value_gets_four_fifths_of_the_chance_of_a_false_claim_and_the_rest_one_fifth():
    numbers = [1.0, 0.2, 1.4, 0.3, 0.9, 0.4]
    results = [
        (
            Segment("", ("ebb", "flood")[i % 2], i, i + 1),
            {statistics.STUDY: Findings({"turbulence_intensity": Value("I", x), "other": Value("J", x)})},
        )
        for i, x in enumerate(numbers)
    ]
    alone = stats.ttest_ind(numbers[::2], numbers[1::2]).pvalue
    adjusted = comparison.run(results, comparison.Parameters()).tables["differences"].columns["adjusted_p"]
    assert adjusted == pytest.approx([alone / 0.8, alone / 0.2])


def test_a_segments_caution_is_carried_to_the_values_that_it_touches():
    results = results_of([1, 1, 1, 1], [0.2, 0.1, 0.2, 0.1])
    for _, own in results[::2]:
        own[statistics.STUDY] = replace(own[statistics.STUDY], cautions=(Caution("A wake.", ("sigma_u",)),))
    found = comparison.run(results, comparison.Parameters())
    assert found.cautions == (Caution("In s0 and s2: A wake.", ("statistics.sigma_u",)),)


def test_two_instruments_are_compared_segment_by_segment(tmp_path):
    paths = []
    for seed, intensity in enumerate((0.12, 0.06)):
        sea = Sea(Tide(peak=0.93, steady=True), Eddies(intensity, length_m=3))
        content = velocimeter(sea, seed=seed, seconds=1800).file()
        serial = f"VEC 000{seed + 1}".encode()
        checksum = int.from_bytes(content[46:48], "little") + 256 * seed
        paths.append(tmp_path / f"{seed}.VEC")
        paths[-1].write_bytes(
            content[:4] + serial + content[12:46] + checksum.to_bytes(2, "little") + content[48:]
        )
    out = tmp_path / "out"
    assert (
        main(["run", *map(str, paths), "--out", str(out), "--only", "statistics,comparison", "--no-report"])
        == 0
    )
    outcome = json.loads((out / "results.json").read_text())["record"]["studies"]["comparison"]
    assert outcome["values"]["statistics.turbulence_intensity"]["value"] == pytest.approx(0.06, rel=0.15)
    assert any(s.startswith("Clearly higher at 0") and "ntensity" in s for s in outcome["statements"])


def test_the_demos_built_in_differences_are_found_and_reported(tmp_path):
    results = run("--demo", tmp_path, "--only", "statistics,comparison", report=True)
    outcome = results["record"]["studies"]["comparison"]
    higher, lower = (
        next(s for s in outcome["statements"] if s.startswith(f"Clearly {word}"))
        for word in ("higher", "lower")
    )
    assert "ntensity" in higher and "Mean speed" in lower
    assert outcome["values"]["statistics.turbulence_intensity"]["value"] == pytest.approx(0.05, rel=0.1)
    assert "clearly greater on the ebb" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()
    assert (tmp_path / "tables" / "comparison.differences.csv").exists()


def test_a_fragment_at_the_end_does_not_count_as_a_tide():
    results = results_of([1.1, 1.1, 0.2], [0.1, 0.1, 0.02])
    results[2] = replace(results[2][0], end_s=results[2][0].start_s + 2000), results[2][1]
    found = comparison.run(results, comparison.Parameters())
    assert found.values["statistics.mean_speed"].value == pytest.approx(0)


def test_the_two_directions_are_compared_where_nothing_tells_the_flood():
    def headed(directions):
        for (segment, own), direction in zip(results_of([1] * 4, [0.14, 0.1] * 2), directions, strict=True):
            windows = Table({"speed": np.ones(2), "direction": np.array([direction - 8.0, direction + 8])})
            findings = replace(own[statistics.STUDY], tables={"windows": windows})
            yield replace(segment, phase="unknown"), {statistics.STUDY: findings}

    found = comparison.run([*headed([355, 170, 5, 190])], comparison.Parameters())
    assert found.values["statistics.sigma_u"].value == pytest.approx(0.04)
    assert "s0 runs is called outward" in found.notes[0]
    with pytest.raises(Unsupported, match="one ebb and one flood"):
        comparison.run([*headed([355, 10, 5, 20])], comparison.Parameters())
