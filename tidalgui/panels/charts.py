"""A study's charts on screen, a page at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QTabBar, QToolButton, QVBoxLayout, QWidget

from tidalgui._presentation import roses
from tidalgui._presentation._looks import can_rescale, figure_name, with_look
from tidalgui._presentation.charts import PALETTES, Chart, alone, clock_name, painted
from tidalgui.panels._figure_actions import IMAGE_KINDS as IMAGE_KINDS
from tidalgui.panels._figure_actions import Draw, copy_data, copy_figure, save_figure
from tidalgui.panels._figure_dialog import FigureDialog
from tidalgui.panels.study_numbers import Sheet, table_sheet
from tidalgui.parameters import changed
from tidalgui.project import outcome
from tidalgui.project._figure_looks import FIGURES, Figures, Look, look_of
from tidalgui.project.figure import Limit, Span
from tidalgui.readers.clock import to_epoch
from tidalgui.workflows.workspace import Desk
from widgets.form import Choice
from widgets.plot import Plot
from widgets.table import Table
from widgets.tabs import NarrowTabs

MOST_TABS = 12
MOST_BESIDE = 2
"""More plots than this side by side cannot be read on a small screen."""
NEAR_PIXELS = 14
_ENDS = ("x_low", "x_high", "y_low", "y_high")


class ChartsView(QWidget):
    """A page holds the charts that name it, or one table."""

    range_dragged = Signal(object, float, float)
    setting_dragged = Signal(str, object)
    """The name of the group, empty for the study's own, and the text of each parameter."""
    time_picked = Signal(float)
    sketched = Signal(object)
    """The x and y of each point of what was drawn on a map."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._pages: dict[str, list[Chart] | Callable[[], Sheet]] = {}
        self._shown: list[Chart] = []
        self._detail: list[Chart] = []
        self._zoom: tuple[object, QRectF] | None = None
        """The last place that a map was zoomed to, with its home view. Other maps of that view follow it."""
        self._looks = Figures()
        self.study = ""
        """Whose charts they are. With a chart's key it names the look that the project holds for it."""
        desk.document.plan_changed.connect(self._follow_looks)
        self.plots: list[Plot] = []
        self.table, self.page_list = Table(), Choice({})
        self.pages = NarrowTabs()
        self.pages.setShape(QTabBar.Shape.RoundedSouth)
        self.all_pages = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.all_pages.setText("All pages ")
        self.all_pages.setMenu(QMenu(self))
        self.all_pages.hide()
        self.copy_table = QPushButton("Copy the table")
        self.copy_table.setToolTip("To paste into a spreadsheet, with the bounds in columns of their own")
        self.copy_table.clicked.connect(lambda: self.table.copy())
        self.pages.currentChanged.connect(self._draw)
        self.page_list.setMaxVisibleItems(25)
        self.page_list.activated.connect(self.pages.setCurrentIndex)
        self._row = QHBoxLayout()
        self._row.addWidget(self.table, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self._row, 1)
        foot = QHBoxLayout()
        foot.addWidget(self.pages, 1)
        foot.addWidget(self.all_pages)
        foot.addWidget(self.page_list, 1)
        foot.addWidget(self.copy_table, 0, Qt.AlignmentFlag.AlignRight)
        column.addLayout(foot)
        # Made now, while no worker competes with the window.
        self._make_plots(3)
        self._arrange()

    def show_charts(
        self,
        charts: dict[str, Chart],
        tables: Sequence[outcome.Table] = (),
        sheets: Mapping[str, Callable[[], Sheet]] | None = None,
    ) -> None:
        """`sheets` are further tables by title, each made when it is turned to."""
        grouped = _paged(
            {key: replace(own, name=figure_name(self.study, key)) for key, own in charts.items()}
        )
        start = self._desk.document.project.start if tables else None
        made = {table.title: partial(table_sheet, table, start) for table in tables} | dict(sheets or {})
        made = {f"{title}, table" if title in grouped else title: make for title, make in made.items()}
        pages: dict[str, list[Chart] | Callable[[], Sheet]] = {**made, **grouped}
        if len(grouped) <= MOST_TABS or any(c.figure.mesh or c.figure.image for c in charts.values()):
            # With few pages the plots lead. With a page for each of many values, the table of them all does.
            pages = {**grouped, **pages}
        before = list(self._pages)[self.pages.currentIndex()] if self._pages else None
        same, self._pages = list(pages) == list(self._pages), pages
        if not same:
            self.pages.blockSignals(True)
            while self.pages.count():
                self.pages.removeTab(0)
            self.page_list.clear()
            self.all_pages.menu().clear()
            for name in pages:
                self.all_pages.menu().addAction(
                    name.replace("&", "&&") or "Plots", partial(self.turn_to, name)
                )
                self.pages.addTab(name.replace("&", "&&") or "Plots")
                self.page_list.addItem(name or "Plots")
            if before and before in pages and before in grouped:
                self.pages.setCurrentIndex(list(pages).index(before))
            self.pages.blockSignals(False)
        self.pages.setVisible(len(pages) > 1 and len(grouped) <= MOST_TABS)
        self.page_list.setVisible(len(grouped) > MOST_TABS)
        self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._offer_all_pages()

    def _offer_all_pages(self) -> None:
        """Tabs that have scrolled out of sight would never be found."""
        room = self.width() - (0 if self.copy_table.isHidden() else self.copy_table.sizeHint().width())
        self.all_pages.setVisible(not self.pages.isHidden() and self.pages.sizeHint().width() > room)

    def turn_to(self, page: str) -> None:
        self.pages.setCurrentIndex(list(self._pages).index(page))

    def sketch(self, shape: str) -> None:
        """Turn to a map, and let the next click or drag on it draw a point, line or box. Empty ends that."""
        mapped = [
            isinstance(page, list) and any(c.figure.mesh for c in page) for page in self._pages.values()
        ]
        if shape and any(mapped) and not mapped[self.pages.currentIndex()]:
            self.pages.setCurrentIndex(mapped.index(True))
        for plot, chart in zip_longest(self.plots, self._shown):
            plot.box.expect(shape if chart and chart.figure.mesh else "")

    def _draw(self) -> None:
        for plot, chart in zip(self.plots, self._shown, strict=False):
            if chart.figure.mesh and plot.box.touched:
                self._zoom = None if plot.zoom is None else (chart.figure.mesh.view, plot.zoom)
            plot.box.touched = False
        self.page_list.setCurrentIndex(self.pages.currentIndex())
        page = list(self._pages.values())[self.pages.currentIndex()] if self._pages else []
        self._shown = page if isinstance(page, list) else []
        for widget in (self.table, self.copy_table):
            widget.setVisible(not isinstance(page, list))
        self._offer_all_pages()
        if not isinstance(page, list):
            header, rows = page()
            self.table.set_rows(header, {str(i): row for i, row in enumerate(rows)})
            self.table.resizeColumnsToContents()
        self._make_plots(len(self._shown) + 1)
        self._arrange()
        for plot, chart in zip(self.plots, self._shown, strict=False):
            self._plot(plot, chart)

    def _make_plots(self, count: int) -> None:
        while len(self.plots) < count:
            plot = Plot()
            plot.range_dragged.connect(self._span_dragged)
            plot.limit_dragged.connect(self._limit_dragged)
            plot.save_requested.connect(partial(self._export, save_figure, len(self.plots)))
            plot.copy_requested.connect(partial(self._export, copy_figure, len(self.plots)))
            plot.data_requested.connect(partial(self._copy_data, len(self.plots)))
            plot.look_requested.connect(partial(self._ask_look, len(self.plots)))
            plot.clicked.connect(partial(self._clicked, len(self.plots)))
            plot.box.sketched.connect(self.sketched)
            self.plots.append(plot)
            self._row.addWidget(plot, 1)

    def _arrange(self, beside: int | None = None) -> None:
        """All the page's charts; or one of them, and after it the fit behind one of its estimates."""
        for index, plot in enumerate(self.plots):
            plot.ring(None)
            plot.setVisible(
                index < len(self._shown) if beside is None else index in (beside, len(self._shown))
            )

    def _plot(self, plot: Plot, chart: Chart) -> None:
        chart = self._styled(chart)
        figure = chart.figure
        project, x_title = self._desk.document.project, figure.x.title
        if figure.x.clock and not chart.look.x_label:
            clock = clock_name(project.utc_offset_s)
            x_title = f"{figure.x.label} ({clock})" if project.start else "Time from the start"
        plot.start(
            f"{figure.title} ({self._note})" if self._note else figure.title,
            x_title,
            figure.y.title,
            log=(figure.x.log, figure.y.log),
            y_ticks=figure.y_ticks,
            aspect=figure.aspect,
            downward=figure.y.downward,
        )
        if figure.x.clock:
            plot.show_clock(to_epoch(project.start) if project.start else None)
        if figure.rose is not None:
            plot.hide_axes(roses.VIEW)
        for line in chart.lines:
            if line.filled:
                plot.add_area(line.x, line.y, colour=line.colour, opacity=line.opacity, name=line.label)
                continue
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
            key, whole = span if span.parameters else None, span.sets == "middle_and_width"
            plot.add_range(span.low, span.high, span.label, key=key, along=span.along, whole=whole)
        for limit in figure.limits:
            plot.add_limit(
                limit.at, limit.label, removes=limit.removes, key=limit if limit.parameter else None
            )
        if figure.right is not None:
            plot.add_right_axis(figure.right.title, chart.right_ticks)
        if (image := figure.image) is not None:
            plot.add_image(
                image.values,
                image.x,
                image.y,
                limits=image.limits,
                colours=PALETTES[image.palette],
                name=image.label,
            )
            if image.start_s is not None:
                plot.invite_clicks("Click a burst to see it on the timeline.")
        if (mesh := figure.mesh) is not None:
            plot.add_surface(
                partial(painted, mesh),
                mesh.view,
                limits=mesh.limits,
                colours=PALETTES[mesh.palette],
                name=mesh.label,
            )
        plot.set_ends([getattr(chart.look, name) for name in _ENDS])
        if mesh is not None and self._zoom and self._zoom[0] == mesh.view:
            plot.restore(self._zoom[1])
        for name in figure.names:
            plot.add_name(*name, centred=figure.rose is not None)
        if chart.behind:
            plot.invite_clicks("Click an estimate to see its spectrum.")

    def _span_dragged(self, span: Span, low: float, high: float) -> None:
        self.range_dragged.emit(span.parameters, low, high)
        self.setting_dragged.emit(span.group, span.settings(low, high))

    def _limit_dragged(self, limit: Limit, at: float) -> None:
        self.setting_dragged.emit(limit.group, {limit.parameter: f"{at:.3g}"})

    def _clicked(self, index: int, x: float, y: float) -> None:
        if index >= len(self._shown):
            return
        chart, plot = self._shown[index], self.plots[index]
        if (image := chart.figure.image) is not None and image.start_s is not None:
            self.time_picked.emit(x if chart.figure.x.clock else image.start_s + 60 * x)
        if not chart.behind:
            return
        distances = ((plot.pixels_from(x, y, behind.at), phase, behind) for phase, behind in chart.behind)
        apart, phase, behind = min(distances, key=lambda found: found[0].min())
        if apart.min() > NEAR_PIXELS and image is None:
            return self._arrange()
        row = int(apart.argmin())
        self._detail = [replace(alone(behind.figure(row), phase), name=f"{chart.name}_estimate")]
        self._plot(self.plots[len(self._shown)], self._detail[0])
        self._arrange(beside=index)
        plot.ring((behind.at[0, row], behind.at[1, row]))

    @property
    def _note(self) -> str:
        return "synthetic" if self._desk.document.project.recording.record.synthetic else ""

    def _styled(self, chart: Chart) -> Chart:
        return with_look(chart, look_of(self._desk.document.plan.settings, chart.name))

    def _follow_looks(self) -> None:
        if (looks := self._desk.document.plan.settings.of(FIGURES)) != self._looks:
            self._looks = looks
            self._draw()

    def _zoomed(self, index: int) -> dict[str, float]:
        """The limits that the user has panned or zoomed a plot to, as settings of its look."""
        ends = self.plots[index].zoomed_ends
        return dict(zip(_ENDS, ends, strict=True)) if ends else {}

    def _printer(self, index: int) -> Callable[[Look, str], bytes]:
        """It draws a chart for print with any look, and touches nothing of the window."""
        chart, note, start = (
            [*self._shown, *self._detail][index],
            self._note,
            self._desk.document.project.start,
        )

        def draw(look: Look, kind: str = "png") -> bytes:
            from tidalgui.export.figures import chart_image  # matplotlib is slow to import

            return chart_image(with_look(chart, look), kind, note=note, start=start)

        return draw

    def _export(self, action: Callable[[Desk, str, Draw], None], index: int) -> None:
        chart = self._styled([*self._shown, *self._detail][index])
        action(
            self._desk,
            chart.figure.title,
            partial(self._printer(index), changed(chart.look, self._zoomed(index))),
        )

    def _copy_data(self, index: int) -> None:
        chart = self._styled([*self._shown, *self._detail][index])
        copy_data(self._desk, lambda: [chart])

    def _ask_look(self, index: int) -> None:
        chart, draw = [*self._shown, *self._detail][index], self._printer(index)
        fixed = [
            name for name, is_free in zip(("x_log", "y_log"), can_rescale(chart), strict=True) if not is_free
        ]
        curves = (*(line.entry for line in chart.lines), *(span.label for span in chart.figure.spans))
        FigureDialog(
            self._desk,
            chart.name,
            lambda look: draw(look, "png"),
            curves=[curve for curve in dict.fromkeys(curves) if curve],
            without=[*fixed, *(("x_label", "y_label", *_ENDS) if chart.figure.rose else ())],
            zoom={
                name: end if chart.figure.x.clock else float(f"{end:.4g}")
                for name, end in self._zoomed(index).items()
            },
        ).open()


def _paged(charts: dict[str, Chart]) -> dict[str, list[Chart]]:
    """By the page that they name. Those that do not fit on it go on to further pages."""
    grouped: dict[str, list[Chart]] = {}
    for chart in charts.values():
        grouped.setdefault(chart.figure.page, []).append(chart)
    return {
        f"{name or 'Plots'} {first // MOST_BESIDE + 1}" if first else name: own[first : first + MOST_BESIDE]
        for name, own in grouped.items()
        for first in range(0, len(own), MOST_BESIDE)
    }
