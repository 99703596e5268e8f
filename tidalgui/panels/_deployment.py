"""The Deployment form of the current instrument, which reads its position back in words."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from tidalgui.panels.settings import SettingsForm
from tidalgui.project._position import bare_pair, in_words, is_on_earth, likelier, read_back, read_position
from tidalgui.project.model import SITE
from tidalgui.workflows.workspace import Desk
from widgets.text import label

_ORDER = ("name", "position", "depth_m", "height_m", "zone", "depth_mean")


class DeploymentForm(SettingsForm):
    def __init__(self, desk: Desk) -> None:
        self.reading, self.swap = label(wrap=True, muted=True), QPushButton("Swap")
        self._typed_bare = ""
        """The position that two bare numbers were last taken for."""
        super().__init__(desk, SITE, order=_ORDER)
        self.swap.setToolTip("Take the two numbers the other way round")
        self.swap.clicked.connect(self._swap)
        beneath = QWidget()
        row = QHBoxLayout(beneath)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.reading, 1)
        row.addWidget(self.swap)
        self.add_beneath("position", beneath)

    def _change(self, name: str, value: object) -> None:
        """A position that is pasted from a map has its latitude first. It is stored with its hemispheres."""
        pair = bare_pair(str(value)) if name == "position" else None
        has_mesh = any(own.record.model for own in self._desk.document.project.recordings.values())
        if pair is not None and not has_mesh and is_on_earth(position := likelier(*pair)):
            value = self._typed_bare = in_words(position)
        super()._change(name, value)

    def _swap(self) -> None:
        self._typed_bare = in_words(read_position(self._desk.document.plan.settings.of(SITE).position)[::-1])
        super()._change("position", self._typed_bare)

    def _refresh(self) -> None:
        super()._refresh()
        project = self._desk.document.project
        site = project.plan.settings.of(SITE)
        position = read_position(site.position) if site.position else project.recording.record.position
        if position is None:
            self.reading.setText("A position gives true north, and the tide's phases.")
        else:
            self.reading.setText(f"{'Read as' if site.position else 'The file gives'} {read_back(position)}.")
        was_bare = bool(site.position) and (site.position == self._typed_bare or bool(site.order_note))
        self.swap.setVisible(position is not None and was_bare and is_on_earth(position[::-1]))
