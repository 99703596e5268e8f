"""What every reader gives: a description of the record, and its samples in chunks."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import NDArray

from tidalgui.jobs import Task
from tidalgui.readers.options import METRES_PER_SECOND as METRES_PER_SECOND
from tidalgui.readers.options import ReadOptions as ReadOptions

Matrix = tuple[tuple[float, ...], ...]
TIDE_S = 12 * 3600.0
SLOWEST_TURBULENT_HZ = 0.1


@dataclass(frozen=True)
class Geometry:
    """How an acoustic instrument's beams lie, and what its attitude angles mean."""

    convention: str = ""
    """`nortek` or `rdi`; empty where the axes are all that is known."""
    beam_to_instrument: Matrix | None = None
    """Square. With four beams the last row is a second Z (Nortek) or an error velocity (RDI)."""
    up: bool | None = None
    """Which way the instrument says that it faces."""
    beam_angle_deg: float = 0.0
    ranges_m: tuple[float, ...] = ()
    """From the instrument to the centre of each cell of a profiler."""
    b5_ranges_m: tuple[float, ...] = ()
    has_imu: bool = False
    horizontal: bool = False
    """A profiler that looks sideways, so that its ranges are not heights."""
    declination_deg: float = 0.0
    """What the recorded heading and earth axes already hold."""
    bin_mapped: bool = False
    """Whether the instrument matched its beams' cells by height before it combined them."""
    head_height_m: float = 0.0
    """Above the bed, where the file says. `ranges_m` never includes it."""
    ranges_known: bool = True
    """False where the file only numbers its cells, so that `ranges_m` are those numbers and not metres."""
    declination_known: bool = True
    """False where the file may hold a declination that it does not state, so that none is found for it."""


@dataclass(frozen=True)
class Averaging:
    """Of an instrument whose every sample is a mean over some time."""

    seconds: float
    stamp: str
    """Where in that time its stamp lies: `start`, `middle` or `end`."""


@dataclass(frozen=True)
class Probes:
    """Shear probes. The record's own samples are the slow ones: speed through the water, and pressure."""

    names: tuple[str, ...]
    block: int
    """Fast samples in each slow one; 0 for a file of spectra, where each sample is one spectrum."""
    casts: bool
    has_speed: bool
    """Whether `vel` is from a sensor, as opposed to the fall rate."""
    filter_hz: float = 0.0
    """Of the anti-aliasing filter, if the file says."""
    periodograms: float = 0.0
    window_s: float = 0.0
    """For a file of spectra: how many periodograms each is worth, and how long a stretch it covers."""


@dataclass(frozen=True)
class Grid:
    """A regional model's mesh. The record's own samples are the depth mean at one lively place on it."""

    elements: int
    layers: int
    digest: str
    """Of the mesh and its depths, which tells one run's files from another's."""
    element: int
    place: tuple[float, float]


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
    """`beam`, `inst`, `ship` (level, but not turned to north), `earth` or `principal`."""
    components: tuple[str, ...]
    notes: tuple[str, ...] = ()
    clock_notes: tuple[str, ...] = ()
    synthetic: bool = False
    comment: str = ""
    geometry: Geometry = Geometry()
    full_correlation: float = 100.0
    """The value in `corr` that means 100%."""
    pings: int = 1
    """How many pings a profiler averaged into each sample."""
    plans: tuple[str, ...] = ()
    """A description of each sampling plan, where the file holds several."""
    probes: Probes | None = None
    model: Grid | None = None
    utc_offset_s: float | None = None
    """How far the clock of `start` is ahead of UTC, where the file or the user states its zone."""
    position: tuple[float, float] | None = None
    """Longitude and latitude in degrees, where the file has them."""
    station: str = ""
    """The site or station that the file names. Files that name different ones are kept apart."""
    ambiguity_m_s: float | None = None
    """The beam velocity at which the phase wraps. A wrap shifts a beam by twice as much."""
    bottom_track: bool = False
    gps: bool = False
    under_way: bool = False
    """Whether its bottom track or its GPS shows it travelling, as opposed to swinging at a mooring."""
    averaging: Averaging | None = None
    three_beam_share: float = 0.0
    """Of the velocities that a four-beam instrument gave in other axes, those that it solved from three."""
    dead_beams: tuple[int, ...] = ()
    """Numbered from 1: those that give next to nothing while the others work."""
    idle_options: tuple[str, ...] = ()
    """The fields of `ReadOptions` that were given, and that mean nothing for this file."""

    @property
    def on_vessel(self) -> bool:
        """Whether it looks down from something whose own velocity it recorded."""
        return (self.bottom_track or self.gps) and self.geometry.up is False

    @property
    def stamp_note(self) -> str:
        """What a time stamp means, where the samples are averages and the file says."""
        if self.averaging is None:
            return ""
        return f"Each time marks the {self.averaging.stamp} of an average over {self.averaging.seconds:g} s."

    def _says(self, phrase: str) -> bool:
        """Return whether the file's comment has this phrase, in a clause that does not deny it."""
        clauses = re.split(r"[.;] ", self.comment.lower())
        return any(re.search(phrase, own) and not re.search(r"\b(not|no|never)\b", own) for own in clauses)

    @property
    def kind(self) -> str:
        if self.model is not None:
            return "model"
        return "shear" if self.probes else "profiler" if self.geometry.ranges_m else "point"

    @property
    def fastest(self) -> tuple[float, int]:
        """The rate and the number of the samples that the instrument is known by."""
        block = (self.probes and self.probes.block) or 1
        return self.fs_hz * block, self.n_samples * block

    @cached_property
    def traits(self) -> frozenset[str]:
        """What studies and settings can say that they need."""
        has = {
            self.kind: True,
            "velocity": self.kind in ("point", "profiler"),
            "tides": self.kind in ("point", "profiler") and self.duration_s >= TIDE_S,
            "turbulence": self.fs_hz >= SLOWEST_TURBULENT_HZ,
            "tracked": self.on_vessel,
            "vessel": self.on_vessel and self.under_way,
            "imu": self.geometry.has_imu,
            "unstated_north": self.kind in ("point", "profiler")
            and self.coordinates == "earth"
            and not (self.geometry.convention and self.geometry.declination_known),
            "shear_series": self.probes and self.probes.block,
        }
        return frozenset(trait for trait, present in has.items() if present)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.notes, *self.clock_notes)


SIDE_SERIES = ("attitude", "orientation", "imu", "b5", "sensor")


class Sink(Protocol):
    """Takes channels piece by piece, with time along the last axis.

    Required: `time` (s, strictly rising from 0) and `vel` (components, a profiler's cells, samples;
    m/s, NaN where missing). Optional, for each sample: `pressure` (dbar), `elevation` (m), `tke` (m²/s²),
    and by beam `corr`, `amp` (counts) and `snr` (dB). Optional, each with its own `NAME_time`: `attitude`
    (heading, pitch and roll in degrees), `orientation` (the nine elements of the instrument-to-earth
    matrix), `imu` (acceleration in m/s², then rotation in rad/s), and `b5`, `b5_corr`, `b5_amp` (the
    vertical beam).

    Diagnostics, where recorded. For each sample: `percent_good` (a row for each beam in beam coordinates,
    otherwise one row) and `file_flag` (one row: the file's own verdict as a QARTOD flag). On `sensor_time`:
    `sensor_temperature` (°C), `sensor_battery` (V), `sensor_sound_speed` (m/s) and `sensor_salinity`.

    A vessel adds, for each sample: `draft` (m),
    `bottom_vel` (the bed's velocity past the instrument, in the coordinates
    of `vel`), `bottom_range` (m below it, by beam), `gps_position` (longitude and latitude), `gps_second`
    (of the day, at that fix), `gps_vel` (east and north) and `gps_heading` (true; of the same axis as `attitude`).

    Shear probes add, for each sample: `fall_rate`, `temperature`, `pitch`, `roll`, and either `shear` and
    `vibration` (see `probe_blocks.packed`) or `wavenumber`, `spectrum` and `despiked`. `shear` is in 1/s
    at the `stated_speed`, or at 1 m/s without one.
    """

    def append(self, **channels: NDArray[Any]) -> None: ...


def time_channel(name: str) -> str:
    """The channel that holds the times of another."""
    series = name.split("_")[0]
    return f"{series}_time" if series in SIDE_SERIES else "time"


def as_matrix(values: NDArray[Any]) -> Matrix:
    return tuple(map(tuple, values.astype(float).tolist()))


@dataclass(frozen=True)
class Reader:
    """A format: a test on a file and its first bytes, and the function that reads it."""

    name: str
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, ReadOptions, Sink, Task], Record]
