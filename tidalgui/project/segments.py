"""Segments, and the edits that can be made to a list of them. Every edit returns a new tuple."""

import re
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from tidalgui.errors import UserError

Phase = Literal["ebb", "flood", "slack", "unknown"]
PHASES: tuple[Phase, ...] = ("ebb", "flood", "slack", "unknown")
_GIVEN_NAME = re.compile(r"(ebb|flood|slack|segment) \d+")


def _new_id() -> str:
    return uuid.uuid4().hex[:12]


@dataclass(frozen=True)
class Segment:
    """Times are seconds from the start of the first instrument's record. `id` stays the same through every edit."""

    name: str
    phase: Phase
    start_s: float
    end_s: float
    ticked: bool = True
    id: str = field(default_factory=_new_id)
    own: tuple[tuple[str, str, str], ...] = ()
    """Settings for this segment alone, as group, name and value. They lapse when its times change."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


Segments = tuple[Segment, ...]


def in_order(segments: Iterable[Segment]) -> Segments:
    return tuple(sorted(segments, key=lambda segment: (segment.start_s, segment.end_s)))


def next_name(segments: Iterable[Segment], phase: Phase) -> str:
    """The first free one of `ebb 1`, `ebb 2` and so on."""
    taken = {segment.name for segment in segments}
    stem = "segment" if phase == "unknown" else phase
    return next(name for n in range(1, len(taken) + 2) if (name := f"{stem} {n}") not in taken)


def added(segments: Segments, phase: Phase, start_s: float, end_s: float) -> tuple[Segments, Segment]:
    new = Segment(next_name(segments, phase), phase, float(start_s), float(end_s))
    return in_order((*segments, new)), new


def updated(segments: Segments, *changed: Segment) -> Segments:
    by_id = {segment.id: segment for segment in changed}
    return in_order(by_id.get(segment.id, segment) for segment in segments)


def removed(segments: Segments, doomed: Iterable[Segment]) -> Segments:
    ids = {segment.id for segment in doomed}
    return tuple(segment for segment in segments if segment.id not in ids)


def retimed(segment: Segment, start_s: float, end_s: float, extent: tuple[float, float]) -> Segment:
    start_s, end_s = max(float(start_s), extent[0]), min(float(end_s), extent[1])
    if end_s <= start_s:
        raise UserError("A segment must end after it starts, within the record.")
    return (
        segment
        if (start_s, end_s) == (segment.start_s, segment.end_s)
        else replace(segment, start_s=start_s, end_s=end_s, own=())
    )


def renamed(segments: Segments, segment: Segment, name: str) -> Segments:
    name = " ".join(name.split())
    if not name:
        raise UserError("A segment needs a name.")
    if any(other.name == name and other.id != segment.id for other in segments):
        raise UserError(f"Another segment is already called “{name}”.")
    return updated(segments, replace(segment, name=name))


def relabelled(segments: Segments, phases: dict[str, Phase]) -> Segments:
    """Set phases by id. A name like `ebb 2` follows its phase; a name that the user typed stays."""
    changing = [s for s in segments if phases.get(s.id, s.phase) != s.phase]
    result = removed(segments, (s for s in changing if _GIVEN_NAME.fullmatch(s.name)))
    for segment in changing:
        new = replace(segment, phase=phases[segment.id])
        if _GIVEN_NAME.fullmatch(segment.name):
            result = (*result, replace(new, name=next_name(result, new.phase)))
        else:
            result = updated(result, new)
    return in_order(result)


def split(segments: Segments, segment: Segment, at_s: float) -> Segments:
    if not segment.start_s < at_s < segment.end_s:
        raise UserError("Split a segment at a time inside it.")
    second = replace(
        segment, name=next_name(segments, segment.phase), start_s=float(at_s), id=_new_id(), own=()
    )
    return in_order((*updated(segments, replace(segment, end_s=float(at_s), own=())), second))


def merged(segments: Segments, parts: Sequence[Segment]) -> Segments:
    """One segment from the earliest start to the latest end. Mixed phases become unknown."""
    if len(parts) < 2:
        raise UserError("Select two or more segments to merge.")
    first, *rest = in_order(parts)
    whole = updated(removed(segments, rest), replace(first, end_s=max(part.end_s for part in parts), own=()))
    return relabelled(whole, {first.id: "unknown"} if any(p.phase != first.phase for p in rest) else {})
