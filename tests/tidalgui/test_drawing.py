from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure as Sheet
from matplotlib.legend import Legend

from tidalgui._presentation.charts import alone
from tidalgui.export.figures import chart_image, draw_chart
from tidalgui.project.figure import TIME, Axis, Curve, Figure, Span

CHART = alone(
    Figure("Depth", TIME, Axis("Depth", "m", downward=True), (Curve(np.array([0, 9e4]), np.arange(2.0)),))
)


def test_a_printed_chart_has_dates_on_its_clock_axis_and_depth_downward():
    sheet = Sheet()
    draw_chart(sheet, CHART, start=datetime(2026, 2, 28, 12))
    (axes,) = sheet.axes
    assert dates.num2date(axes.lines[0].get_xdata()[1]) == datetime(2026, 3, 1, 13, tzinfo=UTC)
    assert axes.yaxis_inverted()


def test_a_chart_is_saved_as_the_same_bytes_each_time():
    assert chart_image(CHART) == chart_image(CHART)


def test_a_band_that_only_waits_to_be_dragged_is_not_printed():
    spans = Span(1e4, 2e4, "fitted range", ("a", "b")), Span(3e4, 4e4, "drag to choose a band", ("c", "d"))
    sheet = Sheet()
    draw_chart(sheet, alone(replace(CHART.figure, spans=spans)))
    assert len(sheet.axes[0].patches) == 1
    assert [text.get_text() for legend in sheet.findobj(Legend) for text in legend.texts] == [
        "fitted range",
        "measured",
    ]
