"""Beneath the timeline: the tabs, and the view or the study that they choose."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from tidalgui import studies
from tidalgui._presentation._campaign import title_of
from tidalgui.panels._campaign_view import CampaignView
from tidalgui.panels.overview import Overview
from tidalgui.panels.study_tabs import CHANNELS_TITLE, CLEANING_TITLE, OVERVIEW_TITLE, AnyStudy, StudyTabs
from tidalgui.panels.study_view import PLOTTED_EARLY as PLOTTED_EARLY
from tidalgui.panels.study_view import SETTINGS_WIDTH as SETTINGS_WIDTH
from tidalgui.panels.study_view import StudyView
from tidalgui.project.model import CLEANING
from tidalgui.project.outcome import Remedy
from tidalgui.studies.study import RecordStudy, Study
from tidalgui.workflows.workspace import Desk


class ResultsPanel(QWidget):
    settings_wanted = Signal(str)
    """The name of a group that is set elsewhere in the window."""

    def __init__(
        self,
        desk: Desk,
        analyse: Callable[[Sequence[Study[Any]]], None],
        cleaning: QWidget,
        channels: QWidget | None = None,
    ) -> None:
        super().__init__()
        self.cleaning, self.channels = cleaning, channels or QWidget()
        self._desk, self._document, self._analyse = desk, desk.document, analyse
        self.tabs, self.overview = StudyTabs(), Overview(desk, self._apply)
        self.view = view = StudyView(desk, analyse, self._apply)
        self.charts, self.side, self.notice, self.start = view.charts, view.side, view.notice, view.start
        self._views = {OVERVIEW_TITLE: self.overview, CHANNELS_TITLE: self.channels, CLEANING_TITLE: cleaning}
        self.campaign = CampaignView(desk)
        self._pages = QStackedWidget()
        for page in (*self._views.values(), self.campaign, view):
            self._pages.addWidget(page)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self._pages, 1)
        # Results arrive in bursts; they are drawn a few times a second at most.
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._offer_studies)
        self.tabs.changed.connect(self._refresh)
        self.overview.led_to.connect(self._lead_to)
        self._document.opened.connect(self.tabs.start_afresh)
        self._document.opened.connect(self.overview.forget)
        self._document.opened.connect(self.campaign.forget)
        self.campaign.opened.connect(lambda: self.tabs.show_study(self.tabs.first))
        self.campaign.start.clicked.connect(lambda: analyse(()))
        self._document.samples_changed.connect(self._offer_studies)
        for signal in (self._document.changed, self._document.selection_changed, desk.activity.busy_changed):
            signal.connect(self._schedule)

    @property
    def study(self) -> AnyStudy:
        """The one in view; the first while another view is."""
        return self.tabs.study or self.tabs.first

    @property
    def in_view(self) -> list[Study[Any]]:
        return [self.tabs.study] if isinstance(self.tabs.study, Study) else []

    def show_results(self) -> None:
        """A study that is in view stays so."""
        if self.tabs.study is None:
            title = title_of(self._document.project)
            leads = self._document.project.is_traverse or self.tabs.current == title
            self.tabs.show_study(title if leads else OVERVIEW_TITLE)

    def _apply(self, remedy: Remedy) -> None:
        """One undo step. The results that it outdates are then made again."""
        self._desk.editing.change(studies.group_named(remedy.group), {remedy.parameter: remedy.value})
        if self._document.project.outcomes:
            self._analyse(self.in_view)

    def _lead_to(self, name: str) -> None:
        group = studies.group_named(name)
        if isinstance(group, Study | RecordStudy):
            self.tabs.show_study(group)
        elif group is CLEANING:
            self.tabs.show_study(CLEANING_TITLE)
        else:
            self.settings_wanted.emit(name)

    def _offer_studies(self) -> None:
        if not self._document.is_open:
            return
        project = self._document.project
        run = {name for own in project.outcomes.values() for name in own}
        found = {name for name in run if project.has_results(name)}
        # Until the last segment is done, it is not known whether a study will find anything.
        if not (self._desk.activity.running("analyse") and self.tabs.current and run - found):
            opened = found - {study.name for study in studies._of_campaign(project)}
            record, campaign = project.recording.record, title_of(project)
            self.tabs.offer(record, idle=run - found, opened=opened, job=self._desk.job, campaign=campaign)
        self._refresh()

    def _schedule(self) -> None:
        if not self._redraw.isActive():
            self._redraw.start(400 if self._desk.activity.running("analyse") else 0)

    def _refresh(self) -> None:
        if (tab := self.tabs.current) is None:
            return
        self._pages.setCurrentWidget(
            self._views.get(tab, self.campaign) if isinstance(tab, str) else self.view
        )
        self.view.show_study(self.tabs.study)
        if tab == OVERVIEW_TITLE:
            self.overview.refresh()
        elif self._pages.currentWidget() is self.campaign:
            self.campaign.refresh()
