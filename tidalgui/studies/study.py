"""How a study is declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from analysis.contract import Checkpoint
from analysis.scaling.sums import ScaleSums
from tidalgui.project.model import Group, Project
from tidalgui.project.outcome import Figure, Findings
from tidalgui.project.segments import Segment, Segments
from tidalgui.readers.record import Record
from tidalgui.studies.segment_data import SegmentData

P = TypeVar("P")
_Sums = Sequence[Mapping[str, ScaleSums]]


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
    family: str = "Turbulence"
    """The heading under which the window lists it."""

    def fits(self, record: Record) -> bool:
        return not record.traits.isdisjoint(self.needs)

    def method_for(self, record: Record) -> str:
        return self.method if isinstance(self.method, str) else self.method[record.kind]


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Analysis[P]):
    """An analysis of samples, run by a worker and stored with the project."""

    run: Callable[[SegmentData, P], Findings]
    """May raise `analysis.contract.Unsupported`, which becomes a refusal with that reason."""
    scope: Literal["segment", "record"] = "segment"
    standard: bool | tuple[str, ...] = True
    """Whether Analyse and `tidalgui run` include it unasked, or the traits of the records for which they do."""
    wanted: Callable[[SegmentData], bool] = lambda _: True
    """False where a standard study has nothing to say, such as `waves` in a calm. See `Outcome.idle`."""
    on_flow: tuple[str, ...] = ("point", "profiler")
    """The kinds of record for which it works on the cleaned series, and so shares that series' cautions."""
    needs_others: Callable[[Record, P], bool] = lambda *_: False
    """Whether it reads the project's other instruments."""
    live: Callable[[Project, Findings, dict[str, float]], dict[str, Figure]] | None = None
    """The figures that change with the sliders of its findings, for their values by parameter."""
    files: Callable[[Findings, Checkpoint], Mapping[str, bytes]] | None = None
    """Files for other programs, by name. They are made when exported, and never stored."""
    pool: Callable[[_Sums, Sequence[_Sums], P], Findings] | None = None
    """What the `sums` of a phase's segments give together, over the scales that it shares with the phases listed."""

    def is_standard(self, record: Record) -> bool:
        if "vessel" in record.traits and "vessel" not in self.needs:
            return False  # what a boat under way measures is no series at one place
        return self.fits(record) and (
            self.standard is True or not record.traits.isdisjoint(self.standard or ())
        )

    def pieces(self, project: Project) -> Segments:
        """What it is run on."""
        return project.covered if self.scope == "segment" else (project.whole,)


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
