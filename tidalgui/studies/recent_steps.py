"""The costly steps of the segments last analysed, so that changing one setting does not find the trend again."""

import threading
from collections.abc import Hashable
from typing import Any
from weakref import WeakKeyDictionary

from tidalgui.preparation.deployment import Deployment
from tidalgui.preparation.placement import Placement
from tidalgui.project.segments import Segment

_MOST_SAMPLES = 1_500_000
"""Two half tides at 32 Hz. Their steps take about 230 bytes a sample."""
_MOST_SEGMENTS = 2
"""A profiler's segments have few samples, but steps for every height."""
_MOST_INSTRUMENTS = 2
"""A campaign has dozens or hundreds."""
_Steps = dict[Hashable, Any]
_Place = tuple[Placement, float, float]
_lock = threading.Lock()
_kept: "WeakKeyDictionary[object, dict[_Place, _Steps]]" = WeakKeyDictionary()


def steps_for(deployment: Deployment, segment: Segment) -> _Steps:
    """They last no longer than the prepared samples that they were made from."""
    place, fs_hz = (deployment.placement, segment.start_s, segment.end_s), deployment.record.fs_hz
    if segment.duration_s * fs_hz > _MOST_SAMPLES:
        return {}
    with _lock:
        _kept[deployment.surveyed] = own = _kept.pop(deployment.surveyed, {})
        for stale in list(_kept)[:-_MOST_INSTRUMENTS]:
            _kept.pop(stale, None)
        own[place] = steps = own.pop(place, {})
        while (
            len(own) > _MOST_SEGMENTS
            or sum(end_s - start_s for _, start_s, end_s in own) * fs_hz > _MOST_SAMPLES
        ):
            del own[next(iter(own))]
        return steps
