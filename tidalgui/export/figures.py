"""Charts and the timeline drawn with matplotlib, for the report and for saving."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import fontManager

from tidalgui._presentation import roses
from tidalgui._presentation._stacks import timeline_charts
from tidalgui._presentation.charts import (
    FAINT,
    NEUTRAL,
    PALETTES,
    Chart,
    clock_name,
    painted,
)
from tidalgui.formatting import power_of_ten
from tidalgui.project._figure_looks import Look, look_of
from tidalgui.project.model import Project
from tidalgui.project.outcome import Image, Mesh

Legend = list[tuple[Artist, str]]
PAGE_WIDTH_IN = 6.9
MESH_PIXELS = 800
_OTHER_SCRIPTS = (
    "Segoe UI",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Nirmala UI",
    "Leelawadee UI",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
)
"""Fonts of Windows, macOS and Linux for names in scripts that DejaVu lacks."""
_FALLBACK_FONTS = ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in fontManager.get_font_names())]
_FONTS = {
    "sans": (),
    "arial": ("Arial", "Helvetica", "Liberation Sans"),
    "times": ("Times New Roman", "Liberation Serif", "STIXGeneral"),
}
STYLE: dict[str, object] = {
    "font.family": _FALLBACK_FONTS,
    "pdf.fonttype": 42,
    "font.size": 7.5,
    "axes.titlesize": "large",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.w_pad": 0.07,  # so that figures side by side do not touch
    "grid.color": "#E5E7EB",
    "grid.linewidth": 0.5,
    "legend.fontsize": "small",
    "legend.edgecolor": "none",
    "text.parse_math": False,  # a segment may be called $x$
    "svg.fonttype": "none",  # so that the typesetter finds a font for any script
    "svg.hashsalt": "TidalGUI",  # so that the same figure is the same bytes
    "timezone": "UTC",  # which leaves the instrument's clock as it is
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_drawing = threading.Lock()


@contextmanager
def _figure(width_in: float, height_in: float, look: Look) -> Iterator[Figure]:
    """matplotlib's settings are global, so one figure is drawn at a time."""
    fonts = [name for name in _FONTS[look.font] if name in fontManager.get_font_names()][:1]
    style = STYLE | {"font.family": [*fonts, *_FALLBACK_FONTS], "font.size": look.font_pt}
    with _drawing, warnings.catch_warnings(), matplotlib.rc_context(style):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield Figure((width_in, height_in), layout="constrained")


def _saved(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=300, metadata=_UNDATED.get(kind))
    return out.getvalue()


def chart_image(chart: Chart, kind: str = "svg", *, note: str = "", start: datetime | None = None) -> bytes:
    """A chart as `svg`, `png` or `pdf`, with `note` in its corner. `start` is the clock at the timeline's zero."""
    with _figure(*chart_size(chart), chart.look) as figure:
        if chart.figure.mesh is not None:
            figure.set_layout_engine("compressed")  # which centres a narrow map with its colour bar
        draw_chart(figure, chart, note=note, start=start)
        return _saved(figure, kind)


def chart_size(chart: Chart) -> tuple[float, float]:
    """Width and height in inches."""
    spec = chart.figure
    usual = (PAGE_WIDTH_IN, 2.4) if spec.wide else (PAGE_WIDTH_IN / 2, 2.7 if spec.rose else 2.45)
    return _size_in(chart.look, *usual)


def _size_in(look: Look, usual_width_in: float, usual_height_in: float) -> tuple[float, float]:
    """Without a height, the figure keeps its shape."""
    width_in = look.width_mm / 25.4 if look.width_mm else usual_width_in
    return width_in, look.height_mm / 25.4 if look.height_mm else usual_height_in * width_in / usual_width_in


def draw_chart(
    figure: Figure | SubFigure, chart: Chart, *, note: str = "", start: datetime | None = None
) -> None:
    """Into a figure with a constrained layout, under `matplotlib.rc_context(STYLE)`."""
    dated = chart.figure.x.clock and start is not None
    if dated:
        chart = _in_days(chart, float(dates.date2num(start)))
    spec = chart.figure
    axes = figure.subplots()
    legend = [*_draw_spans(axes, chart), *_draw_lines(axes, chart)]
    if spec.image is not None:
        _draw_image(figure, axes, spec.image, log=spec.y.log)
    if spec.mesh is not None:
        _draw_mesh(figure, axes, spec.mesh, spec.aspect or 1.0)
    _draw_names(axes, chart)
    if spec.rose is None:
        _set_axes(axes, chart)
    else:
        axes.set(xlim=roses.VIEW[:2], ylim=roses.VIEW[2:], aspect=1)
        axes.set_axis_off()
    if dated:
        _date_ticks(axes.xaxis, most=9 if figure.bbox.width > 5 * figure.dpi else 5)
    elif spec.x.clock and not chart.look.x_label:
        axes.set_xlabel("Time from the start (s)")
    legend += _draw_limits(axes, chart)
    # The width in letters of the labels' size.
    letters = figure.bbox.width / figure.dpi * 72 / (0.62 * matplotlib.rcParams["font.size"])
    if chart.look.has_title:
        axes.set_title(textwrap.fill(spec.title, round(0.8 * letters), max_lines=2, placeholder="…"))
    if legend and not (spec.y_ticks and len(legend) >= len(spec.y_ticks)):
        handles, labels = zip(*legend, strict=True)
        longest = max(map(len, labels))
        figure.legend(
            handles,
            [textwrap.fill(label, 30, max_lines=2, placeholder="…") for label in labels],
            loc="outside lower center",
            ncols=max(int(1.35 * letters / (min(longest, 30) + 6)), 1),
            columnspacing=1.0,
            handletextpad=0.4,
        )
    _corner_note(axes, note)


def _in_days(chart: Chart, origin: float) -> Chart:
    """With x as matplotlib counts dates."""

    def day(seconds: Any) -> Any:
        return origin + seconds / 86400

    spec = chart.figure
    spans = (replace(s, low=day(s.low), high=day(s.high)) if s.along == "x" else s for s in spec.spans)
    spec = replace(
        spec,
        spans=tuple(spans),
        limits=tuple(replace(limit, at=day(limit.at)) for limit in spec.limits),
        names=tuple((day(x), y, name) for x, y, name in spec.names),
        image=spec.image and replace(spec.image, x=(day(spec.image.x[0]), day(spec.image.x[1]))),
    )
    low, high = (None if end is None else day(end) for end in (chart.look.x_low, chart.look.x_high))
    lines = tuple(replace(line, x=day(line.x)) for line in chart.lines)
    return replace(chart, figure=spec, lines=lines, look=replace(chart.look, x_low=low, x_high=high))


def _draw_spans(axes: Axes, chart: Chart) -> Legend:
    legend: Legend = []
    for span in chart.figure.spans:
        if span.label.startswith("drag "):
            continue  # a handle for the window, which on paper would pass for a fitted range
        shade = axes.axvspan if span.along == "x" else axes.axhspan
        drawn = shade(
            span.low, span.high, color="#F0E442" if span.parameters else FAINT, alpha=0.22, linewidth=0
        )
        if span.label and span.label not in (label for _, label in legend):
            legend.append((drawn, span.label))
    return legend


def _draw_limits(axes: Axes, chart: Chart) -> Legend:
    legend: Legend = [
        (axes.axvline(limit.at, color="#B89800", linewidth=1), limit.label) for limit in chart.figure.limits
    ]
    left, right = axes.get_xlim()
    for limit in (limit for limit in chart.figure.limits if limit.removes != "nothing"):
        axes.axvspan(limit.at, left if limit.removes == "below" else right, color="#D64545", alpha=0.15, lw=0)
        axes.set_xlim(left, right)
    return legend


def _draw_lines(axes: Axes, chart: Chart) -> Legend:
    legend: Legend = []
    for line in chart.lines:
        y = np.where(line.y > 0, line.y, np.nan) if chart.figure.y.log else line.y
        drawn: Artist
        if line.filled:
            known = np.isfinite(line.x) & np.isfinite(y)
            if known.sum() < 3:
                continue
            (drawn,) = axes.fill(
                line.x[known], y[known], color=line.colour, alpha=line.opacity, linewidth=0, zorder=2
            )
        else:
            (drawn,) = axes.plot(
                line.x,
                y,
                color=line.colour,
                linestyle=line.stroke,
                linewidth=0.65 * line.width,
                alpha=line.opacity,
                marker=line.marker,
                markersize=2.5 * line.width,
                zorder=1.9 if chart.figure.rose else 2,
            )
        if line.label:
            legend.append((drawn, line.label))
    return legend


def _draw_image(figure: Figure | SubFigure, axes: Axes, image: Image, *, log: bool) -> None:
    colours = LinearSegmentedColormap.from_list("image", PALETTES[image.palette]).with_extremes(bad="#D5D9DF")
    x = np.linspace(*image.x, image.values.shape[1] + 1)
    y = (np.geomspace if log else np.linspace)(*image.y, len(image.values) + 1)
    mesh = axes.pcolormesh(x, y, image.values, cmap=colours, clim=image.limits, rasterized=True, zorder=0.5)
    figure.colorbar(mesh, ax=axes, label=textwrap.fill(image.label, 24), pad=0.01)
    axes.set_facecolor("#D5D9DF")
    axes.grid(False)


def _draw_names(axes: Axes, chart: Chart) -> None:
    ground = {"color": "white", "alpha": 0.7, "pad": 0.4, "lw": 0}
    for x, y, name in chart.figure.names:
        if chart.figure.rose is None:
            axes.annotate(name, (x, y), (2, 2), textcoords="offset points", fontsize="small", bbox=ground)
        else:
            axes.text(x, y, name, ha="center", va="center", fontsize="small", bbox=ground)


def _set_axes(axes: Axes, chart: Chart) -> None:
    spec = chart.figure
    if spec.aspect is not None and spec.mesh is None:
        axes.set_aspect(spec.aspect, adjustable="datalim")
    for described, axis, scale in (
        (spec.x, axes.xaxis, axes.set_xscale),
        (spec.y, axes.yaxis, axes.set_yscale),
    ):
        axis.set_label_text(described.title)
        if described.log and axis.get_data_interval()[1] > 0:
            scale("log")
    _set_limits(axes, chart.look)
    for axis in (axis for axis in (axes.xaxis, axes.yaxis) if axis.get_scale() == "log"):
        _plain_log_ticks(axis)
    if spec.y.downward:
        axes.invert_yaxis()
    if spec.y_ticks:
        axes.set_yticks(*zip(*spec.y_ticks, strict=True))
    if spec.right is not None:
        right = axes.secondary_yaxis("right")
        right.set_yticks(*zip(*chart.right_ticks, strict=True))
        right.minorticks_off()
        right.set_ylabel(spec.right.title)


def _set_limits(axes: Axes, look: Look) -> None:
    """A logarithmic axis cannot end at zero or below."""
    for axis, set_ends, ends in (
        (axes.xaxis, axes.set_xlim, (look.x_low, look.x_high)),
        (axes.yaxis, axes.set_ylim, (look.y_low, look.y_high)),
    ):
        is_log = axis.get_scale() == "log"
        low, high = (None if end is None or (is_log and end <= 0) else end for end in ends)
        if (low, high) != (None, None):
            set_ends(low, high)


def timeline_image(project: Project, *, note: str = "", kind: str = "svg") -> bytes:
    look = look_of(project.plan.settings, "timeline")
    return _stack_image(project, timeline_charts(project), project.span, look, kind=kind, note=note)


def _stack_image(
    project: Project, charts: Sequence[Chart], span: tuple[float, float], look: Look, *, kind: str, note: str
) -> bytes:
    """Charts against time, one above another, over a span of the timeline."""
    heights = [0.55 if chart.figure.y.label == "Pressure" else 1.1 for chart in charts]
    charts = [replace(chart, look=replace(chart.look, x_low=span[0], x_high=span[1])) for chart in charts]
    with _figure(*_size_in(look, PAGE_WIDTH_IN, 0.7 + sum(heights)), look) as figure:
        rows = figure.subplots(len(charts), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, chart in zip(rows, charts, strict=True):
            chart = _in_days(chart, float(dates.date2num(project.start))) if project.start else chart
            legend = _draw_lines(axes, chart)
            if chart.figure.image is not None:
                _draw_image(figure, axes, chart.figure.image, log=False)
            _set_axes(axes, chart)
            axes.set(xlabel="", ylabel=chart.figure.y.title.replace(" (", "\n("))
            if len(legend) > 1 or chart.figure.image:
                handles, labels = zip(*legend, strict=True)
                place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "borderpad": 0.1}
                axes.legend(handles, labels, ncols=len(legend), **place)
        clock = f"Time ({clock_name(project.utc_offset_s)})"
        rows[-1].set_xlabel(clock if project.start else "Time from the start (s)")
        if project.start:
            _date_ticks(rows[-1].xaxis, most=max(round(1.3 * figure.get_figwidth()), 4))
        figure.align_ylabels()
        _corner_note(rows[0], note)
        return _saved(figure, kind)


def _date_ticks(axis: PlotAxis, *, most: int) -> None:
    locator = dates.AutoDateLocator(minticks=most // 2, maxticks=most)
    axis.set_major_locator(locator)
    # For ticks that are years, months, days, hours, minutes and seconds apart.
    formatter = dates.ConciseDateFormatter(
        locator,
        formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
        zero_formats=["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"],
        offset_formats=["", "%Y", "%Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d"],
    )
    axis.set_major_formatter(formatter)


def _draw_mesh(figure: Figure | SubFigure, axes: Axes, mesh: Mesh, aspect: float) -> None:
    west, east, south, north = mesh.view
    tall = aspect * (north - south) / (east - west)
    size = max(round(MESH_PIXELS * min(1 / tall, 1)), 2), max(round(MESH_PIXELS * min(tall, 1)), 2)
    colours = LinearSegmentedColormap.from_list("mesh", PALETTES[mesh.palette])
    pixels = painted(mesh, mesh.view, size)
    axes.imshow(pixels, origin="lower", extent=mesh.view, aspect=aspect, interpolation="none")
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.locator_params(nbins=3)
    axes.grid(False)
    figure.colorbar(
        ScalarMappable(Normalize(*mesh.limits), colours), ax=axes, label=mesh.label, pad=0.02, shrink=0.85
    )


def _corner_note(axes: Axes, note: str) -> None:
    axes.text(
        0.99, 0.99, note, transform=axes.transAxes, ha="right", va="top", color=NEUTRAL, fontsize="small"
    )


def _plain_log_ticks(axis: PlotAxis) -> None:
    """matplotlib writes powers of ten as mathematical markup, which is switched off here."""

    def label(value: float) -> str:
        exponent = math.floor(math.log10(value) + 1e-9)
        leading = value / 10.0**exponent
        if -3 <= exponent <= 3:
            return f"{value:g}"
        return (
            power_of_ten(exponent) if abs(leading - 1) < 1e-6 else f"{leading:.3g}×{power_of_ten(exponent)}"
        )

    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(4))
    elif high < 50 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: label(value) if value > 0 else "")
    axis.set_minor_formatter(ticker.NullFormatter())
