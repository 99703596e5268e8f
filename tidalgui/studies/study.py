"""How a study is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from tidalgui.project.model import Group
from tidalgui.project.outcome import Findings
from tidalgui.project.segments import Segment
from tidalgui.readers.record import Record
from tidalgui.studies.segment_data import SegmentData

P = TypeVar("P")


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Group[P]):
    """An analysis. Its form, `--set` keys, plots, report section and exports all follow from this."""

    run: Callable[[SegmentData, P], Findings]
    """May raise `analysis.contract.Unsupported`, which becomes a refusal with that reason."""
    summary: str
    """What it shows, in a sentence."""
    method: str
    """For the report, with its source."""
    needs: tuple[str, ...] = ("point", "profiler")
    """The traits of a record, any one of which lets it run: `point`, `profiler` or `imu`."""
    uses: tuple[Group[Any], ...] = ()
    """Other settings that its result depends on, beside those of the instrument."""
    standard: bool = True
    """Whether Analyse and `tidalgui run` include it unasked."""

    def fits(self, record: Record) -> bool:
        return not record.traits.isdisjoint(self.needs)


Results = list[tuple[Segment, dict[Study[Any], Findings]]]


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordStudy(Group[P]):
    """An analysis of the findings of all the ticked segments together."""

    run: Callable[[Results, P], Findings]
    summary: str
    method: str
