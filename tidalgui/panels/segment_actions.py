"""What can be done to the selected segments, shared by the menu bar, the table and the timeline."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from tidalgui.project.segments import PHASES, Phase
from tidalgui.workflows.workspace import Desk
from widgets.actions import action


class SegmentActions(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window)
        self._document, self._editing = document, editing = desk.document, desk.editing
        self.split = action(
            self,
            "Split",
            editing.split,
            icon="arrow-split-vertical",
            tip="Split in the middle. To split elsewhere, right-click the timeline.",
        )
        self.merge = action(
            self, "Merge", editing.merge, icon="call-merge", keys="Ctrl+M", tip="Merge the selected segments"
        )
        self.snap = action(
            self,
            "Snap to slack water",
            editing.snap,
            icon="arrow-expand-horizontal",
            tip="Move the ends to the slack water on each side",
        )
        self.delete = action(self, "Delete", editing.delete, icon="delete-outline", keys="Del")
        self.phases = {
            phase: action(self, f"Label as {phase}", partial(self._relabel, phase)) for phase in PHASES
        }
        self.tick_all = action(
            self,
            "Tick all",
            lambda: editing.tick(document.plan.segments, True),
            icon="checkbox-multiple-marked-outline",
        )
        self.tick_none = action(
            self,
            "Tick none",
            lambda: editing.tick(document.plan.segments, False),
            icon="checkbox-multiple-blank-outline",
        )
        for signal in (document.plan_changed, document.selection_changed):
            signal.connect(self._enable)
        self._enable()

    def fill(self, menu: QMenu) -> None:
        for group in (
            (self.split, self.merge, self.snap, self.delete),
            self.phases.values(),
            (self.tick_all, self.tick_none),
        ):
            menu.addActions(list(group))
            menu.addSeparator()

    def _relabel(self, phase: Phase) -> None:
        self._editing.relabel(self._document.selected, phase)

    def _enable(self) -> None:
        count = len(self._document.selected)
        for each in (self.snap, self.delete, *self.phases.values()):
            each.setEnabled(count > 0)
        self.split.setEnabled(count == 1)
        self.merge.setEnabled(count > 1)
        for each in (self.tick_all, self.tick_none):
            each.setEnabled(self._document.is_open)
