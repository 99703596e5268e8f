"""Remembering the costly steps of a segment's analysis, so that studies share them and an edit redoes few.

A step is a function of a `SegmentData` and of further arguments. It is remembered by those arguments, and by the
settings that it was seen to read. Nothing is listed by hand, so nothing can be left out.
"""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from tidalgui.project.model import Group, Settings

if TYPE_CHECKING:
    from tidalgui.studies.segment_data import SegmentData

_P = TypeVar("_P")
_F = TypeVar("_F", bound=Callable[..., Any])


@dataclass
class _Reads:
    groups: set[Group[Any]] = field(default_factory=set)
    is_passing: bool = False
    """Whether it rests on more than the samples and the settings, and so holds for this run alone."""


@dataclass(frozen=True)
class _Remembered:
    result: object
    reads: _Reads
    values: list[object]
    """Of the groups that were read."""
    run: object


_reads: ContextVar[_Reads | None] = ContextVar("reads", default=None)


class WatchedSettings(Settings):
    """They tell the step that is being computed which groups it reads."""

    def of(self, group: Group[_P]) -> _P:
        if reads := _reads.get():
            reads.groups.add(group)
        return super().of(group)


def for_this_run_only() -> None:
    """Keep the step that is being computed, and those that called it, from being used in a later run."""
    if reads := _reads.get():
        reads.is_passing = True


def remembered(function: _F) -> _F:
    """Remember `function(data, *arguments)`. The arguments must be hashable, and the result is never changed."""

    @wraps(function)
    def recalled(data: "SegmentData", *arguments: Hashable) -> object:
        found = data._kept.get(function, {}).get(arguments)
        if found is None or not _holds(found, data):
            found = _computed(function, data, arguments)
            # What earlier runs left goes now, or dragging a band would fill the memory.
            others = {key: own for key, own in data._kept.get(function, {}).items() if own.run is data._run}
            data._kept[function] = others | {arguments: found}
        if found.reads.is_passing:
            for_this_run_only()
        return found.result

    return cast(_F, recalled)


def _holds(found: _Remembered, data: "SegmentData") -> bool:
    if found.reads.is_passing and found.run is not data._run:
        return False
    return _values(found.reads, data) == found.values


def _computed(function: Callable[..., Any], data: "SegmentData", arguments: tuple[Any, ...]) -> _Remembered:
    reads = _Reads()
    before = _reads.set(reads)
    try:
        result = function(data, *arguments)
    finally:
        # A step that catches this one's refusal depends on the same things.
        _reads.reset(before)
        values = _values(reads, data)
        if reads.is_passing:
            for_this_run_only()
    return _Remembered(result, reads, values, data._run)


def _values(reads: _Reads, data: "SegmentData") -> list[object]:
    """Reading them here passes them on to the step that called."""
    return [data.settings.of(group) for group in reads.groups]
