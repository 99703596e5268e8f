"""What an export holds of a whole survey or traverse, beside each instrument's own results."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from tidalgui._presentation._campaign import Campaign
from tidalgui.export.selection import Pairs, Selection
from tidalgui.export.tables import _csv_of_columns
from tidalgui.project.model import Project
from tidalgui.project.segments import Segments
from tidalgui.studies.study import Study


@dataclass(frozen=True, eq=False)
class _EveryPoint(Project):
    """The first point, with the segments of them all."""

    @property
    def covered(self) -> Segments:
        return tuple(segment for view in self.views for segment in view.plan.ticked)


@dataclass(frozen=True)
class _OfEveryPoint(Selection):
    @cached_property
    def _phases(self) -> dict[Study[Any], Pairs]:
        """A mean over the points would run across the wake."""
        return {}

    def _pooled(self, study: Study[Any]) -> Pairs:
        return []


def as_one(selections: Sequence[Selection]) -> Selection:
    """Return the points of a traverse as the segments of one record, each under its name."""
    first, studies = selections[0].project, dict[Study[Any], Pairs]()
    for selection in selections:
        for study, pairs in selection.studies.items():
            studies.setdefault(study, []).extend(pairs)
    every = _EveryPoint(**{own.name: getattr(first, own.name) for own in fields(first)})
    vars(every).update(_views=first._views, _of_all=first._of_all, _of_results=first._of_results)
    return _OfEveryPoint(every, studies)


def csv_files(campaign: Campaign) -> dict[str, bytes]:
    return {
        f"tables/{name}.csv": _csv_of_columns(own.columns) for name, own in campaign.findings.tables.items()
    }
