"""Choosing what to look at: the usual studies as tabs, and the others in a menu by family."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QTabBar, QToolButton, QWidget

from tidalgui import studies
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.readers.record import Record
from tidalgui.studies._jobs import TURBULENCE, Job
from tidalgui.studies.study import RecordStudy, Study
from widgets import theme
from widgets.tabs import NarrowTabs
from widgets.text import tooltip

AnyStudy = Study[Any] | RecordStudy[Any]
Tab = AnyStudy | str
"""A study, or the title of one of the views that come before them."""
OVERVIEW_TITLE, CHANNELS_TITLE, CLEANING_TITLE = "Overview", "Channels", "Cleaning"
_VIEWS = {
    OVERVIEW_TITLE: "The verdict on the data, the main numbers, and what to do next.",
    CHANNELS_TITLE: "Everything that the instrument recorded, beneath the timeline.",
    CLEANING_TITLE: "The checks of the data, and what the cleaning removes.",
}
_CAMPAIGNS = {
    STATIONS.title: "All the stations in one table and on one map.",
    TRAVERSE.title: "All the points in one table, and as profiles, sections and plans.",
}


class StudyTabs(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.bar = NarrowTabs()
        self.bar.setDocumentMode(True)
        self.more = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setText("More studies ")
        self.menu = QMenu(self, toolTipsVisible=True)
        self.more.setMenu(self.menu)
        self._job, self._has_rotor = TURBULENCE, False
        self._leading: list[Tab] = []
        self._others: list[AnyStudy] = []
        self._tabs: list[Tab] = []
        """The leading ones, and then those opened from the menu."""
        self.bar.currentChanged.connect(self.changed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.bar)
        row.addWidget(self.more)
        row.addStretch()

    @property
    def current(self) -> Tab | None:
        return self._tabs[self.bar.currentIndex()] if self._tabs else None

    @property
    def study(self) -> AnyStudy | None:
        """None while one of the other views is shown."""
        return None if isinstance(self.current, str) else self.current

    @property
    def first(self) -> AnyStudy:
        return next(tab for tab in (*self._leading, *self._others) if not isinstance(tab, str))

    def start_afresh(self) -> None:
        """The next offer is for another project, so nothing of this one's tabs is kept."""
        self._leading, self._others, self._tabs = [], [], []

    def offer(
        self,
        record: Record,
        *,
        idle: Collection[str] = (),
        opened: Collection[str] = (),
        job: Job = TURBULENCE,
        campaign: str = "",
    ) -> None:
        """The `idle` studies found nothing in this record, so they wait in the menu. Those `opened` get tabs.

        `campaign` is the title of the view of all the stations or points, if there is one.
        """
        whole = [study for study in studies.RECORD_STUDIES if study.fits(record)]
        usual: list[AnyStudy] = [study for study in studies.standard(record, job) if study.name not in idle]
        if is_slow := "turbulence" not in record.traits:
            # Such a record says nothing of turbulence, so the studies of the whole of it lead.
            usual.sort(key=lambda study: isinstance(study, Study) and study.scope == "segment")
        usual += [
            study
            for study in whole
            if study.name in job.summaries and not (is_slow and study.name == "by_speed")
        ]
        leading: list[Tab] = [*usual] if record.model else [*_VIEWS, *usual]
        if campaign:
            leading.insert(0 if campaign == TRAVERSE.title else 1, campaign)
        fitting: list[AnyStudy] = [*studies.offered(record), *whole]
        others = [study for study in fitting if study not in leading]
        self._has_rotor = studies.rotor.STUDY in fitting
        leading = list(dict.fromkeys(map(self._tab_of, leading)))
        others = [study for study in others if self._tab_of(study) is study and study not in leading]
        opened = {*opened, *(["rotor"] if "resource" in opened else [])}
        if (leading, others) == (self._leading, self._others):
            return
        before, is_new_job = self.current, bool(self._tabs) and job is not self._job
        kept = [tab for tab in self._tabs if tab in others and (tab is before or tab not in self._leading)]
        kept += [study for study in others if study.name in opened and study not in kept]
        self._job, kept = job, [] if is_new_job else kept
        self._leading, self._others = leading, others
        self._fill_menu()
        self._set_tabs([*leading, *kept], before)

    def show_study(self, study: Tab | None) -> None:
        """One from the menu gets a tab, which stays until it is closed. None is the cleaning."""
        tab = self._tab_of(study or CLEANING_TITLE)
        if tab in self._tabs:
            self.bar.setCurrentIndex(self._tabs.index(tab))
        elif not isinstance(tab, str):
            self._set_tabs([*self._tabs, tab], tab)

    def step(self, by: int) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + by) % max(self.bar.count(), 1))

    def _tab_of(self, tab: Tab) -> Tab:
        """A profiler's Resource is shown with its Rotor, as one."""
        return studies.rotor.STUDY if self._has_rotor and tab is studies.resource.STUDY else tab

    def _fill_menu(self) -> None:
        self.menu.clear()
        for family in dict.fromkeys(study.family for study in self._others):
            self.menu.addSection(family)
            for study in (study for study in self._others if study.family == family):
                entry = self.menu.addAction(_title(study), partial(self.show_study, study))
                entry.setToolTip(tooltip(study.summary))
        self.more.setVisible(bool(self._others))

    def _set_tabs(self, tabs: list[Tab], current: Tab | None) -> None:
        self._tabs = tabs
        self.bar.blockSignals(True)
        while self.bar.count():
            self.bar.removeTab(0)
        for tab in tabs:
            title, tip = (
                (tab, (_VIEWS | _CAMPAIGNS)[tab]) if isinstance(tab, str) else (tab.title, tab.summary)
            )
            index = self.bar.addTab(title if isinstance(tab, str) else _title(tab))
            self.bar.setTabToolTip(index, tooltip(tip))
            if tab not in self._leading:
                self.bar.setTabButton(index, QTabBar.ButtonPosition.RightSide, self._closer(tab))
        self.bar.setCurrentIndex(tabs.index(current) if current in tabs else 0)
        self.bar.blockSignals(False)
        self.changed.emit()

    def _closer(self, tab: Tab) -> QToolButton:
        button = QToolButton(autoRaise=True)
        button.setIcon(theme.icon("close"))
        button.setFixedSize(QSize(14, 14))
        button.setToolTip("Close this tab. Its results are kept.")
        button.clicked.connect(
            lambda: self._set_tabs([own for own in self._tabs if own is not tab], self.current)
        )
        return button


def _title(study: AnyStudy) -> str:
    return studies.resource.STUDY.title if study is studies.rotor.STUDY else study.title
