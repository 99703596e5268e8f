"""The sliders, map tools and file button that a study's findings ask for."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from tidalgui.project.outcome import Slider, Tool
from widgets.text import label

STEPS = 400
_HINTS = {
    "point": "Then click the map.",
    "line": "Then drag across the map.",
    "box": "Then drag a box on the map.",
}


class Sliders(QWidget):
    moved = Signal(object)
    """Every value, by parameter."""
    settled = Signal(object)
    """The same as text once the handle is let go; empty text to reset them."""

    def __init__(self) -> None:
        super().__init__()
        self._described: Sequence[Slider] = ()
        self.handles: dict[str, QSlider] = {}
        self._values: dict[str, float] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(1)
        self.reset = QPushButton("Back to the fit")
        self.reset.clicked.connect(lambda: self.settled.emit(dict.fromkeys(self.handles, "")))
        self._grid.addWidget(self.reset, 99, 0, 1, 2)
        self._texts = {"": label()}

    @property
    def held(self) -> bool:
        return any(handle.isSliderDown() for handle in self.handles.values())

    def show_sliders(self, sliders: Sequence[Slider], *, by_hand: bool = False) -> None:
        if self.held:
            return
        self.setVisible(bool(sliders))
        self.reset.setVisible(by_hand)
        if [slider.parameter for slider in sliders] != list(self.handles):
            self._build(sliders)
        self._described, self._values = sliders, {slider.parameter: slider.value for slider in sliders}
        for slider in sliders:
            handle, scale = self.handles[slider.parameter], np.log if slider.log else np.asarray
            handle.blockSignals(True)
            handle.setMaximum(len(slider.names) - 1 if slider.names else STEPS)
            handle.setValue(
                round(np.interp(scale(slider.value), scale([slider.low, slider.high]), [0, handle.maximum()]))
            )
            handle.blockSignals(False)
            self._name(slider)

    def _build(self, sliders: Sequence[Slider]) -> None:
        for widget in (*self.handles.values(), *self._texts.values()):
            widget.hide()
            widget.deleteLater()
        self.handles, self._texts = {}, {}
        for row, slider in enumerate(sliders):
            self.handles[slider.parameter] = handle = QSlider(Qt.Orientation.Horizontal)
            self._texts[slider.parameter] = text = label()
            text.setMinimumWidth(84)
            handle.setAccessibleName(slider.label)
            handle.setToolTip("The plots follow as you drag")
            handle.valueChanged.connect(partial(self._moved, row))
            handle.sliderReleased.connect(self._settle)
            across = 2 if slider.names else 1
            self._grid.addWidget(text, 2 * row, 0, 1, across)
            self._grid.addWidget(handle, 2 * row + across - 1, 2 - across, 1, across)

    def _name(self, slider: Slider) -> None:
        value = self._values[slider.parameter]
        self._texts[slider.parameter].setText(
            f"{slider.label}  {slider.names[round(value - slider.low)] if slider.names else f'{value:.3g}'}"
        )

    def _moved(self, row: int, position: int) -> None:
        slider = self._described[row]
        spread = np.geomspace if slider.log else np.linspace
        self._values[slider.parameter] = float(
            spread(slider.low, slider.high, self.handles[slider.parameter].maximum() + 1)[position]
        )
        self._name(slider)
        self.moved.emit(dict(self._values))
        if not self.held:
            self._settle()

    def _settle(self) -> None:
        self.settled.emit(
            {
                s.parameter: f"{self._values[s.parameter]:.{'0f' if s.names else '4g'}}"
                for s in self._described
            }
        )


class Tools(QWidget):
    armed = Signal(str)
    """The shape to draw next, or empty for none."""
    cleared = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[Tool, QPushButton] = {}
        self._row = QHBoxLayout()
        self._hint = label(muted=True, wrap=True)
        self.clear = QPushButton("Clear all")
        self.clear.setToolTip("Remove what was drawn with these buttons")
        self.clear.clicked.connect(lambda: self.cleared.emit(list(self.buttons)))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(self._row)
        column.addWidget(self._hint)
        column.addWidget(self.clear)

    @property
    def chosen(self) -> Tool | None:
        return next((tool for tool, button in self.buttons.items() if button.isChecked()), None)

    def show_tools(self, tools: Sequence[Tool], *, drawn: bool = False) -> None:
        self.setVisible(bool(tools))
        self.clear.setVisible(drawn)
        if list(tools) == list(self.buttons):
            return
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {tool: QPushButton(tool.title) for tool in tools}
        for tool, button in self.buttons.items():
            button.setCheckable(True)
            button.setMinimumWidth(40)
            button.setToolTip(_HINTS[tool.shape])
            button.clicked.connect(
                lambda _=False, own=tool: self.arm(own if self.buttons[own].isChecked() else None)
            )
            self._row.addWidget(button)
        self.arm(None)

    def arm(self, chosen: Tool | None) -> None:
        for tool, button in self.buttons.items():
            button.setChecked(tool == chosen)
        self._hint.setText(_HINTS[chosen.shape].replace("Then", "Now") if chosen else "")
        self._hint.setVisible(chosen is not None)
        self.armed.emit(chosen.shape if chosen else "")
