from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.synthetic.sea import HALF_TIDE_S, Sea, Tide, velocimeter
from benchmarks.synthetic.sea_runs import opened
from tidalgui.project import phases
from tidalgui.project.segments import Segment, relabelled

START = np.arange(0, 4000, 10.0)
FLOW = np.sin(2 * np.pi * (START + 5) / 2000)
UNKNOWN = tuple(Segment(f"segment {i + 1}", "unknown", 1000.0 * i, 1000.0 * (i + 1)) for i in range(4))


def labelled(segments, index, phase, *, flow=FLOW, by_pressure=0):
    slack_s = START[np.flatnonzero(np.diff(np.sign(flow)))]
    survey = SimpleNamespace(start_s=START, end_s=START + 10, streamwise=flow, slack_s=slack_s)
    survey.flood_sign = by_pressure
    return relabelled(segments, phases.decided(segments, (segments[index],), phase, survey, phases.Tides()))


def test_one_label_decides_the_others_and_a_change_of_mind_changes_them_all():
    first = labelled(UNKNOWN, 1, "ebb")
    assert [s.name for s in first] == ["flood 1", "ebb 1", "flood 2", "ebb 2"]
    assert [s.phase for s in labelled(first, 1, "flood")] == ["ebb", "flood", "ebb", "flood"]


def test_a_label_against_the_pressure_or_in_a_flume_stays_alone():
    found = labelled(labelled(UNKNOWN, 1, "ebb"), 1, "flood", by_pressure=1)
    assert [s.phase for s in found] == ["flood", "flood", "flood", "ebb"]
    assert [s.phase for s in labelled(UNKNOWN, 0, "ebb", flow=FLOW + 2)] == ["ebb", *["unknown"] * 3]


@pytest.mark.parametrize(
    ("tide", "every_s"), [(Tide(slack_s=-1000), 10800), (Tide(rotary=0.6, slack_s=-1000), 1800)]
)
def test_a_file_of_bursts_gives_its_floods_and_ebbs(tide, every_s):
    record = velocimeter(Sea(tide), seed=1, seconds=4 * HALF_TIDE_S - 2000, fs_hz=2, bursts=(128, every_s))
    with opened(record) as (project, _):
        assert [s.name for s in project.plan.segments] == ["flood 1", "ebb 1", "flood 2", "ebb 2"]


def test_each_crossing_of_a_boat_is_a_segment_unless_one_covers_it_already():
    survey = SimpleNamespace(crossings_s=np.array([[0.0, 300.0], [350.0, 600.0], [650.0, 900.0]]))
    found = phases.find_segments(survey, phases.Tides(), beside=(Segment("crossing 1", "ebb", 340, 590),))
    assert [(s.name, s.start_s) for s in found] == [
        ("crossing 2", 0),
        ("crossing 1", 340),
        ("crossing 3", 650),
    ]
