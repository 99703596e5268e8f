"""Charts and the timeline drawn with matplotlib, for the report and for saving."""

import io
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Patch

from analysis.contract import Floats
from tidalgui.charts import (
    FAINT,
    NEUTRAL,
    PALETTES,
    PHASE_COLOURS,
    SECTION_COLOURS,
    Chart,
    cell_edges,
    colour_limit,
    painted,
)
from tidalgui.formatting import power_of_ten
from tidalgui.project.model import Project, Recording
from tidalgui.project.outcome import Mesh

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
_STYLE: dict[str, object] = {
    "font.family": [
        "DejaVu Sans",
        *(name for name in _OTHER_SCRIPTS if name in fontManager.get_font_names()),
    ],
    "pdf.fonttype": 42,
    "font.size": 7.5,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E7EB",
    "grid.linewidth": 0.5,
    "legend.fontsize": 6.5,
    "legend.edgecolor": "none",
    "text.parse_math": False,  # a segment may be called $x$
    "svg.fonttype": "none",  # so that the typesetter finds a font for any script
    "timezone": "UTC",  # which leaves the instrument's clock as it is
}
_drawing = threading.Lock()


@contextmanager
def _figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """matplotlib's settings are global, so one figure is drawn at a time."""
    with _drawing, matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield Figure((width_in, height_in), layout="constrained")


def _saved(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=300)
    return out.getvalue()


def chart_image(chart: Chart, kind: str = "svg", *, note: str = "") -> bytes:
    """A chart as `svg`, `png` or `pdf`, with `note` in its corner."""
    spec = chart.figure
    with _figure(*((PAGE_WIDTH_IN, 3.0) if spec.wide else (PAGE_WIDTH_IN / 2, 2.45))) as figure:
        axes = figure.subplots()
        legend: list[tuple[Artist, str]] = []
        for span in spec.spans:
            colour = "#F0E442" if span.parameters else FAINT
            legend.append(
                (axes.axvspan(span.low, span.high, color=colour, alpha=0.22, linewidth=0), span.label)
            )
        for line in chart.lines:
            y = np.where(line.y > 0, line.y, np.nan) if spec.y.log else line.y
            (drawn,) = axes.plot(
                line.x,
                y,
                color=line.colour,
                linestyle=line.stroke,
                linewidth=0.65 * line.width,
                alpha=line.opacity,
                marker=line.marker,
                markersize=2.5 * line.width,
            )
            legend += [(drawn, line.label)] * bool(line.label)
        if (image := spec.image) is not None:
            colours = LinearSegmentedColormap.from_list("image", PALETTES[image.palette]).with_extremes(
                bad="#D5D9DF"
            )
            x, y = (
                np.linspace(*image.x, image.values.shape[1] + 1),
                (np.geomspace if spec.y.log else np.linspace)(*image.y, len(image.values) + 1),
            )
            mesh = axes.pcolormesh(x, y, image.values, cmap=colours, clim=image.limits, rasterized=True)
            figure.colorbar(mesh, label=image.label, pad=0.01)
            axes.set_facecolor("#D5D9DF")
        if (surface := spec.mesh) is not None:
            _draw_mesh(figure, axes, surface, spec.aspect or 1.0)
        elif spec.aspect is not None:
            axes.set_aspect(spec.aspect, adjustable="datalim")
        for x_at, y_at, name in spec.names:
            axes.annotate(
                name,
                (x_at, y_at),
                (2, 2),
                textcoords="offset points",
                fontsize=6,
                bbox={"color": "white", "alpha": 0.7, "pad": 0.4, "lw": 0},
            )
        for described, axis, scale in (
            (spec.x, axes.xaxis, axes.set_xscale),
            (spec.y, axes.yaxis, axes.set_yscale),
        ):
            axis.set_label_text(described.title)
            if described.log and axis.get_data_interval()[1] > 0:
                scale("log")
                _plain_log_ticks(axis)
        if spec.y_ticks:
            axes.set_yticks(*zip(*spec.y_ticks, strict=True))
        if spec.right is not None:
            right = axes.secondary_yaxis("right")
            right.set_yticks(*zip(*chart.right_ticks, strict=True))
            right.minorticks_off()
            right.set_ylabel(spec.right.title)
        axes.set_title(_shortened(spec.title, 100 if spec.wide else 46))
        if legend and not (spec.y_ticks and len(legend) >= len(spec.y_ticks)):
            handles, labels = zip(*legend, strict=True)
            figure.legend(
                handles,
                [_shortened(label, 30) for label in labels],
                loc="outside lower center",
                ncols=3 if max(map(len, labels)) < 19 else 2,
                columnspacing=1.0,
                handletextpad=0.4,
            )
        _corner_note(axes, note)
        return _saved(figure, kind)


def timeline_image(project: Project, *, note: str = "") -> bytes:
    recording, segments, start = project.recording, project.covered, project.start
    trace = replace(recording.overview, time_s=project.placement.on_timeline(recording.overview.time_s))
    has_pressure = bool(np.isfinite(trace.pressure).any())
    origin, scale = (dates.date2num(start), 1 / 86400) if start else (0.0, 1.0)
    limits = origin + project.span[0] * scale, origin + project.span[1] * scale
    ratios = [5] + [2] * has_pressure + [5] * (recording.section is not None)
    with _figure(PAGE_WIDTH_IN, 0.8 + 0.25 * sum(ratios)) as figure:
        rows = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
        if recording.section is not None:
            _draw_section(figure, rows[-1], recording, recording.section.velocity, limits)
        x = origin + trace.time_s * scale
        rows[0].plot(x, trace.removed, color="#C9CED6", linewidth=0.4)
        rows[0].plot(x, trace.good, color="#1F2937", linewidth=0.4)
        rows[0].set_ylabel("Speed\n(m/s)" if recording.record.probes else "Streamwise\n(m/s)")
        if np.isfinite(trace.good).any():
            low, high = np.nanmin(trace.good), np.nanmax(trace.good)
            rows[0].set_ylim(low - 0.2 * (high - low) - 0.01, high + 0.2 * (high - low) + 0.01)
        if has_pressure:
            rows[1].plot(x, trace.pressure, color=NEUTRAL, linewidth=0.7)
            rows[1].set_ylabel("Pressure\n(dbar)")
        for axes in rows[: 1 + has_pressure]:
            for segment in segments:
                ends = origin + segment.start_s * scale, origin + segment.end_s * scale
                axes.axvspan(*ends, color=PHASE_COLOURS[segment.phase], alpha=0.18, linewidth=0)
        rows[-1].set_xlim(limits)
        rows[-1].set_xlabel("Time (instrument clock)" if start else "Time from the start (s)")
        if start:
            rows[-1].xaxis.set_major_locator(locator := dates.AutoDateLocator())
            rows[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        phases = dict.fromkeys(segment.phase for segment in segments)
        keys = [Patch(color=PHASE_COLOURS[phase], alpha=0.35, label=phase) for phase in phases]
        figure.legend(
            handles=[*keys, Patch(color="#C9CED6", label="removed")], loc="outside upper right", ncols=5
        )
        _corner_note(rows[0], note)
        return _saved(figure, "svg")


def _draw_mesh(figure: Figure, axes: Axes, mesh: Mesh, aspect: float) -> None:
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


def _draw_section(
    figure: Figure, axes: Axes, recording: Recording, velocity: Floats, limits: tuple[float, float]
) -> None:
    peak = colour_limit(velocity)
    colours = LinearSegmentedColormap.from_list("flow", SECTION_COLOURS).with_extremes(bad="#D5D9DF")
    extent = (*limits, *cell_edges(recording.record.geometry.ranges_m))
    image = axes.imshow(
        velocity,
        colours,
        vmin=-peak,
        vmax=peak,
        origin="lower",
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    axes.axhline(recording.health.range_m or 0, color="#1F2937", linewidth=0.7, linestyle="dashed")
    axes.set_ylabel("Distance (m)")
    axes.yaxis.set_inverted(recording.health.up is False)
    axes.grid(False)
    figure.colorbar(image, label="Streamwise (m/s)", pad=0.01, aspect=12)


def _corner_note(axes: Axes, note: str) -> None:
    axes.text(0.99, 0.99, note, transform=axes.transAxes, ha="right", va="top", color=NEUTRAL, fontsize=6)


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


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
