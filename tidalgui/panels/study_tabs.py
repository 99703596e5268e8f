"""Choosing a study: the usual ones as tabs, and the others in a menu by family."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QTabBar, QToolButton, QWidget

from tidalgui import studies
from tidalgui.readers.record import Record
from tidalgui.studies.study import RecordStudy, Study
from widgets.text import tooltip

AnyStudy = Study[Any] | RecordStudy[Any]
CLEANING_TITLE = "Cleaning"


class StudyTabs(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.bar = QTabBar(expanding=False, documentMode=True, drawBase=False)
        self.more = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setText("More studies ")
        self.menu = QMenu(self, toolTipsVisible=True)
        self.more.setMenu(self.menu)
        self._leading: list[AnyStudy | None] = []
        self._others: list[AnyStudy] = []
        self._tabs: list[AnyStudy | None] = []
        self.bar.currentChanged.connect(self.changed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.bar)
        row.addWidget(self.more)
        row.addStretch()

    @property
    def study(self) -> AnyStudy | None:
        """None while the cleaning is in view."""
        return self._tabs[self.bar.currentIndex()] if self._tabs else None

    @property
    def first(self) -> AnyStudy:
        return next(study for study in self._leading if study)

    def offer(self, record: Record) -> None:
        fitting: list[AnyStudy] = [
            *studies.offered(record),
            *(s for s in studies.RECORD_STUDIES if s.fits(record)),
        ]
        usual: list[AnyStudy] = [*studies.standard(record)]
        if "turbulence" not in record.traits:
            # Such a record says nothing of turbulence, so the studies of the whole of it lead.
            usual.sort(key=lambda study: isinstance(study, Study) and study.scope == "segment")
        usual += [study for study in fitting if isinstance(study, RecordStudy)][:1]
        if (
            leading := [None] * ("velocity" in record.traits or bool(record.probes)) + usual
        ) == self._leading and [s for s in fitting if s not in usual] == self._others:
            return
        before, self._leading, self._others = (
            self.study if self._tabs else self._leading,
            leading,
            [s for s in fitting if s not in usual],
        )
        self.menu.clear()
        for family in dict.fromkeys(study.family for study in self._others):
            self.menu.addSection(family)
            for study in (study for study in self._others if study.family == family):
                self.menu.addAction(study.title, partial(self.show_study, study)).setToolTip(
                    tooltip(study.summary)
                )
        self.more.setVisible(bool(self._others))
        self.show_study(next((study for study in (*leading, *self._others) if study is before), self.first))

    def show_study(self, study: AnyStudy | None) -> None:
        """One from the menu takes the last tab."""
        if (
            study not in self._tabs
            or self._tabs[: len(self._leading)] != self._leading
            or self._tabs[-1] not in (*self._leading, *self._others)
        ):
            self._tabs = self._leading + [study] * (study not in self._leading)
        self.bar.blockSignals(True)
        while self.bar.count():
            self.bar.removeTab(0)
        for own in self._tabs:
            self.bar.setTabToolTip(
                self.bar.addTab(own.title if own else CLEANING_TITLE), tooltip(own.summary if own else "")
            )
        self.bar.setCurrentIndex(self._tabs.index(study))
        self.bar.blockSignals(False)
        self.changed.emit()

    def step(self, by: int) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + by) % max(self.bar.count(), 1))
