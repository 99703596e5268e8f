"""What every reader gives: a description of the record, and its samples in chunks."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import NDArray

from tidalgui.jobs import Task

METRES_PER_SECOND = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "knots": 1852 / 3600, "ft/s": 0.3048}


@dataclass(frozen=True)
class ReadOptions:
    """Answers for files that do not say. A file that does say is believed instead."""

    rate_hz: float | None = None
    unit: str | None = None
    date_order: str | None = None
    """`dmy` or `mdy`."""
    columns: str | None = None
    """Roles and column numbers from 1, such as `time=1,u=3,v=4,w=5`."""


@dataclass(frozen=True)
class Record:
    """One instrument's recording. Its times are seconds from `start`, on the instrument's own clock."""

    format: str
    instrument: str
    fs_hz: float
    n_samples: int
    duration_s: float
    """From the first sample to one step past the last."""
    start: datetime | None
    coordinates: str
    """`inst`, `earth` or `beam`."""
    components: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    kind: str = "point"
    synthetic: bool = False
    comment: str = ""
    beam_to_instrument: tuple[tuple[float, ...], ...] | None = None


class Sink(Protocol):
    """Takes channels piece by piece, with time along the last axis.

    Required: `time` (s, strictly rising from 0) and `vel` (components by samples, m/s, NaN where
    missing). Optional: `pressure` (dbar), and by beam `corr` (%), `amp` (counts) and `snr` (dB).
    """

    def append(self, **channels: NDArray[Any]) -> None: ...


@dataclass(frozen=True)
class Reader:
    """A format: a test on the first bytes of a file, and the function that reads it."""

    name: str
    recognises: Callable[[bytes], bool]
    read: Callable[[Path, ReadOptions, Sink, Task], Record]
