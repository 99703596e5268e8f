"""Choosing the job: as large buttons on the welcome page, and as a list in the toolbar."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from tidalgui.studies._jobs import JOBS
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.text import label, tooltip


class JobList(Choice):
    def __init__(self, desk: Desk) -> None:
        super().__init__({job.name: job.title for job in JOBS.values()})
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)
        self.setAccessibleName("Job")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tooltip("The job picks the tabs, the standard studies, the advice and the report."))
        for row, job in enumerate(JOBS.values()):
            self.setItemData(row, job.question, Qt.ItemDataRole.ToolTipRole)
        self._desk = desk
        self.activated.connect(lambda _: desk.choose_job(self.currentData()))
        desk.document.plan_changed.connect(self.follow)
        self.follow()

    def follow(self) -> None:
        self.setCurrentIndex(self.findData(self._desk.job.name))


class JobButtons(QWidget):
    """They show what the list shows, and choose through it."""

    def __init__(self, choice: JobList) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        row, group = QHBoxLayout(self), QButtonGroup(self)
        for place, job in enumerate(JOBS.values()):
            self.buttons[job.name] = button = QPushButton()
            button.setCheckable(True)
            button.setChecked(place == choice.currentIndex())
            button.setFixedSize(210, 96)
            button.setAccessibleName(job.title)
            button.setStyleSheet(
                "QPushButton { border: 1px solid palette(mid); border-radius: 6px; background: palette(base) }"
                "QPushButton:checked { border: 3px solid palette(highlight) }"
            )
            words = QVBoxLayout(button)
            words.addWidget(label(job.title, bold=True, scale=1.1))
            words.addWidget(label(job.question, wrap=True, muted=True))
            words.addStretch()
            group.addButton(button, place)
            row.addWidget(button)
        group.idClicked.connect(choice.setCurrentIndex)
        group.idClicked.connect(choice.activated)
        choice.currentIndexChanged.connect(lambda place: group.button(place).setChecked(True))
