"""Works the window with real mouse and key events. Only the system's file dialogs are stood in for."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QFileDialog, QMessageBox

from tidalgui.shell.export_dialog import ExportDialog
from tidalgui.shell.import_preview import ImportPreview

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._patch = window, qtbot, monkeypatch
        self.document, self.timeline, self.results = window.document, window.timeline.timeline, window.results
        self.view, self.overview = window.results.view, window.results.overview
        self.table, self.banner = window.segments.table, window.desk.banner
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()

    @property
    def segments(self):
        return self.document.plan.segments

    def will_choose(self, *paths):
        self._patch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path) for path in paths], ""))
        self._patch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(paths[0]), ""))
        self._patch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(paths[0]))

    def will_answer(self, button):
        self._patch.setattr(QMessageBox, "question", lambda *_: getattr(QMessageBox.StandardButton, button))

    def wait(self):
        self.qtbot.wait(30)
        self.qtbot.waitUntil(
            lambda: not self.window.desk.activity.running("") and not self.results._redraw.isActive(),
            timeout=120_000,
        )
        self.settle()

    def settle(self):
        """A plot takes its range when it is painted, and its axes then take their width, which moves it again."""
        for _ in range(3):
            self.qtbot.wait(5)
            for plot in self.results.charts.plots:
                plot.view.viewport().repaint()
        self.qtbot.wait(10)

    def click(self, widget, at=None, modifier=PLAIN):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(
            widget, LEFT, modifier, at or QPoint(min(10, widget.width() // 2), widget.height() // 2)
        )
        self.qtbot.wait(10)

    def press(self, command):
        self.click(self.window.toolbar.widgetForAction(self.window.commands[command]))

    def key(self, key, modifier=PLAIN):
        QTest.keyClick(QApplication.focusWidget() or self.window, key, modifier)
        self.qtbot.wait(10)

    def open(self, *paths, confirm=True):
        self.will_choose(*paths)
        self.press("open")
        self.wait()
        if confirm and self.preview:
            self.confirm()

    @property
    def preview(self):
        return next(
            (dialog for dialog in self.window.findChildren(ImportPreview) if dialog.isVisible()), None
        )

    def confirm(self):
        self.click(self.preview.buttons.button(QDialogButtonBox.StandardButton.Open))
        self.wait()
        if not self.preview:
            with self.qtbot.waitActive(self.window):
                self.window.activateWindow()

    def choose(self, box, text):
        self.click(box)
        index = box.model().index(box.findText(text), 0)
        assert index.isValid()
        box.view().setCurrentIndex(index)
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.qtbot.wait(10)

    def analyse(self):
        self.press("analyse")
        self.wait()

    def drag(self, widget, start, end, modifier=PLAIN):
        QTest.mouseMove(widget, start)
        self.qtbot.wait(20)
        QTest.mousePress(widget, LEFT, modifier, start)
        for step in (1, 2, 3):
            self.qtbot.wait(20)
            QTest.mouseMove(widget, start + (end - start) * step / 3)
        QTest.mouseRelease(widget, LEFT, modifier, end)
        self.qtbot.wait(10)

    def point(self, time_s):
        return QPoint(round(self.timeline.pixel_at(time_s)), 50)

    def drag_time(self, start_s, end_s, modifier=PLAIN):
        self.drag(self.timeline.viewport(), self.point(start_s), self.point(end_s), modifier)

    def move_segment(self, segment, by_s):
        """By its name, once it is selected."""
        self.click_time((segment.start_s + segment.end_s) / 2)
        band = next(band for band in self.timeline.bands if band.key == segment.id)
        name = self.timeline.name_box(band).center().toPoint()
        self.drag(
            self.timeline.viewport(), name, name + QPoint(round(by_s / self.timeline.seconds_per_pixel()), 0)
        )

    def hover(self, widget, at):
        QTest.mouseMove(widget, at + QPoint(1, 0))
        QTest.mouseMove(widget, at)
        self.qtbot.wait(10)

    def click_time(self, time_s, modifier=PLAIN):
        self.click(self.timeline.viewport(), self.point(time_s), modifier)

    def cell(self, row, column):
        return self.table.visualRect(self.table.model().index(row, column))

    def edit_cell(self, row, column):
        self.click(self.table.viewport(), self.cell(row, column).center())
        QTest.mouseDClick(self.table.viewport(), LEFT, PLAIN, self.cell(row, column).center())

    def type(self, text, into=None):
        if into is not None:
            self.click(into)
        self.key(Qt.Key.Key_A, CONTROL)
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.key(Qt.Key.Key_Return)

    def tab(self, bar, title):
        index = [bar.tabText(i) for i in range(bar.count())].index(title)
        if not bar.rect().adjusted(0, 0, -40, 0).contains(bar.tabRect(index).center()):
            bar.setCurrentIndex(index)  # scrolls it into view
        self.click(bar, bar.tabRect(index).center())

    def pick(self, menu, text):
        menu.popup(self.window.mapToGlobal(QPoint(50, 50)))
        self.qtbot.wait(10)
        chosen = next(
            action
            for action in menu.actions()
            if action.text().replace("&", "") == text and not action.isSeparator()
        )
        self.click(menu, menu.actionGeometry(chosen).center())

    def dialog(self, kind):
        self.qtbot.waitUntil(lambda: any(found.isVisible() for found in self.window.findChildren(kind)))
        return next(found for found in self.window.findChildren(kind) if found.isVisible())

    def export(self, parent):
        self.press("export")
        dialog = self.dialog(ExportDialog)
        self.will_choose(parent)
        self.click(dialog.folder_button)
        self.click(dialog.export)
        self.wait()

    def study(self, title):
        tabs = self.results.tabs
        if title in map(tabs.bar.tabText, range(tabs.bar.count())):
            self.tab(tabs.bar, title)
        else:
            self.pick(tabs.menu, title)
        self.wait()
