"""How a study is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tidalgui.project.model import Group, Project
from tidalgui.project.outcome import Findings
from tidalgui.project.segments import Segment
from tidalgui.readers.record import Record
from tidalgui.studies.segment_data import SegmentData

P = TypeVar("P")


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Group[P]):
    """Its form, `--set` keys, plots, report section and exports all follow from its declaration."""

    summary: str
    """What it shows, in a sentence."""
    method: str | dict[str, str]
    """For the report, with its source; by kind of record if it differs."""
    needs: tuple[str, ...] = ("point", "profiler")
    """Traits of a record (see `Record.traits`), any one of which lets it run."""
    uses: tuple[Group[Any], ...] = ()
    """Other settings that its result depends on, beside those that prepare the samples."""

    def fits(self, record: Record) -> bool:
        return not record.traits.isdisjoint(self.needs)

    def method_for(self, record: Record) -> str:
        return self.method if isinstance(self.method, str) else self.method[record.kind]


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Analysis[P]):
    """An analysis of the samples of each segment."""

    run: Callable[[SegmentData, P], Findings]
    """May raise `analysis.contract.Unsupported`, which becomes a refusal with that reason."""
    standard: bool = True
    """Whether Analyse and `tidalgui run` include it unasked."""
    on_flow: tuple[str, ...] = ("point", "profiler")
    """The kinds of record for which it works on the cleaned series, and so shares that series' cautions."""
    needs_others: Callable[[Record, P], bool] = lambda *_: False
    """Whether it reads the project's other instruments."""


Results = list[tuple[Segment, dict[Study[Any], Findings]]]


@dataclass(frozen=True)
class Gathered:
    """The current findings of the ticked segments."""

    project: Project
    results: Results
    others: dict[str, Results]
    """Those of each other instrument, by its number."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordStudy(Analysis[P]):
    """An analysis of the findings of all the ticked segments together. It is quick, so it is never stored."""

    run: Callable[[Gathered, P], Findings]
