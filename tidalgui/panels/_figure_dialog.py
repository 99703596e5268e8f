"""The dialog that sets how one figure is drawn, with a preview of it as it will be printed."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QVBoxLayout,
)

from tidalgui.errors import UserError
from tidalgui.panels.settings import _field
from tidalgui.parameters import changed, declared
from tidalgui.project._figure_looks import FIGURES, FORMAT_NAMES, JOURNAL_SIZES_MM, Look, changes_for, look_of
from tidalgui.workflows.workspace import Desk
from widgets._tick_list import TickList
from widgets.form import Choice, Form
from widgets.text import label

PREVIEW_PIXELS = 430, 400
_OWN_SIZE = "Size: your own, or automatic"
_FONTS = {"sans": "DejaVu Sans", "arial": "Arial", "times": "Times"}


class FigureDialog(QDialog):
    def __init__(
        self,
        desk: Desk,
        name: str,
        draw: Callable[[Look], bytes],
        *,
        curves: Sequence[str] = (),
        without: Sequence[str] = (),
        zoom: dict[str, float] | None = None,
    ) -> None:
        """`name` is `STUDY.FIGURE`, `draw` gives a PNG, and `without` names the settings that mean nothing for it."""
        super().__init__(desk.window)
        self.setWindowTitle("Figure")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._desk, self._name, self._draw, self._without = desk, name, draw, frozenset(without)
        self.look = changed(look_of(desk.document.plan.settings, name), zoom or {})
        sizes = {journal: f"{journal} ({size[0]:g} mm)" for journal, size in JOURNAL_SIZES_MM.items()}
        self.sizes = Choice({"": _OWN_SIZE} | sizes)
        self.sizes.setAccessibleName("Size")
        self.form = Form([_field(own) for own in declared(Look).values() if own.name != "hidden"])
        fonts = self.form.editors["font"]
        assert isinstance(fonts, Choice)
        for row in range(fonts.count()):
            fonts.setItemText(row, _FONTS[fonts.itemData(row)])
        self.for_all = QCheckBox("This size and font for every figure")
        self.curves = TickList((curve, curve, curve not in self.look.hidden.splitlines()) for curve in curves)
        self.curves.setMaximumHeight(110)
        self.curves.setVisible(bool(curves))
        self.preview, self.problem = (
            QLabel("Drawing…", alignment=Qt.AlignmentFlag.AlignCenter),
            label(wrap=True, bold=True),
        )
        self.preview.setFixedSize(*PREVIEW_PIXELS)
        self.preview.setStyleSheet("background: #E5E7EB; color: black")
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel | standard.Reset)
        left, right, grid = QVBoxLayout(), QVBoxLayout(), QGridLayout(self)
        for column, widgets in (
            (left, (self.sizes, self.form, self.for_all)),
            (right, (self.preview, self.curves)),
        ):
            for widget in widgets:
                column.addWidget(widget)
            column.addStretch()
        grid.addLayout(left, 0, 0)
        grid.addLayout(right, 0, 1)
        grid.addWidget(self.problem, 1, 0, 1, 2)
        grid.addWidget(self.buttons, 2, 0, 1, 2)
        grid.setColumnMinimumWidth(0, 300)
        self.sizes.activated.connect(self._choose_size)
        self.form.edited.connect(lambda field, value: self._change({field: value}))
        self.curves.itemChanged.connect(self._ticked)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.buttons.button(standard.Reset).clicked.connect(self._reset)
        self._change({})

    def _choose_size(self) -> None:
        width_mm, height_mm = JOURNAL_SIZES_MM.get(self.sizes.currentData(), (None, None))
        self._change({"width_mm": width_mm, "height_mm": height_mm})

    def _ticked(self) -> None:
        self._change(
            {"hidden": "\n".join(curve for curve, ticked in self.curves.ticks.items() if not ticked)}
        )

    def _reset(self) -> None:
        self.look = Look()
        self.curves.show_items((curve, curve, True) for curve in list(self.curves.keys))
        self._change({})

    def _change(self, changes: dict[str, object]) -> None:
        try:
            self.look = look = changed(self.look, changes)
        except UserError as error:
            self.problem.setText(str(error))
        else:
            self.problem.clear()
            self._desk.activity.start(
                "preview", lambda _: self._draw(look), self._show, quick=True, shown=False
            )
        size = self.look.width_mm, self.look.height_mm
        if JOURNAL_SIZES_MM.get(self.sizes.currentData()) != size:
            journal = next((name for name, own in JOURNAL_SIZES_MM.items() if own == size), "")
            self.sizes.setCurrentIndex(self.sizes.findData(journal))
        hidden = self._without | (frozenset() if self.look.has_title else {"title"})
        self.form.show_values(
            {field: getattr(self.look, field) for field in self.form.editors}, hidden=hidden
        )

    def _show(self, png: bytes) -> None:
        picture, ratio = QPixmap(), self.devicePixelRatioF()
        picture.loadFromData(png)
        picture = picture.scaled(
            self.preview.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        picture.setDevicePixelRatio(ratio)
        self.preview.setPixmap(picture)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field shows its value in the preview, as in the window's forms, and leaves the dialog open."""
        if not (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and isinstance(self.focusWidget(), QLineEdit)
        ):
            super().keyPressEvent(event)

    def accept(self) -> None:
        """A value that was refused keeps the dialog open, once, so that its message is read."""
        if (typing_in := self.focusWidget()) is not None:
            typing_in.clearFocus()
        if self.problem.text() and not self.property("warned"):
            self.setProperty("warned", True)
            return
        settings, for_all = self._desk.document.plan.settings, self.for_all.isChecked()
        self._desk.editing.change(
            FIGURES, changes_for(settings, self._name, self.look, format_for_all=for_all)
        )
        super().accept()

    def done(self, result: int) -> None:
        self._desk.activity.forget("preview")
        super().done(result)


BEYOND_THE_FORMAT = tuple(name for name in declared(Look) if name not in FORMAT_NAMES)
