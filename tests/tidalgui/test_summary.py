import math

import numpy as np
import pytest

from tidalgui._presentation import summary
from tidalgui._presentation.charts import clock_name
from tidalgui._presentation.roses import drawn_out
from tidalgui.project.figure import Axis, Figure, Rose
from tidalgui.project.outcome import Caution, Findings, Outcome, Value
from tidalgui.project.segments import Segment


def pairs(*findings):
    return [
        (Segment(f"ebb {i + 1}", "ebb", i, i + 1), Outcome(own, {}, "", "")) for i, own in enumerate(findings)
    ]


def pooled(*values):
    return summary.pooled(pairs(*(Findings({"x": value}) for value in values)), "x")


@pytest.mark.parametrize(("count", "scatter"), [(2, 0.03), (4, 0.05), (12, 0.2)])
def test_the_interval_of_a_phases_mean_covers_the_truth(count, scatter):
    rng, error = np.random.default_rng(0), 0.04
    covered = []
    for _ in range(400):
        values = 1 + rng.normal(0, math.hypot(scatter, error), count)
        found = pooled(*(Value("x", v, "", v - 2 * error, v + 2 * error) for v in values)).value
        covered.append(found.low < 1 < found.high)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_a_positive_value_keeps_a_positive_bound_and_a_missing_one_does_not_count():
    found = pooled(Value("ε", 1e-6, "", 9e-7, 2e-6), Value("ε", 9e-6, "", 8e-6, 1e-5), Value("ε", math.nan))
    assert found.count == 2 and found.value.value == pytest.approx(5e-6) and 0 < found.value.low < 1e-6


def test_a_value_that_stops_at_zero_has_no_bound_below_it():
    assert pooled(Value("Width", 0, "", 0, 0.1), Value("Width", 0.02, "", 0, 0.1)).value.low == 0


def test_a_fragment_of_a_tide_at_the_end_of_a_record_takes_no_part_in_the_mean():
    tides = [
        (Segment("", "flood", 0, s), Outcome(Findings({"x": Value("", x)}), {}, "", ""))
        for s, x in ((22000, 1.1), (2000, 0.2))
    ]
    found = summary.pooled(tides, "x")
    assert (found.value.value, found.count) == (1.1, 1)


def test_directions_on_either_side_of_north_average_to_north():
    assert pooled(Value("Towards", 350, "°"), Value("Towards", 20, "°")).value.value == pytest.approx(5)


def test_cautions_that_differ_only_in_numbers_are_merged_with_their_range():
    said = pairs(
        *(Findings(cautions=(Caution(f"Noise is {n}%."),), notes=("Repaired.",)) for n in (40, 50, 60))
    )
    assert [(r.status, r.about, r.text) for r in summary.remarks(said)] == [
        ("caution", "All segments", "Noise is 40–60%."),
        ("note", "All segments", "Repaired."),
    ]


def test_a_rose_points_where_the_flow_goes_and_reaches_its_share():
    shares = np.zeros((2, 36))
    shares[:, 9], shares[0, 18] = (20, 40), 40  # just south of east, and just west of south
    figure = drawn_out(Figure("", Axis(""), Axis(""), (), rose=Rose(shares, np.array([0, 1.0, 2.0]))))
    fast, slow = (curve for curve in figure.curves if curve.role == "area")
    places = {name: np.array([x, y]) for x, y, name in figure.names}
    ring = np.hypot(*places["60%"])
    assert (fast.label, slow.label) == ("1 to 2 m/s", "0 to 1 m/s") and places["E"][0] > 1 < places["N"][1]
    assert (fast.x.max(), slow.x.max(), slow.y.min()) == pytest.approx(
        (ring, ring / 3, -2 * ring / 3), rel=0.01
    )


def test_a_stated_zone_is_named():
    names = [clock_name(offset) for offset in (None, 0, 3600, -12600)]
    assert names == ["instrument clock", "UTC", "UTC+01:00", "UTC−03:30"]
