"""Saving and copying a figure or its data, for the plots, the timeline and the channels alike."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QMenu, QToolButton

from tidalgui._presentation._columns import as_text, plotted_columns
from tidalgui._presentation.charts import Chart
from tidalgui._storage.places import write_whole
from tidalgui.export.tables import folder_names
from tidalgui.jobs import Task
from tidalgui.panels._figure_dialog import BEYOND_THE_FORMAT, FigureDialog
from tidalgui.project._figure_looks import Look, look_of
from tidalgui.workflows.saving import ask_path
from tidalgui.workflows.workspace import Desk
from widgets import theme

IMAGE_KINDS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF"}
Draw = Callable[[str], bytes]
"""From `png`, `svg` or `pdf` to the file's content. A worker calls it."""


def _drawn(title: str, draw: Draw, kind: str, task: Task) -> bytes:
    task.report(0, f"Drawing {title}")
    return draw(kind)


def copy_figure(desk: Desk, title: str, draw: Draw) -> None:
    def copied(image: bytes) -> None:
        QGuiApplication.clipboard().setImage(QImage.fromData(image))
        desk.remark("Copied the plot.")

    desk.activity.start("copy", partial(_drawn, title, draw, "png"), copied, quick=True)


def save_figure(desk: Desk, title: str, draw: Draw) -> None:
    if path := ask_path(desk, "Save the plot", folder_names([title])[0] + ".png", IMAGE_KINDS):
        desk.activity.start(
            f"plot {path}",
            lambda task: write_whole(path, _drawn(title, draw, path.suffix.lower()[1:], task)),
            lambda _: desk.remark(f"Saved {path}"),
        )


def copy_data(desk: Desk, charts: Callable[[], Iterable[Chart]]) -> None:
    """With the decimal mark that this computer's spreadsheets expect."""
    start, decimal = desk.document.project.start, QLocale().decimalPoint()

    def work(_: Task) -> str:
        return as_text(column for chart in charts() for column in plotted_columns(chart, start, decimal))

    def copied(text: str) -> None:
        QGuiApplication.clipboard().setText(text)
        desk.remark("Copied the plotted data, as columns.")

    desk.activity.start("copy", work, copied, quick=True)


class StackButton(QToolButton):
    """The menu of a view of several lanes against time, which it saves as far as it is zoomed."""

    def __init__(
        self,
        desk: Desk,
        name: str,
        span: Callable[[], tuple[float, float]],
        in_view: Callable[[], Callable[[], list[Chart]]],
    ) -> None:
        """`in_view` takes note of what is shown, and gives a function by which a worker makes its charts."""
        super().__init__(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._desk, self._name, self._span, self._in_view = desk, name, span, in_view
        self.setIcon(theme.icon("download"))
        self.setToolTip(f"Save or copy the {name}")
        self.setAccessibleName(self.toolTip())
        self.setMenu(menu := QMenu(self))
        menu.addAction("Save the picture…", lambda: save_figure(desk, name.capitalize(), self._drawing()))
        menu.addAction("Copy the picture", lambda: copy_figure(desk, name, self._drawing()))
        menu.addAction("Copy the plotted data", lambda: copy_data(desk, in_view()))
        menu.addAction("Size and font…", self._ask_format)

    def _drawing(self) -> Callable[..., bytes]:
        project, span, charts = self._desk.document.project, self._span(), self._in_view()
        usual = look_of(project.plan.settings, self._name)

        def draw(kind: str, look: Look = usual) -> bytes:
            from tidalgui.export.figures import _stack_image  # matplotlib is slow to import

            note = "synthetic" if project.recording.record.synthetic else ""
            return _stack_image(project, charts(), span, look, kind=kind, note=note)

        return draw

    def _ask_format(self) -> None:
        FigureDialog(
            self._desk, self._name, partial(self._drawing(), "png"), without=BEYOND_THE_FORMAT
        ).open()
