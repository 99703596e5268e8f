"""The points of a traverse: a row for each, with its place and its grade."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis._campaign.wake import ratio, velocity_deficit
from analysis._statistics.thresholds import FAIR_MEASURED_FRACTION, GOOD_MEASURED_FRACTION
from analysis.contract import Floats
from analysis.intervals import Estimate
from tidalgui._presentation._campaign import rows as table
from tidalgui._presentation._campaign.point_figures import Layout
from tidalgui._presentation._campaign.rows import Campaign, Column, Drawing, Listing, Row
from tidalgui._presentation.summary import Pooled
from tidalgui.formatting import counted, listed, quantity
from tidalgui.project._campaign_settings import TRAVERSE, Traverse, point_places
from tidalgui.project._point_names import AXES, is_placed
from tidalgui.project.model import Project
from tidalgui.project.outcome import Caution, Findings, Value
from tidalgui.project.verdict import verdict_of

DEFICIT = "velocity_deficit"
LEADING = ("U", "V", "W", "mean_speed", DEFICIT, "turbulence_intensity", "tke", "epsilon")
GRADED = ("mean_speed", "sigma_u", "tke")
"""A caution on one of these lowers a point's grade. The intensity has no meaning where the mean flow vanishes."""
_ALWAYS = {name: Value(name, math.nan, "m/s") for name in ("U", "V", "W", "mean_speed")}
"""The table has these columns, whatever was run."""
_SPEED_POWERS = {"m/s": 1, "m²/s²": 2}
METHOD = (
    "Each file is one point. U, V and W are means along the probe's own axes; the other values are along each "
    f"point's own mean flow. A point is good with {GOOD_MEASURED_FRACTION:.0%} of its samples kept and no "
    f"caution on its speed, σ or TKE, and poor with under {FAIR_MEASURED_FRACTION:.0%} or no σ. The velocity deficit "
    "is 1 − U/U₀, along the reference point's flow. Sections and plans are linear between neighbouring points, and "
    "blank elsewhere."
)


def campaign(project: Project) -> Campaign:
    how, views = project.plan.settings.of(TRAVERSE), project.views
    rows, cautions = rows_of(project)
    positions = point_places(project)
    places = np.array(list(positions.places.values())).T
    grades = tuple(grade(view, row) for view, row in zip(views, rows, strict=True))
    choices = table.choices_among(rows)
    value, unknown = table.chosen_value(how.value, choices, (DEFICIT, "mean_speed"))
    layout = layout_of(project)
    drawings = drawings_of(project, rows, value) if value else {}
    shown = [name for name in dict.fromkeys((*LEADING, value)) if name in choices]
    named: dict[str, Column] = {
        "name": tuple(row.name for row in rows),
        **dict(zip(AXES, places, strict=True)),
    }
    closing: dict[str, Column] = {
        "grade": grades,
        "remarks": tuple(table.remarks_on(row, shown) for row in rows),
        "file": tuple(view.recording.source.title for view in views),
        "sha256": tuple(file.sha256 for view in views for file in view.recording.source.files[:1]),
        "data": tuple(map(table.data_note, views)),
    }
    findings = Findings(
        tables={"points": table.exported(named, {"": rows}, closing)},
        figures={key: drawing.figure for key, drawing in drawings.items()},
        statements=_statements(rows, grades, _reference(rows, how)),
        cautions=(
            *cautions,
            *unknown,
            *_lacking(views, rows, layout),
            *_repeats(rows, layout),
            *table.cautions_of(rows, (value,)),
        ),
        notes=(*positions.notes, *layout.notes),
    )
    listings = [_listing(rows, places, layout.unit, shown, grades)]
    return Campaign(
        "points", findings, drawings, rows, listings, choices, value, layout.levels, layout.cut_axis
    )


def layout_of(project: Project) -> Layout:
    how, positions = project.plan.settings.of(TRAVERSE), point_places(project)
    is_ticked = [bool(view.plan.ticked) for view in project.views]
    places = np.where(is_ticked, np.array(list(positions.places.values())).T, np.nan)
    return Layout.of(places, how.view, how.at, how.unit or positions.unit)


def drawings_of(
    project: Project, rows: Sequence[Row], name: str, layout: Layout | None = None
) -> dict[str, Drawing]:
    """Return the figures of one value, normalised as the settings say."""
    how = project.plan.settings.of(TRAVERSE)
    values = _normalised([row[name] for row in rows], table.samples_of(rows)[name], name, rows, how)
    return (layout or layout_of(project)).drawings(values, [row.instrument for row in rows])


def rows_of(project: Project) -> tuple[list[Row], tuple[Caution, ...]]:
    """Return a row for each point, and any caution on the reference."""
    rows = [table.row_of(view.station_name, view.instrument, [view]) for view in project.views]
    how, cautions = project.plan.settings.of(TRAVERSE), tuple[Caution, ...]()
    if (reference := _reference(rows, how)) is not None:
        for row in rows:
            row.values[DEFICIT] = _deficit(row, reference)
            row.cautions[DEFICIT] = row.cautions.get("U", ())
    elif how.reference:
        cautions = (Caution(f"There is no point “{how.reference}” to take as the reference."),)
    order = list(dict.fromkeys((*LEADING, *(name for row in rows for name in row.values))))
    filled = (_ALWAYS | row.values for row in rows)
    return [
        replace(row, values={name: values[name] for name in order if name in values})
        for row, values in zip(rows, filled, strict=True)
    ], cautions


def _reference(rows: Sequence[Row], how: Traverse) -> Row | None:
    asked = how.reference.strip().casefold()
    for name in filter(None, (asked, asked.rpartition(".")[0])):
        if found := [row for row in rows if row.name.casefold() == name]:
            return found[0]
    return None


def _estimate(value: Value) -> Estimate:
    return Estimate(value.value, value.low, value.high)


def _deficit(row: Row, reference: Row) -> Value:
    names = [name for name in "UVW" if math.isfinite(reference[name].value)]
    found = velocity_deficit(*([_estimate(own[name]) for name in names] for own in (row, reference)))
    return Value.of("Velocity deficit", Estimate(0.0, 0.0, 0.0) if row is reference and names else found)


def _normalised(
    values: list[Value], sample: Value, name: str, rows: Sequence[Row], how: Traverse
) -> list[Value]:
    """Each has the label and the unit of the `sample`, or those of its ratio."""
    reference, power = _reference(rows, how), _SPEED_POWERS.get(sample.unit, 0)
    if reference is not None and how.normalise == "ratio" and name != DEFICIT:
        divisor, power, label = reference[name], 1, f"{sample.label} / reference"
    elif reference is not None and how.normalise == "speed" and power:
        divisor, label = reference["mean_speed"], f"{sample.label} / U₀{'²' if power == 2 else ''}"
    else:
        return [table.with_estimate(sample, _estimate(value)).shown for value in values]
    return [Value.of(label, ratio(_estimate(value), _estimate(divisor), power)) for value in values]


def grade(view: Project, row: Row) -> str:
    """Return `good`, `fair` or `poor`; empty for a point with no current results."""
    if "good_fraction" not in row.values and "sigma_u" not in row.values:
        return ""
    kept = row["good_fraction"].value
    if (
        not kept >= FAIR_MEASURED_FRACTION
        or math.isnan(row["sigma_u"].value)
        or verdict_of(view).status == "refused"
    ):
        return "poor"
    return (
        "fair" if kept < GOOD_MEASURED_FRACTION or any(row.cautions.get(name) for name in GRADED) else "good"
    )


def _listing(
    rows: Sequence[Row], places: Floats, unit: str, names: list[str], grades: tuple[str, ...]
) -> Listing:
    leading = {"Point": tuple(row.name for row in rows)}
    for axis, along in zip(AXES, places, strict=True):
        if np.isfinite(along).any():
            leading[f"{axis} ({unit})" if unit else axis] = tuple(
                "" if math.isnan(at) else f"{at:g}" for at in along
            )
    return Listing("Every point", leading, rows, names, {"Grade": grades})


def _statements(rows: Sequence[Row], grades: tuple[str, ...], reference: Row | None) -> tuple[str, ...]:
    counts = Counter(grades)
    graded = [f"{counts[own]} {own}" for own in ("good", "fair", "poor") if counts[own]]
    said = [f"Of {counted(sum(map(bool, grades)), 'point')}: {listed(graded)}."] if graded else []
    speeds, deficits = (table.numbers(rows, name) for name in ("mean_speed", DEFICIT))
    if np.isfinite(speeds).sum() > 1:
        ends = (rows[int(pick(speeds))] for pick in (np.nanargmin, np.nanargmax))
        slowest, fastest = (f"{quantity(row['mean_speed'].value, 'm/s')} at {row.name}" for row in ends)
        said.append(f"The mean speed runs from {slowest} to {fastest}.")
    if np.isfinite(deficits).sum() > 1:
        row = rows[int(np.nanargmax(deficits))]
        said.append(f"The greatest velocity deficit is {Pooled(row[DEFICIT], 1).text}, at {row.name}.")
    if reference is not None and math.isfinite(speed := reference["mean_speed"].value):
        said.append(f"The reference is {reference.name}, where U₀ is {quantity(speed, 'm/s')}.")
    return tuple(said)


def _lacking(views: Sequence[Project], rows: Sequence[Row], layout: Layout) -> list[Caution]:
    cautions = []
    reference = _reference(rows, views[0].plan.settings.of(TRAVERSE))
    unplaced = [
        row.name
        for view, row, place in zip(views, rows, layout.places.T.tolist(), strict=True)
        if view.plan.ticked and not is_placed(place) and row is not reference
    ]
    if unplaced:
        advice = "Type it in the list of points, paste a table, or give the pattern of the names."
        cautions.append(Caution(f"No whole position is known for {table.some_of(unplaced)}. {advice}"))
    bare = [
        row.name for view, row in zip(views, rows, strict=True) if view.covered and math.isnan(row["U"].value)
    ]
    if bare and views[0].outcomes:
        advice = "Analyse again, or open the point to read why."
        cautions.append(Caution(f"There is no current mean velocity for {table.some_of(bare)}. {advice}"))
    return cautions


def _repeats(rows: Sequence[Row], layout: Layout) -> list[Caution]:
    """Names that differ only in a condition of the test, such as the rotor's speed, give one place."""
    at_place: dict[tuple[float, ...], list[str]] = {}
    for row, place in zip(rows, layout.places.T.tolist(), strict=True):
        if is_placed(place) and math.isfinite(row["U"].value):
            at_place.setdefault(tuple(place), []).append(row.name)
    shared = [names for names in at_place.values() if len(names) > 1]
    if not shared:
        return []
    others = f", and so at {counted(len(shared) - 1, 'more place')}" if len(shared) > 1 else ""
    advice = "If they are not repeats of one test, untick some, or correct their positions."
    return [
        Caution(f"{table.some_of(shared[0])} lie at one place, and are drawn as their mean{others}. {advice}")
    ]
