"""A study's charts on screen, a page at a time."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from tidalgui.charts import Chart
from tidalgui.export.tables import folder_names
from tidalgui.jobs import Task
from tidalgui.panels.desk import Desk
from tidalgui.panels.saving import ask_path
from tidalgui.places import write_whole
from widgets.plot import Plot

IMAGE_KINDS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF"}


class ChartsView(QWidget):
    range_dragged = Signal(object, float, float)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._pages: dict[str, list[Chart]] = {}
        self._shown: list[Chart] = []
        self.plots: list[Plot] = []
        self.pages = QTabBar(expanding=False, autoHide=True, drawBase=False, shape=QTabBar.Shape.RoundedSouth)
        self.pages.currentChanged.connect(self._draw)
        self._row = QHBoxLayout()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self._row, 1)
        column.addWidget(self.pages)

    def show_charts(self, charts: dict[str, Chart]) -> None:
        pages: dict[str, list[Chart]] = {}
        for chart in charts.values():
            pages.setdefault(chart.figure.page, []).append(chart)
        same, self._pages = list(pages) == list(self._pages), pages
        if not same:
            self.pages.blockSignals(True)
            while self.pages.count():
                self.pages.removeTab(0)
            for name in pages:
                self.pages.addTab(name or "Plots")
            self.pages.blockSignals(False)
        self._draw()

    def _draw(self) -> None:
        self._shown = list(self._pages.values())[self.pages.currentIndex()] if self._pages else []
        while len(self.plots) < len(self._shown):
            plot = Plot()
            plot.range_dragged.connect(self.range_dragged)
            plot.save_requested.connect(partial(self._save, len(self.plots)))
            self.plots.append(plot)
            self._row.addWidget(plot, 1)
        for index, plot in enumerate(self.plots):
            plot.setVisible(index < len(self._shown))
        for plot, chart in zip(self.plots, self._shown, strict=False):
            figure = chart.figure
            plot.start(
                figure.title + f" ({self._note})" * bool(self._note),
                figure.x.title,
                figure.y.title,
                log=(figure.x.log, figure.y.log),
                y_ticks=figure.y_ticks,
            )
            for line in chart.lines:
                plot.add_line(
                    line.x,
                    line.y,
                    colour=line.colour,
                    stroke=line.stroke,
                    width=line.width,
                    opacity=line.opacity,
                    marker=line.marker,
                    name=line.label,
                )
            for span in figure.spans:
                plot.add_range(span.low, span.high, span.label, key=span.parameters)

    @property
    def _note(self) -> str:
        return "synthetic" if self._desk.document.project.recording.record.synthetic else ""

    def _save(self, index: int) -> None:
        chart = self._shown[index]
        if path := ask_path(
            self._desk, "Save the plot", folder_names([chart.figure.title])[0] + ".png", IMAGE_KINDS
        ):
            work = partial(_write, chart, path, self._note)
            self._desk.activity.start(f"plot {path}", work, lambda _: self._desk.remark(f"Saved {path}"))


def _write(chart: Chart, path: Path, note: str, task: Task) -> None:
    task.report(0, f"Saving {path.name}")
    from tidalgui.export.figures import chart_image  # matplotlib is slow to import

    write_whole(path, chart_image(chart, path.suffix.lower()[1:], note=note))
