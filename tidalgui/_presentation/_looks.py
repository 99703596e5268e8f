"""A chart as the user has asked for it, on the screen and in every export."""

from dataclasses import replace

from tidalgui._presentation._siting import SITING
from tidalgui._presentation.charts import Chart
from tidalgui.project._figure_looks import Look, look_of
from tidalgui.project.figure import Axis
from tidalgui.project.model import Settings


def figure_name(study: str, key: str) -> str:
    """Return `STUDY.FIGURE`. The figures of Resource and Rotor as one have such names already."""
    return key if study in SITING and "." in key else f"{study}.{key}"


def styled(settings: Settings, study: str, charts: dict[str, Chart]) -> dict[str, Chart]:
    """Return a study's charts, each with the look that the project holds for it."""
    named = {key: replace(chart, name=figure_name(study, key)) for key, chart in charts.items()}
    return {key: with_look(chart, look_of(settings, chart.name)) for key, chart in named.items()}


def can_rescale(chart: Chart) -> tuple[bool, bool]:
    """Return whether x and y can each be switched between linear and logarithmic."""
    figure = chart.figure
    is_plain = not (figure.image or figure.mesh or figure.rose or figure.aspect)
    return is_plain and not figure.x.clock, is_plain and not (figure.right or figure.y_ticks)


def with_look(chart: Chart, look: Look) -> Chart:
    """Return the chart with the look's title, labels, scales and curves. Whoever draws it applies the rest."""
    figure, hidden, (x_is_free, y_is_free) = chart.figure, look.hidden.splitlines(), can_rescale(chart)
    figure = replace(
        figure,
        title=look.title or figure.title,
        x=_axis(figure.x, look.x_label, look.x_log if x_is_free else None),
        y=_axis(figure.y, look.y_label, look.y_log if y_is_free else None),
        spans=tuple(span for span in figure.spans if span.label not in hidden),
    )
    lines = tuple(line for line in chart.lines if not line.entry or line.entry not in hidden)
    return replace(chart, figure=figure, lines=lines, look=look)


def _axis(axis: Axis, label: str, log: bool | None) -> Axis:
    axis = replace(axis, label=label, unit=None) if label else axis
    return axis if log is None else replace(axis, log=log)
