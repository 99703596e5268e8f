"""Flows that are not the model which the estimators fit, and results that hold still."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QPushButton

from benchmarks import real_records
from benchmarks.synthetic import outside
from benchmarks.synthetic.families import FAMILIES
from benchmarks.validation.beyond_our_sea import flow_of, segment_of, stillness
from benchmarks.validation.case import studied
from tidalgui.studies import dissipation, statistics


def holds(value, truth):
    return value.low <= truth <= value.high


def test_real_records_hold_still_when_cut_turned_or_given_noise(data):
    rows = stillness(map(real_records.real_flow, real_records.RECORDS), seeds=2)
    assert [row for row in rows if not row.passed] == []


@pytest.mark.parametrize(
    ("family", "kinds"),
    [
        ("Kaimal, 1 m up, under swell", [("waves", "pressure")]),
        ("Swell, with no pressure", [("waves", "orbits")]),
        ("Shed eddies at 0.3 Hz", [("unknown", "none")]),
        ("A mount that rings at 1.5 Hz, under swell", [("waves", "pressure"), ("line", "width")]),
        ("Isotropic von Kármán", []),
    ],
)
def test_each_peak_is_named_by_its_evidence(family, kinds):
    record = FAMILIES[family](seed=0)
    data = segment_of(flow_of(record))
    assert [(peak.kind, peak.evidence) for peak in data.split.peaks] == kinds
    epsilon = studied(dissipation.STUDY, data).values["epsilon"]
    assert epsilon.value == pytest.approx(record.truth["epsilon"], rel=0.15)


def test_one_click_says_whether_a_peak_is_eddies_or_motion(user, tmp_path):
    record = FAMILIES["Shed eddies at 0.3 Hz"](seed=0)
    path = tmp_path / "synthetic.csv"
    np.savetxt(
        path, np.vstack((record.time_s, record.velocity)).T, "%.4f", ",", header="time,u,v,w", comments=""
    )
    user.open(path)
    user.study("Statistics")
    user.analyse()

    def shown():
        findings = user.document.project.outcome(user.segments[0].id, "statistics").findings
        return findings.values["sigma_v"], " ".join(findings.notes)

    def click(text):
        user.click(
            next(b for b in user.window.findChildren(QPushButton) if b.text() == text and b.isVisible())
        )
        user.wait()

    with_eddies = record.truth["sigma_v"]
    without = math.sqrt(0.6) * with_eddies
    assert holds(shown()[0], with_eddies) and holds(shown()[0], without)
    click("It is motion")
    assert holds(shown()[0], without) and not holds(shown()[0], with_eddies)
    user.press("undo")
    user.analyse()
    click("It is eddies")
    assert holds(shown()[0], with_eddies) and not holds(shown()[0], without)
    assert "counted as eddies" in shown()[1]


def test_epsilon_comes_from_u_where_w_has_no_inertial_range():
    record = FAMILIES["Kaimal, 1 m up, at 2 Hz"](seed=0)
    found = studied(dissipation.STUDY, segment_of(flow_of(record)))
    assert found.values["epsilon"].value == pytest.approx(record.truth["epsilon"], rel=0.25)
    assert found.notes[0].startswith("ε is from u")


def test_components_that_disagree_are_shown_side_by_side_and_held_in_the_interval():
    record = outside.measure(outside.isotropic(8.0), seed=0)
    flow = flow_of(replace(record, velocity=record.velocity * [[1], [2], [1]]))
    found, truth = studied(dissipation.STUDY, segment_of(flow)), record.truth["epsilon"]
    each = [found.values[f"epsilon_{name}"].value / truth for name in ("u", "v", "w", "structure")]
    assert each == pytest.approx([1, 8, 1, 1], rel=0.15)
    assert found.values["epsilon"].value == pytest.approx(truth, rel=0.05)
    assert found.values["epsilon"].high == pytest.approx(8 * truth, rel=0.15)
    assert any("differ by up to" in text and "from v" in text for text in found.flags)


def test_a_line_that_follows_the_tide_is_named_and_taken_out():
    plain = outside.measure(outside.surface_layer(10.0), seed=0, seconds=18000, fs_hz=4.0, tidal=True)
    found, truth = (
        studied(statistics.STUDY, segment_of(flow_of(own)))
        for own in (outside.with_blades(plain, 0.1), plain)
    )
    assert found.values["tke_measured"].value > 1.2 * truth.values["tke"].value
    assert found.values["tke"].value == pytest.approx(truth.values["tke"].value, rel=0.04)
    assert any("blades" in note for note in found.notes)
