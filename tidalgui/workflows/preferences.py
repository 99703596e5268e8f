"""What outlasts a project: presets, the theme and the cache."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QInputDialog,
    QMenu,
    QPushButton,
    QSpinBox,
)

from tidalgui._storage.places import cache_folder
from tidalgui.importing import cache
from tidalgui.studies import presets
from tidalgui.workflows.workspace import Desk
from widgets import theme
from widgets.text import label


class Preferences(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window)
        self._desk = desk

    def save_preset(self) -> None:
        name, given = QInputDialog.getText(
            self._desk.window, "Save a preset", "A name for the cleaning and study settings"
        )
        if given and (name := " ".join(name.split())):
            presets.save(name, presets.Preset.of(self._desk.document.plan.settings))
            self._desk.remark(f"Saved the preset {name}")

    def list_presets(self, menu: QMenu, *, removing: bool = False) -> None:
        menu.clear()
        for name in presets.names() if removing else [*presets.built_in(), *presets.names()]:
            menu.addAction(
                name.replace("&", "&&"),
                partial(presets.save, name, None) if removing else partial(self._apply, name),
            )
        if menu.isEmpty():
            menu.addAction("None saved yet").setEnabled(False)

    def list_themes(self, menu: QMenu) -> None:
        group = QActionGroup(menu)
        for name in theme.THEMES:
            choice = group.addAction(menu.addAction(name.capitalize(), partial(self._set_theme, name)))
            choice.setCheckable(True)
            choice.setChecked(name == self._desk.preferences.value("theme", theme.THEMES[0]))

    def show_cache(self) -> None:
        CacheDialog(self._desk).open()

    def _apply(self, name: str) -> None:
        self._desk.editing.apply(presets.load(name), name)

    def _set_theme(self, name: str) -> None:
        self._desk.preferences.setValue("theme", name)
        theme.apply(name)


class CacheDialog(QDialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.window)
        self.setWindowTitle("Cache")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._desk, self.used, self.clear = desk, label(), QPushButton("Clear", autoDefault=False)
        self.limit = QSpinBox(suffix=" GB", minimum=1, maximum=100_000, value=cache.limit_gb())
        self.limit.setKeyboardTracking(False)
        self.limit.setToolTip("Beyond this, the files that were longest unused are dropped")
        self.clear.setToolTip("Drop all but the samples that are open now")
        self.limit.valueChanged.connect(lambda gigabytes: self._do(partial(cache.set_limit, gigabytes)))
        self.clear.clicked.connect(lambda: self._do(partial(cache.trim, 0)))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(
            label(
                "Imported samples are kept so that files open quickly again. Clearing them loses no "
                f"work. They are in {cache_folder()}",
                wrap=True,
            )
        )
        form.addRow("Size limit", self.limit)
        form.addRow(self.used, self.clear)
        form.addRow(buttons)
        self._show_size()

    def _do(self, work: "partial[None]") -> None:
        self._desk.activity.start(
            "cache", lambda _: work(), lambda _: self._show_size(), quick=True, shown=False
        )

    def done(self, result: int) -> None:
        self._desk.activity.forget("cache")
        super().done(result)

    def _show_size(self) -> None:
        self.used.setText(f"{cache.size_bytes() / 2**20:,.0f} MB in use")
