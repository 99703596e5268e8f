"""The values of one place as a row, and many rows as tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from tidalgui._presentation import summary
from tidalgui._presentation.summary import Pooled
from tidalgui.formatting import listed
from tidalgui.project.model import Project
from tidalgui.project.outcome import Caution, Figure, Findings, Table, Value
from tidalgui.studies import STUDIES, _phases, statistics
from tidalgui.studies.study import Study

MISSING = Value("", math.nan)
MAX_CAUTIONS = 8
BOTH = "both"
MEMO = "means of places"
Column = Floats | tuple[str, ...]


@dataclass(frozen=True)
class Row:
    name: str
    instrument: str
    """The one that a click on it opens."""
    values: dict[str, Value] = field(default_factory=dict)
    cautions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By the name of the value."""

    def __getitem__(self, name: str) -> Value:
        return self.values.get(name, MISSING)


@dataclass(frozen=True)
class Drawing:
    figure: Figure
    at: Floats
    """Two rows: where in the figure each place lies."""
    instruments: tuple[str, ...]


@dataclass(frozen=True)
class Listing:
    """A table for people: words that say which row is which, some values, and any closing words."""

    title: str
    leading: dict[str, tuple[str, ...]]
    """By heading."""
    rows: Sequence[Row]
    names: Sequence[str]
    """Of the values. One that no row has a number for is left out."""
    trailing: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def headings(self) -> dict[str, str]:
        """Of the values, by name."""
        known = choices_among(self.rows)
        return {name: known[name] for name in self.names if name in known}

    @property
    def header(self) -> list[str]:
        return [*self.leading, *self.headings.values(), *self.trailing]

    def lines(self) -> list[list[str | Pooled]]:
        names = self.headings
        return [
            [
                *(column[place] for column in self.leading.values()),
                *(Pooled(row[name].shown, 1, row.cautions.get(name, ())) for name in names),
                *(column[place] for column in self.trailing.values()),
            ]
            for place, row in enumerate(self.rows)
        ]


@dataclass(frozen=True)
class Campaign:
    name: str
    """`stations` or `points`, which is also the name of its main table."""
    findings: Findings
    drawings: dict[str, Drawing]
    rows: Sequence[Row]
    listings: Sequence[Listing]
    choices: dict[str, str]
    """The heading of each value that can be drawn, by name."""
    value: str
    levels: tuple[float, ...] = ()
    """Of a traverse, where its drawing can cut."""
    cut_axis: str = ""


def _memo(project: Project) -> dict[object, Any]:
    """What does not depend on the choice of drawing."""
    return cast(dict[object, Any], project._of_results.setdefault(MEMO, {}))


def results_of(views: Sequence[Project], phase: str = BOTH) -> dict[Study[Any], summary.Pairs]:
    """Return the current outcomes of these instruments' segments together, by study. Slack water is in no phase."""
    memo, key = _memo(views[0]), ("results", *(view.instrument for view in views))
    if key not in memo:
        run = [study for study in STUDIES if study.scope == "segment" and views[0].has_results(study.name)]
        memo[key] = {
            study: [
                pair for view in views for pair in summary._leading(view, study, summary.current(view, study))
            ]
            for study in run
        }
    phases = ("ebb", "flood", "unknown") if phase == BOTH else (phase,)
    return {study: [pair for pair in pairs if pair[0].phase in phases] for study, pairs in memo[key].items()}


def row_of(name: str, instrument: str, views: Sequence[Project], phase: str = BOTH) -> Row:
    """Return the mean of every value, in a row that the caller may add to."""
    memo, key = _memo(views[0]), (phase, *(view.instrument for view in views))
    if key not in memo:
        memo[key] = _means(results_of(views, phase))
    return Row(name, instrument, dict(memo[key].values), dict(memo[key].cautions))


def _means(results: Mapping[Study[Any], summary.Pairs]) -> Row:
    """A name that Statistics or an earlier study has taken gets its own study's before it."""
    row = Row("", "")
    for study, pairs in sorted(results.items(), key=lambda item: item[0] is not statistics.STUDY):
        found = [(segment, outcome.findings) for segment, outcome in pairs]
        for key, sample in {key: value for _, own in found for key, value in own.values.items()}.items():
            column = f"{study.name}_{key}" if key in row.values else key
            having = _phases.having_number(found, key)
            values = [findings.values[key] for findings in having]
            mean = _phases.mean_of(values) if values else Estimate(math.nan)
            row.values[column] = with_estimate(values[0] if values else sample, mean)
            row.cautions[column] = _kinds(c.text for findings in having for c in findings.cautions_on(key))
    return row


def with_estimate(sample: Value, estimate: Estimate) -> Value:
    return replace(sample, value=estimate.value, low=estimate.low, high=estimate.high)


def _kinds(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple({_phases._kind(text): text for text in texts}.values())


def samples_of(rows: Iterable[Row]) -> dict[str, Value]:
    """Return one of each value, for its label and unit: with a number, where any row has one."""
    samples: dict[str, Value] = {}
    for row in rows:
        for name, value in row.values.items():
            if math.isnan(samples.get(name, MISSING).value):
                samples[name] = value
    return samples


def choices_among(rows: Iterable[Row]) -> dict[str, str]:
    """Return the heading of each value that has a number somewhere."""
    return {
        name: value.shown.heading for name, value in samples_of(rows).items() if math.isfinite(value.value)
    }


def numbers(rows: Iterable[Row], name: str, part: str = "value") -> Floats:
    return np.array([getattr(row[name], part) for row in rows], float)


def exported(
    leading: dict[str, Column], groups: Mapping[str, Sequence[Row]], trailing: dict[str, Column]
) -> Table:
    """Return a column for each value of each group of rows, and for each bound. A group's key begins their names."""
    values: dict[str, Column] = {}
    bounds: dict[str, Column] = {}
    units, percent = dict[str, str](), list[str]()
    for prefix, rows in groups.items():
        for name, sample in samples_of(rows).items():
            own = {prefix + name: numbers(rows, name)}
            values |= own
            if np.isfinite(numbers(rows, name, "low")).any():
                ends = {f"{prefix}{name}_{end}": numbers(rows, name, end) for end in ("low", "high")}
                bounds, own = bounds | ends, own | ends
            units |= dict.fromkeys(own, sample.unit)
            percent += own if sample.percent else []
    columns = leading | values | bounds | trailing
    return Table(columns, units, headings={name: name for name in columns}, percent=tuple(percent))


def cautions_of(rows: Sequence[Row], names: Iterable[str]) -> tuple[Caution, ...]:
    """Return the cautions on these values, each kind once and the commonest first, after the places that have it."""
    kinds: dict[str, tuple[str, dict[str, None]]] = {}
    for name in names:
        for row in rows:
            for text in row.cautions.get(name, ()):
                kinds.setdefault(_phases._kind(text), (text, {}))[1][row.name] = None
    everywhere = len({row.name for row in rows if choices_among([row])})
    ranked = sorted(kinds.values(), key=lambda kind: -len(kind[1]))[:MAX_CAUTIONS]
    return tuple(
        Caution(text if len(places) == everywhere > 1 else f"At {some_of(list(places))}: {text}")
        for text, places in ranked
    )


def some_of(names: Sequence[str]) -> str:
    return listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"])


def remarks_on(row: Row, names: Iterable[str]) -> str:
    return " ".join(_kinds(text for name in names for text in row.cautions.get(name, ())))


def data_note(view: Project) -> str:
    return "synthetic" if view.recording.record.synthetic else ""


def colour_limits(values: Floats) -> tuple[float, float]:
    """Return a range that holds the known values, and is never empty."""
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    margin = abs(low) / 10 or 0.1
    return (low, high) if high > low else (low - margin, high + margin)


def chosen_value(
    asked: str, choices: Mapping[str, str], usual: Sequence[str]
) -> tuple[str, tuple[Caution, ...]]:
    """Return the name of the value to draw, with a caution if it is not the one asked for."""
    fallback = next((name for name in (*usual, *choices) if name in choices), "")
    if asked in choices or not (asked and choices):
        return asked if asked in choices else fallback, ()
    return fallback, (Caution(f"There is no value “{asked}” to draw, so “{fallback}” is drawn."),)
