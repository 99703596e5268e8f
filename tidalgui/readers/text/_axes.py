"""Columns whose names do not settle their axes: V1/X/E, or east and north under a title that says beams."""

import numpy as np

from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.layout import Layout
from tidalgui.readers.text.time_columns import Roles

MAX_VERTICAL_FRACTION = 0.6
"""Of the horizontal velocity. A current is nearly level, so a larger third component is a beam's."""
_ADVICE = "Export it in XYZ or ENU, or open the instrument's own file. If they are no beams, name them with --columns."


def in_stated_axes(roles: Roles, axes: str, layout: Layout, doubts: Doubts) -> tuple[Roles, list[str]]:
    """The roles in the `axes` of `Facts`, with a note on any assumption. Beams are asked about."""
    is_open = "u" in roles and "any axes" in roles["u"][0].kinds
    if axes == "beam" and roles.keys() & {"east", "u"}:
        doubts.ask(
            "columns", "It says that its velocities lie along the beams.", _ADVICE, "They were read as axes."
        )
    if not is_open or not {"u", "v"} <= roles.keys():
        return roles, []
    if axes == "enu":
        return {{"u": "east", "v": "north"}.get(role, role): columns for role, columns in roles.items()}, []
    if axes:
        return roles, []
    u, v, w = (
        np.median(np.abs(np.append(layout.values(roles[role][0].index), 0))) if role in roles else 0
        for role in "uvw"
    )
    if w > MAX_VERTICAL_FRACTION * max(u, v):
        cause = "Its columns could be beams or axes, and the third is as large as a beam's."
        doubts.ask("columns", cause, _ADVICE, "They were read as axes.")
    note = f"“{roles['u'][0].title}” and the next could be in any axes, and were read as X, Y and Z."
    return roles, [f"{note} If they are east and north, say so with --columns."]
