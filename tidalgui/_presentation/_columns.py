"""What a figure shows, as columns to paste into a spreadsheet."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import zip_longest

import numpy as np

from analysis.contract import Floats
from tidalgui._presentation.charts import Chart
from tidalgui.formatting import stamps
from tidalgui.project.figure import Axis, Image

Column = Sequence[str]
"""A heading, and then its cells."""


def plotted_columns(chart: Chart, start: datetime | None, decimal: str = ".") -> list[Column]:
    """Return a column for each curve, after its x unless that is the x of the curve before.

    A picture gives a column for each of its rows, a map one row for each triangle, and a rose its shares.
    """
    figure, columns = chart.figure, []

    def column(heading: str, values: Floats, axis: Axis | None = None) -> Column:
        if axis is not None and axis.clock and start is not None:
            return [heading, *stamps(start, values, "ms")]
        return [
            heading,
            *(f"{own:.9g}".replace(".", decimal) if np.isfinite(own) else "" for own in values.tolist()),
        ]

    x_title = "Time (s)" if figure.x.clock and start is None else figure.x.title
    if (rose := figure.rose) is not None:
        sectors = rose.shares.shape[1]
        bounds = zip(rose.edges[:-1], rose.edges[1:], rose.shares, strict=True)
        return [
            column("Flowing towards (°)", (np.arange(sectors) + 0.5) * 360 / sectors),
            *(
                column(f"{low:.3g} to {high:.3g} {rose.unit} (% of the time)", own)
                for low, high, own in bounds
            ),
        ]
    if (mesh := figure.mesh) is not None:
        x, y = mesh.nodes[:, mesh.corners.astype(np.intp)].mean(axis=1)
        columns += [column(x_title, x), column(figure.y.title, y), column(mesh.label, mesh.values)]
    if (image := figure.image) is not None:
        x, y = _centres(image, log=figure.y.log)
        columns.append(column(x_title, x, figure.x))
        columns += [
            column(f"{image.label} at {at:.4g}", row) for at, row in zip(y, image.values, strict=True)
        ]
    before: Floats = np.empty(0)
    for line in chart.lines:
        if not np.array_equal(line.x, before, equal_nan=True):
            columns.append(column(x_title, before := line.x, figure.x))
        axis, y = (figure.y, line.y) if line.read is None else (figure.right or figure.y, line.read)
        columns.append(column(": ".join(filter(None, (axis.title, line.source or line.entry))), y))
    return columns


def _centres(image: Image, *, log: bool) -> tuple[Floats, Floats]:
    rows, across = image.values.shape
    return np.linspace(*image.x, 2 * across + 1)[1::2], (np.geomspace if log else np.linspace)(
        *image.y, 2 * rows + 1
    )[1::2]


def as_text(columns: Iterable[Column]) -> str:
    """Return the columns with tabs between them. A heading that a spreadsheet would take for a formula is quoted."""
    rows = [list(row) for row in zip_longest(*columns, fillvalue="")]
    for header in rows[:1]:
        header[:] = [" ".join(text.split()) for text in header]
        header[:] = [f"'{text}" if text.startswith(("=", "+", "-", "@", '"')) else text for text in header]
    return "".join("\t".join(row) + "\n" for row in rows)
