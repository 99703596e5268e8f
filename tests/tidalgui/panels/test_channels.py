import numpy as np
import pytest
from PySide6.QtCore import QPoint

from benchmarks.synthetic import files

FS_HZ, SECONDS, WEAK_S = 16, 7200, 4000


@pytest.fixture
def long_vector(user, tmp_path):
    """Its second beam loses its correlation for one sample."""
    velocity = np.random.default_rng(0).normal([[1], [0.3], [0]], 0.02, (3, FS_HZ * SECONDS))
    correlation = np.repeat(np.array([[95], [90], [85]], np.uint8), FS_HZ * SECONDS, axis=1)
    correlation[1, FS_HZ * WEAK_S] = 20
    path = tmp_path / "a.vec"
    path.write_bytes(files.vector(velocity, correlation, np.full(FS_HZ * SECONDS, 10.0), fs_hz=FS_HZ))
    user.open(path)
    return user


def lane(user, title):
    return next(lane for lane in user.window.channels.lanes.lanes if lane.title.startswith(title))


def test_one_removed_sample_shows_at_every_zoom_and_hovering_says_why(long_vector):
    user = long_vector
    for width_s in (SECONDS, 600, 4):
        user.timeline.show_span(WEAK_S - width_s / 2, WEAK_S + width_s / 2)
        user.wait()
        at = user.point(WEAK_S)
        picture, foot = (
            user.timeline.viewport().grab().toImage(),
            user.timeline._signal.vb.sceneBoundingRect().bottom(),
        )
        colours = [picture.pixelColor(at.x() + step, round(foot) - 1) for step in (-1, 0, 1)]
        assert any(colour.red() > colour.green() + 10 for colour in colours)
        user.hover(user.timeline.viewport(), at)
        assert "removed: low correlation" in user.window.timeline.readout.text()
        user.hover(user.timeline.viewport(), at + QPoint(60, 0))
        assert "removed" not in user.window.timeline.readout.text()


def test_the_lanes_show_what_was_recorded_and_steer_the_timeline(long_vector):
    user, panel = long_vector, long_vector.window.channels
    user.study("Channels")
    for title in ("Battery", "Temperature", "Heading", "Amplitude", "X, Y, Z"):
        user.click(panel.boxes[title])
    user.wait()
    expected = {
        "Correlation": [95, 90, 85],
        "Battery": [12],
        "Temperature": [10],
        "Heading": [90],
        "Pitch": [1, -2],
    }
    for title, values in expected.items():
        assert [np.median(curve.yData) for curve in lane(user, title).curves] == pytest.approx(values)
    user.timeline.show_span(WEAK_S - 2, WEAK_S + 2)
    user.wait()
    assert lane(user, "Correlation").curves[1].yData.min() == 20
    lanes, y = panel.lanes, round(panel.lanes.area(panel.lanes.lanes[0]).center().y())
    assert lanes.pixel_at(WEAK_S) == pytest.approx(user.timeline.pixel_at(WEAK_S), abs=8)
    user.drag(lanes.viewport(), *(QPoint(round(lanes.pixel_at(WEAK_S + s)), y) for s in (1, -1)))
    assert user.timeline.span == pytest.approx((WEAK_S, WEAK_S + 4), abs=0.05)
    lanes.viewport().repaint()
    user.click(lanes.viewport(), lanes.keys[0][0].center().toPoint())
    assert [curve.isVisible() for curve in lane(user, "Correlation").curves] == [False, True, True]


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        (
            "profiler/RDI_test01.000",
            "Speed,Direction,Upward velocity,Error velocity,Correlation,Amplitude,Heading",
        ),
        ("shear/VMP142_bench.p", "Shear,Vibration,Speed,Tilt,Pressure"),
    ],
)
def test_every_channel_of_a_real_file_can_be_shown(user, data, name, titles):
    user.open(data / name)
    user.study("Channels")
    panel = user.window.channels
    assert set(titles.split(",")) <= set(panel.boxes)
    for box in (box for box in panel.boxes.values() if not box.isChecked()):
        user.click(box)
    user.wait()
    assert len(panel.lanes.lanes) == len(panel.boxes) and not user.banner.isVisible()
    assert all(lane.bar.shown if lane.cells else lane.curves[0].yData.size for lane in panel.lanes.lanes)
