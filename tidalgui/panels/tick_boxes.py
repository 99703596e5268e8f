"""The tick boxes that a study offers for one segment, such as the modes of its trend."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from tidalgui.project.outcome import Ticks
from widgets.text import label


class TicksView(QWidget):
    chosen = Signal(str, str)
    """The parameter, and its value: the ticked numbers, `0` for none, or empty to return to the rule."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: list[QCheckBox] = []
        self._parameter, self._title, self.reset = "", label(bold=True, wrap=True), QPushButton("By the rule")
        self.reset.clicked.connect(lambda: self.chosen.emit(self._parameter, ""))
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(0)
        self._grid.addWidget(self._title, 0, 0, 1, 2)
        self._grid.addWidget(self.reset, 1, 0)
        self.hide()

    def show_ticks(self, ticks: Ticks | None, name: str = "", *, by_hand: bool = False) -> None:
        """The last comes first, because it is the likeliest to be changed."""
        self.setVisible(ticks is not None)
        if ticks is None:
            return
        self._parameter = ticks.parameter
        self._title.setText(f"{ticks.title}: {name}")
        self.reset.setVisible(by_hand)
        while len(self.boxes) > len(ticks.labels):
            box = self.boxes.pop()
            box.hide()
            box.deleteLater()
        while len(self.boxes) < len(ticks.labels):
            self.boxes.append(QCheckBox())
            self.boxes[-1].clicked.connect(self._clicked)
        for place, (box, text, ticked) in enumerate(
            reversed(list(zip(self.boxes, ticks.labels, ticks.ticked, strict=True)))
        ):
            box.setText(text)
            box.setChecked(ticked)
            self._grid.addWidget(box, 2 + place // 2, place % 2)

    def _clicked(self) -> None:
        self.chosen.emit(
            self._parameter,
            ",".join(str(i + 1) for i, box in enumerate(self.boxes) if box.isChecked()) or "0",
        )
