"""Outcomes as a script reads them: by name, as data frames, and as figures."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from tidalgui import __version__
from tidalgui._presentation._campaign import campaign_of
from tidalgui._presentation._looks import styled
from tidalgui._presentation.charts import Chart, compose, of_record
from tidalgui.errors import UserError
from tidalgui.export.selection import Selection
from tidalgui.export.tables import stamped, with_phase
from tidalgui.formatting import counted, quantity
from tidalgui.project.model import WHOLE, Project
from tidalgui.project.outcome import Outcome, Value
from tidalgui.project.segments import Segment
from tidalgui.studies import STUDIES
from tidalgui.studies.staleness import is_current

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

T = TypeVar("T")
_COLUMNS = ["segment", "study", "name", "value", "low", "high", "unit", "status"]
_MAX_NAMED = 4


class _NoSuchName(UserError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class _ByName(Mapping[str, T]):
    """A wrong name is answered with the right ones."""

    def __init__(self, kind: str, items: Mapping[str, T]) -> None:
        self._kind, self._items = kind, items

    def __getitem__(self, name: str) -> T:
        if name not in self._items:
            raise _NoSuchName(f"There is no {self._kind} “{name}”. Choose from: {', '.join(self) or 'none'}.")
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return f"<{self._kind}: {_some(list(self))}>"


class Result:
    """One study of one segment, or of the whole record. `result["epsilon"]` is one of its values, in SI units."""

    def __init__(self, project: Project, segment: Segment, study: str, outcome: Outcome) -> None:
        self._project, self._segment, self._outcome = project, segment, outcome
        self.study, self.segment = study, segment.name

    def __repr__(self) -> str:
        shown = [f"{name} {quantity(v.value, v.unit)}" for name, v in self.values.items() if v.headline]
        words = self._outcome.findings.refusal or _some(shown)
        return f"<Result {self.study} of {self.segment}, {self.status}: {words}>"

    def __getitem__(self, name: str) -> Value:
        if (refusal := self._outcome.findings.refusal) and name not in self.values:
            raise _NoSuchName(f"{self.study} gives no value “{name}” for {self.segment}. {refusal}")
        return self.values[name]

    @property
    def status(self) -> str:
        """`ok`, `caution`, `refused`, `error`; or `outdated`, with a flag that says if only the version differs."""
        study = next((study for study in STUDIES if study.name == self.study), None)
        has_lapsed = study and self._outcome.inputs and not is_current(self._project, self._segment, study)
        return "outdated" if has_lapsed else self._outcome.exported_status

    @property
    def values(self) -> Mapping[str, Value]:
        """Each has `value`, `unit`, and the `low` and `high` of its 95% interval."""
        return _ByName("value", self._outcome.findings.values)

    @property
    def flags(self) -> tuple[str, ...]:
        """The reason for a refusal, and the cautions."""
        return self._outcome.flags

    @property
    def notes(self) -> tuple[str, ...]:
        """Conclusions, and what was corrected or assumed."""
        return (*self._outcome.findings.statements, *self._outcome.findings.notes)

    @property
    def tables(self) -> "Mapping[str, pd.DataFrame]":
        """Each is a DataFrame, by its name."""
        import pandas as pd

        tables = {
            name: stamped(with_phase(name, table, self._segment), self._project.start)
            for name, table in self._outcome.findings.tables.items()
        }
        return _ByName("table", {name: pd.DataFrame(table.columns) for name, table in tables.items()})

    def to_dataframe(self) -> "pd.DataFrame":
        """As `Results.to_dataframe`."""
        import pandas as pd

        return pd.DataFrame(self._rows(), columns=_COLUMNS)

    def plot(self, *names: str) -> "Figure":
        """The study's figures, or those named, as one Matplotlib figure. It belongs to pyplot if that is imported."""
        import matplotlib.figure

        from tidalgui.export.figures import STYLE, draw_chart

        every = self._charts()
        charts = [every[name] for name in names] or [c for c in every.values() if c.figure.in_report]
        if not charts:
            raise UserError(f"{self.study} has no figure for {self.segment}. {' '.join(self.flags)}".strip())
        across = min(len(charts), 2)
        down = math.ceil(len(charts) / across)
        pyplot = sys.modules.get("matplotlib.pyplot")
        make = pyplot.figure if pyplot else matplotlib.figure.Figure
        note = "synthetic" if self._project.recording.record.synthetic else ""
        with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
            figure: Figure = make(figsize=(4.5 * across, 3.2 * down), layout="constrained")
            for part, chart in zip(figure.subfigures(down, across, squeeze=False).flat, charts, strict=False):
                draw_chart(part, chart, note=note, start=self._project.start)
        return figure

    def _charts(self) -> Mapping[str, Chart]:
        is_whole = self._segment.id == WHOLE
        charts = of_record(self._outcome) if is_whole else compose([(self._segment, self._outcome)])
        return _ByName("figure", styled(self._project.plan.settings, self.study, charts))

    def _rows(self) -> list[tuple[Any, ...]]:
        findings, rows = self._outcome.findings, []
        for name, v in findings.values.items():
            untouched = self.status == "caution" and not findings.cautions_on(name)
            status = "ok" if untouched else self.status
            rows.append((self.segment, self.study, name, v.value, v.low, v.high, v.unit, status))
        return rows or [(self.segment, self.study, "", math.nan, math.nan, math.nan, "", self.status)]


class Results(_ByName[Mapping[str, Result]]):
    """By segment and then by study, as in `results["ebb 1"]["dissipation"]`, for the first instrument.

    The segments of a traverse are its points.
    """

    def __init__(self, selections: Sequence[Selection]) -> None:
        self._selections = selections
        selection, project = selections[0], selections[0].project

        def by_study(
            view: Project, segment: Segment, outcomes: Mapping[str, Outcome]
        ) -> Mapping[str, Result]:
            return _ByName("study", {name: Result(view, segment, name, o) for name, o in outcomes.items()})

        listed = selections if project.is_traverse else selections[:1]
        super().__init__(
            "segment",
            {
                s.name: by_study(selection.project, s, selection.of_segment(s))
                for selection in listed
                for s in selection.project.covered
            },
        )
        self.record = by_study(
            project, project.whole, {study.name: o for study, o in selection.of_record.items()}
        )
        """The studies of the whole record, such as `comparison` and `resource`."""
        self.phases: Mapping[str, Mapping[str, Result]] = _ByName(
            "phase",
            {
                phase: _ByName(
                    "study", {name: Result(project, s, name, o) for name, (s, o) in studies.items()}
                )
                for phase, studies in selection._by_phase().items()
                if not project.is_traverse
            },
        )
        """What the ticked segments of each phase give together, as in `results.phases["ebb"]["kurtosis"]`."""

    def __repr__(self) -> str:
        studies = list(dict.fromkeys(result.study for result in self._each()))
        return f"<Results of {counted(len(self), 'segment')}: {_some(studies)}>"

    def instrument(self, number: int) -> "Results":
        """Those of one instrument, numbered from 1."""
        return _ByName("instrument", {s.project.instrument: Results([s]) for s in self._selections})[
            str(number)
        ]

    @property
    def campaign(self) -> Result:
        """The stations or the points side by side. Its `plot` draws the map, or the section and profiles."""
        project = self._selections[0].project
        if (campaign := campaign_of(project)) is None:
            raise UserError('That needs several stations, or a folder of points opened with job="flume".')
        return Result(
            project,
            project.whole,
            campaign.name,
            Outcome(campaign.findings, {}, inputs="", version=__version__),
        )

    @property
    def stations(self) -> "pd.DataFrame":
        """A row for each station, as in `stations.csv`."""
        return self.campaign.tables["stations"]

    @property
    def points(self) -> "pd.DataFrame":
        """A row for each point of a traverse, as in `points.csv`."""
        return self.campaign.tables["points"]

    @property
    def errors(self) -> list[Result]:
        """The results that a fault of the program stopped."""
        every = (result for selection in self._selections for result in Results([selection])._each())
        return [result for result in every if result._outcome.is_error]

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each value, which is NaN if refused. Several instruments add a column."""
        import pandas as pd

        if len(self._selections) == 1:
            return pd.DataFrame([row for result in self._each() for row in result._rows()], columns=_COLUMNS)
        frames = (
            Results([s]).to_dataframe().assign(instrument=int(s.project.instrument)) for s in self._selections
        )
        return pd.concat(frames, ignore_index=True)

    def _each(self) -> list[Result]:
        return [result for by_study in (*self.values(), self.record) for result in by_study.values()]


def _some(names: list[str]) -> str:
    more = [f"and {len(names) - _MAX_NAMED} more"] if len(names) > _MAX_NAMED else []
    return ", ".join([*names[:_MAX_NAMED], *more]) or "none"
