import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.looking import clipped
from tests.signals import tidal_record, write_table
from tests.user import CONTROL, PLAIN, SHIFT

PIXEL_S = 110


def middle(segment):
    return (segment.start_s + segment.end_s) / 2


@pytest.fixture
def user_undoing(tidal):
    """After the test, the table and the bands must agree, and undo must lead back to the start."""
    start = tidal.document.plan
    yield tidal
    while True:
        model = tidal.table.model()
        names = [model.index(row, 0).data() for row in range(model.rowCount())]
        assert names == [band.name for band in tidal.timeline.bands] == [s.name for s in tidal.segments]
        assert [(b.start, b.end) for b in tidal.timeline.bands] == [
            (s.start_s, s.end_s) for s in tidal.segments
        ]
        if not tidal.document.undo_stack.canUndo():
            break
        tidal.press("undo")
    assert tidal.document.plan == start and not tidal.document.modified


def test_a_drag_draws_a_segment_with_the_phase_of_its_flow(user_undoing):
    user, host = user_undoing, user_undoing.segments[1]
    user.drag_time(middle(host) + 3000, middle(host) - 3000, SHIFT)
    (new,) = user.document.selected
    assert (new.start_s, new.end_s) == pytest.approx((middle(host) - 3000, middle(host) + 3000), abs=PIXEL_S)
    assert new.phase == host.phase and user.document.undo_stack.count() == 1
    user.document.select([])
    user.move_segment(new, middle(user.segments[3]) - middle(new))
    assert {user.document.selected[0].phase, host.phase} == {"ebb", "flood"}


def test_a_move_keeps_the_length_and_stops_at_the_end_of_the_record(user_undoing):
    user, segment = user_undoing, user_undoing.segments[3]
    user.move_segment(segment, 28_000)
    moved = user.document.segment(segment.id)
    assert (moved.end_s, moved.duration_s) == pytest.approx((93_600, segment.duration_s))


def test_an_edge_dragged_near_slack_water_snaps_to_it(user_undoing):
    user, segment = user_undoing, user_undoing.segments[1]
    user.click_time(middle(segment))
    user.drag_time(segment.end_s, middle(segment))
    assert user.segments[1].end_s == pytest.approx(middle(segment), abs=2 * PIXEL_S)
    user.drag_time(user.segments[1].end_s, segment.end_s - 4 * PIXEL_S)
    assert user.segments[1].end_s in user.document.deployment.survey.slack_s


def test_split_merge_snap_and_delete(user_undoing):
    user, segment = user_undoing, user_undoing.segments[1]
    tool = lambda name: user.window.segments.tools.widgetForAction(getattr(user.window.segment_actions, name))  # noqa: E731
    user.click_time(middle(segment))
    user.click(tool("split"))
    assert user.segments[1].end_s == user.segments[2].start_s == middle(segment)
    user.click_time(middle(user.segments[2]), CONTROL)
    assert len(user.table.selectionModel().selectedRows()) == 2
    user.click(tool("merge"))
    assert user.segments[1] == segment
    user.click(tool("split"))
    user.click(tool("snap"))
    assert user.segments[1].end_s == pytest.approx(segment.end_s, abs=10)
    user.key(Qt.Key.Key_Delete)
    assert user.document.segment(segment.id) is None


def test_rename_relabel_tick_and_type_times_in_the_table(user_undoing):
    user, key = user_undoing, user_undoing.segments[1].id
    user.edit_cell(1, 0)
    user.type("<b>peak")
    user.edit_cell(1, 1)
    QTest.keyClicks(QApplication.focusWidget(), "s")
    user.qtbot.wait(20)
    user.edit_cell(1, 3)
    user.type("25000.5")
    user.click(user.table.viewport(), user.cell(1, 0).topLeft() + QPoint(10, 10))
    segment = user.document.segment(key)
    assert (segment.name, segment.phase, segment.end_s, segment.ticked) == (
        "<b>peak",
        "slack",
        25000.5,
        False,
    )


@pytest.mark.parametrize(("column", "text"), [(0, " "), (0, "ebb 2"), (2, "teatime"), (3, "1")])
def test_a_bad_entry_is_explained_and_changes_nothing(tidal, column, text):
    tidal.edit_cell(1, column)
    tidal.type(text)
    assert tidal.banner.isVisible() and not tidal.document.modified


def test_a_clock_time_can_be_typed(user, vector_file):
    user.open(vector_file)
    user.edit_cell(0, 2)
    user.type("12:16:03")
    assert user.segments[0].start_s == pytest.approx(960.03125)


def test_a_cut_in_speed_trims_slack_water_in_one_step(user_undoing):
    user, before = user_undoing, user_undoing.segments[1]
    user.tab(user.window.files.tabs.tabBar(), "Ebb and flood")
    user.type("0.9", user.window.files.tides.editors["cut_in"])
    trimmed = next(s for s in user.segments if before.start_s < middle(s) < before.end_s)
    assert trimmed.duration_s == pytest.approx(before.duration_s * 2 / 3, rel=0.05)
    assert user.document.undo_stack.count() == 1


def test_one_click_sets_the_phases_where_there_is_no_pressure(user, tmp_path):
    columns, floods = tidal_record(0, heading_deg=270)
    del columns["pressure (dbar)"]
    user.open(write_table(tmp_path / "a.csv", columns))
    user.click(user.window.timeline.question.buttons["Flood is negative"])
    assert [s.phase for s in user.segments] == [
        "flood" if floods[int(middle(s) / 2)] else "ebb" for s in user.segments
    ]
    assert not user.window.timeline.question.isVisible()


def test_zoom_overview_and_read_out(tidal):
    timeline, at = tidal.timeline, QPointF(tidal.point(40_000))
    wheel = QWheelEvent(
        at, at, QPoint(), QPoint(0, 1200), Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(timeline.viewport(), wheel)
    assert timeline.span[1] - timeline.span[0] < 10_000
    assert timeline.time_at(at.x()) == pytest.approx(40_000, abs=PIXEL_S)
    tidal.click(timeline.viewport(), timeline.overview_area().center().toPoint())
    assert sum(timeline.span) / 2 == pytest.approx(46_800, abs=PIXEL_S)
    QTest.mouseMove(timeline.viewport(), tidal.point(46_000))
    tidal.qtbot.waitUntil(lambda: "dbar" in tidal.window.timeline.readout.text())


def test_panning_never_edits(tidal):
    user, segment = tidal, tidal.segments[1]
    user.click_time(middle(segment))
    user.drag_time(middle(segment), middle(segment) + 5000)
    user.timeline.show_span(middle(segment) - 2000, middle(segment) + 2000)
    user.drag_time(middle(segment), middle(segment) - 1000)
    assert user.timeline.span == pytest.approx((middle(segment) - 1000, middle(segment) + 3000), abs=10)
    assert not user.document.undo_stack.count()
    user.key(Qt.Key.Key_Delete)
    user.drag_time(middle(segment), middle(segment) + 1000)
    assert sum(user.timeline.span) / 2 == pytest.approx(middle(segment), abs=10)
    assert user.document.undo_stack.count() == 1


def test_labelling_one_segment_labels_the_others_that_it_decides(user, tmp_path):
    columns, floods = tidal_record(0, fs_hz=0.1)
    del columns["pressure (dbar)"]
    user.open(write_table(tmp_path / "a.csv", columns))
    truth = ["flood" if floods[int(middle(s) / 10)] else "ebb" for s in user.segments]
    user.edit_cell(1, 1)
    QTest.keyClicks(QApplication.focusWidget(), truth[1][0])
    user.qtbot.wait(20)
    assert [s.phase for s in user.segments] == truth and user.document.undo_stack.count() == 1


def test_segments_of_a_long_record_are_listed_with_their_year(user, data):
    user.open(data / "tides" / "s08010.json")
    last = user.table.model().rowCount() - 1
    assert [user.table.model().index(row, 2).data()[:7] for row in (0, last)] == ["2016-11", "2018-04"]
    assert user.window.timeline.readout.text().startswith("UTC") and not clipped(user.window.segments)
