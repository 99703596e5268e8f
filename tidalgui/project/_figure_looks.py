"""How the user wants figures drawn. It is kept with the project's settings, and moves no number."""

import json
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from tidalgui.errors import UserError
from tidalgui.parameters import changed, parameter
from tidalgui.project.model import Group, Settings

JOURNAL_SIZES_MM = {
    "Elsevier, one column": (90.0, 70.0),
    "Elsevier, two columns": (190.0, 90.0),
    "AGU, one column": (95.0, 75.0),
    "AGU, full width": (170.0, 85.0),
    "AMS, one column": (80.0, 65.0),
    "Springer, one column": (84.0, 65.0),
    "IEEE, one column": (88.9, 68.0),
    "Slide": (240.0, 135.0),
}
"""The widths are the publishers' usual ones. The heights only suit a plot with its legend."""


def _limit(label: str) -> Any:
    return parameter(
        None, label, "In the axis's unit. Times are seconds on the timeline.", low=-1e30, high=1e30
    )


@dataclass(frozen=True)
class Format:
    width_mm: float | None = parameter(None, "Width", "Of the printed figure.", unit="mm", low=50, high=500)
    height_mm: float | None = parameter(None, "Height", "With its legend.", unit="mm", low=40, high=500)
    font: Literal["sans", "arial", "times"] = parameter(
        "sans", "Font", "Where Arial or Times is not installed, the nearest font stands in."
    )
    font_pt: float = parameter(7.5, "Font size", "Of the labels and ticks.", unit="pt", low=5, high=24)


@dataclass(frozen=True)
class Look(Format):
    """Of one figure. What is left blank stays as the study drew it."""

    has_title: bool = parameter(True, "Show the title", "A journal puts it in the caption.")
    title: str = parameter("", "Title", "In the report it is the caption.", when=("has_title", True))
    x_label: str = parameter("", "Label of x", "With its unit.")
    x_low: float | None = _limit("x from")
    x_high: float | None = _limit("x to")
    x_log: bool | None = parameter(None, "Logarithmic x", "Values of zero or less are then left out.")
    y_label: str = parameter("", "Label of y", "With its unit.")
    y_low: float | None = _limit("y from")
    y_high: float | None = _limit("y to")
    y_log: bool | None = parameter(None, "Logarithmic y", "Values of zero or less are then left out.")
    hidden: str = parameter("", "Hidden curves", "Their names in the legend, one on each line.")

    def __post_init__(self) -> None:
        for axis, low, high in (("x", self.x_low, self.x_high), ("y", self.y_low, self.y_high)):
            if low is not None and high is not None and low >= high:
                raise UserError(f"“{axis} from” must be less than “{axis} to”.")


def _read_looks(text: str) -> dict[str, dict[str, object]]:
    try:
        looks = {key: dict(values) for key, values in json.loads(text or "{}").items()}
    except (ValueError, TypeError, AttributeError) as error:
        example = '{"statistics.spectrum": {"x_low": 0.01, "title": "Spectra"}}'
        raise UserError(f"The settings of single figures are written as {example}.") from error
    for values in looks.values():
        changed(Look(), values)
    return looks


@dataclass(frozen=True)
class Figures(Format):
    """The format of every figure, and what single ones have of their own."""

    each: str = parameter(
        "",
        "Single figures",
        "What the figure dialog has set, as JSON by STUDY.FIGURE.",
        blank="none",
        check=_read_looks,
    )


FIGURES = Group("figures", "Figures", Figures)
FORMAT_NAMES = tuple(field.name for field in fields(Format))


def _common(settings: Settings) -> Look:
    return Look(**{name: getattr(settings.of(FIGURES), name) for name in FORMAT_NAMES})


def look_of(settings: Settings, key: str) -> Look:
    """Return the look of the figure `STUDY.FIGURE`."""
    return changed(_common(settings), _read_looks(settings.of(FIGURES).each).get(key, {}))


def changes_for(
    settings: Settings, key: str, look: Look, *, format_for_all: bool = False
) -> dict[str, object]:
    """Return the changes to FIGURES that give one figure this look, and perhaps every figure its format."""
    looks = _read_looks(settings.of(FIGURES).each)
    shared = {name: getattr(look, name) for name in FORMAT_NAMES if format_for_all}
    common = replace(_common(settings), **shared)
    looks[key] = {name: value for name, value in vars(look).items() if value != getattr(common, name)}
    own = {key: {n: v for n, v in values.items() if n not in shared} for key, values in looks.items()}
    own = {key: values for key, values in own.items() if values}
    return {**shared, "each": json.dumps(own, ensure_ascii=False) if own else ""}
