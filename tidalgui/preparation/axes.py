"""Velocities in beam, instrument or earth axes, with the user's corrections to the attitude."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import gaps
from analysis._released import keep_released_names
from analysis.axes import beam_solutions, frames, motion
from analysis.axes.beam_solutions import INVALID_SPEED as INVALID_SPEED
from analysis.contract import Floats, Mask
from analysis.epsilon.beams import beam_vectors
from analysis.vessel import crossings
from analysis.vessel.track import Fix, Track, Vectors
from tidalgui.errors import UserError
from tidalgui.importing.samples import Samples
from tidalgui.preparation import boat, water
from tidalgui.preparation.frame import Frame as Frame
from tidalgui.preparation.frame import North, north_of, position_of
from tidalgui.readers.beam_losses import WEAK

IMU_POSITION_M = np.array([0.00635, 0.00635, 0.14986])
"""Of a Vector's IMU from the centre of its end cap, from which the head's position is measured too."""
_MIN_MAPPED_TILT_DEG = 1.0
"""Under this, opposite beams differ in height by about 1% of the range."""
TILT_READINGS = 24


class Axes:
    """Arrays have components first and time last, with a profiler's cells between unless one is chosen."""

    def __init__(self, samples: Samples, frame: Frame) -> None:
        self.samples, self.frame = samples, frame
        self._record, self._geometry = samples.record, samples.record.geometry
        self.up = self._geometry.up if frame.facing == "automatic" else frame.facing == "up"
        self.corrects_motion = frame.motion_correction and self._geometry.has_imu
        self._sensed = "orientation" in samples.entry or (
            "attitude" in samples.entry and self.up is not None and bool(self._geometry.convention)
        )
        self._matrix = np.array(self._geometry.beam_to_instrument or np.eye(len(self._record.components)))
        # A Signature's fourth component is a second estimate of the third; an RDI's is an error velocity.
        self._twice = len(self._record.components) == 4 and self._geometry.convention == "nortek"

    @cached_property
    def north(self) -> North:
        if "gps_heading" in self.samples.entry and self.frame.heading is None and self._gps_heading.size:
            return North(0.0, "The heading is the vessel's own true heading, and not the compass's.")
        return north_of(self.frame, self._record)

    @cached_property
    def water(self) -> water.Water:
        position = position_of(self.frame, self._record)
        return water.water_of(self.samples, self.frame.salinity, None if position is None else position[1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done about north and the speed of sound."""
        notes = [self.north.note] if self.north.note and "earth" in self.available else []
        if (factor := self.sound_factor(0, min(self._record.n_samples, 4096))) is not None:
            notes.append(f"Velocities are corrected for the speed of sound, by {np.median(factor) - 1:+.1%}.")
        return tuple(notes)

    @cached_property
    def available(self) -> tuple[str, ...]:
        native, count = self._record.coordinates, len(self._record.components)
        if count == 2 and self._geometry.horizontal and self._sensed:
            return ("inst", "earth")
        if count < 3 or native == "principal":
            return (native if native != "beam" or not self._geometry.beam_to_instrument else "inst",)
        level = native in ("earth", "ship")
        instrument = (
            self._sensed if level else native == "inst" or self._geometry.beam_to_instrument is not None
        )
        matrix = self._geometry.beam_to_instrument
        beam = native == "beam" or (
            instrument and matrix is not None and np.linalg.matrix_rank(matrix) == count
        )
        earth = native == "earth" or (
            (level or instrument) and (self._sensed or self.frame.heading is not None)
        )
        return tuple(
            name
            for name, can in (
                ("beam", beam),
                ("inst", instrument),
                ("ship", native == "ship"),
                ("earth", earth),
            )
            if can
        )

    @property
    def working(self) -> str:
        """The axes that the cleaning and the studies use."""
        usable = [name for name in self.available if name != "beam"]
        if not usable:
            raise UserError(
                "The record is along its beams and lacks their geometry. Copy it from the instrument again."
            )
        if self.corrects_motion or self.frame.axes != "automatic":
            return self.checked("earth" if self.corrects_motion or self.frame.axes == "earth" else "inst")
        wants_earth = (
            self._record.kind == "profiler"
            or self.frame.heading is not None
            or self._record.coordinates == "earth"
        )
        return usable[-1] if wants_earth else usable[0]

    @property
    def upside_down(self) -> bool:
        """Whether the third working axis points down. An RDI's Z points away from its transducers."""
        return (
            self.working == "inst" and self.up is not None and self.up == (self._geometry.convention == "rdi")
        )

    def checked(self, axes: str) -> str:
        if axes not in self.available:
            remedy = "Give a heading under Deployment" if axes == "earth" else "Leave the axes automatic"
            raise UserError(
                f"This record lacks the attitude or geometry for {axes.replace('inst', 'instrument')} axes. {remedy}."
            )
        return axes

    def recorded(self, name: str, start: int, stop: int, cell: int | None = None) -> NDArray[Any]:
        entry = self.samples.entry
        return entry.read(name, start, stop) if cell is None else entry.read_cell(name, cell, start, stop)

    def velocity(self, start: int, stop: int, axes: str, cell: int | None = None) -> Floats:
        """In earth axes it is over the ground: any motion of the head or the boat is taken out."""
        recorded = self._measured(start, stop, cell)
        if self._record.coordinates == "beam" and self._record.dead_beams:
            lost = self._lost(recorded, start, stop, cell)
            recorded = np.where(lost, np.nan, recorded)
            if axes != "beam" and self.redundancy is not None:
                solved = beam_solutions.from_three(recorded, self.redundancy)
                recorded = np.where(lost, solved, recorded)
        return self.over_ground(self.converted(recorded, start, stop, axes), start, stop, axes)

    def converted(self, recorded: Floats, start: int, stop: int, axes: str) -> Floats:
        """Velocities in the record's own coordinates, turned to other axes and still relative to the instrument."""
        native = self._record.coordinates
        if axes == native == "beam":
            return recorded
        full = frames.turned(self._matrix, recorded) if native == "beam" else recorded
        velocity = np.concatenate((full[:2], (full[2:3] + full[3:]) / 2)) if self._twice else full[:3]
        if len(velocity) == 2 and self._geometry.horizontal:
            level = np.concatenate((velocity, np.zeros_like(velocity[:1])))
            return self._reoriented(level, start, stop, axes)[:2]
        if len(velocity) == 2 and native == "earth":
            return frames.turned(frames.about(2, -self.north.turn_deg)[:2, :2, 0], velocity)
        if len(velocity) < 3 or native == "principal":
            return velocity
        velocity = self._reoriented(velocity, start, stop, axes)
        if axes != "beam":
            return velocity
        half = (full[2:3] - full[3:]) / 2
        if self._twice and native == "earth":
            # Each of the two verticals was turned by itself, and so changed sign if the head looks down.
            upright = self.to_earth(self.samples.time(start, stop), as_recorded=True)[2, 2]
            half = half / upright.astype(half.dtype)
        # A solution from three beams has no error velocity.
        rest = (
            (velocity[2:] + half, velocity[2:] - half)
            if self._twice
            else (velocity[2:], np.nan_to_num(full[3:]))
        )
        return frames.turned(np.linalg.inv(self._matrix), np.concatenate((velocity[:2], *rest)))

    def over_ground(self, velocity: Floats, start: int, stop: int, axes: str) -> Floats:
        if axes != "earth":
            return velocity
        if self.corrects_motion:
            return velocity + self.head_velocity(start, stop)[: len(velocity)]
        if self.track is None:
            return velocity
        boat_velocity = self.track.velocity[start:stop]
        if self._record.under_way:
            boat_velocity = np.where(self.track.fixes[start:stop] == Fix.GUESSED, np.nan, boat_velocity)
        level = (velocity[0] + 1j * velocity[1]) * self.track.rotation + boat_velocity
        return np.array([level.real, level.imag, *velocity[2:]], velocity.dtype)

    def sound_factor(self, start: int, stop: int) -> Floats | None:
        """What the recorded velocities are to be multiplied by, if the user corrects the speed of sound."""
        frame = self.frame
        return water.sound_factor(
            self.samples, start, stop, sound_m_s=frame.sound_speed, salinity=frame.salinity
        )

    @cached_property
    def redundancy(self) -> Floats | None:
        """The weights that solve one beam from the other three, where that can be done and is wanted."""
        if not (self.frame.three_beams and self._geometry.convention and self._matrix.shape == (4, 4)):
            return None
        weights = beam_solutions.redundancy(self._matrix, second_vertical=self._twice)
        return weights if weights.all() else None

    def error_velocity(self, start: int, stop: int, cell: int | None = None) -> Floats | None:
        """How far four beams disagree, in m/s: RDI's error velocity, or the difference of two vertical ones."""
        if len(self._record.components) != 4 or not self._geometry.convention:
            return None
        full = self._measured(start, stop, cell)
        if self._record.coordinates == "beam":
            if self._record.dead_beams:
                full = np.where(self._lost(full, start, stop, cell), np.nan, full)
            full = frames.turned(self._matrix, full)
        return np.asarray(full[2] - full[3] if self._twice else full[3])

    def three_beam(self, start: int, stop: int, cell: int | None = None) -> Mask:
        """Which values of `velocity` rest on three beams of four. They give means, and no stress."""
        if not (self._record.dead_beams or self._record.three_beam_share):
            cells = (len(self._geometry.ranges_m),) if cell is None and self._geometry.ranges_m else ()
            return np.zeros((*cells, min(stop, self._record.n_samples) - start), bool)
        recorded = self._measured(start, stop, cell)
        solved = self._lost(recorded, start, stop, cell).any(axis=0)
        if self._record.coordinates == "beam":
            return np.asarray(solved)
        return np.asarray((solved | np.isnan(recorded[3])) & np.isfinite(recorded[0]))

    def by_beam(self, name: str, start: int, stop: int, cell: int | None = None) -> NDArray[Any]:
        """A diagnostic such as `corr`. A beam with no part in `velocity` takes the next lowest value."""
        values = self.recorded(name, start, stop, cell)
        has_lost = self._record.dead_beams or self._record.three_beam_share
        if not (has_lost and self.frame.three_beams and len(values) == 4):
            return values
        solved = self.three_beam(start, stop, cell)
        values[:, solved] = np.maximum(values[:, solved], np.sort(values[:, solved], axis=0)[1])
        return values

    def mean_velocity(self, start: int, stop: int, usable: Mask) -> Floats:
        """A profiler's horizontal velocity in working axes, by cell and sample, from the `usable` cells.

        The beams of a leaning instrument are matched by height. That smooths them, so it serves for means only.
        """
        axes, native = self.working, self._record.coordinates
        recorded = self.recorded("vel", start, stop).astype(np.float32, copy=False)
        beam_solutions.screen(recorded, usable)
        if (factor := self.sound_factor(start, stop)) is not None:
            recorded *= factor.astype(np.float32)
        if native == "beam" and self._record.dead_beams:
            recorded[self._lost(recorded, start, stop, None)] = np.nan
        if len(recorded) < 3 or not (native == "beam" or self.maps_bins):
            return self.over_ground(self.converted(recorded, start, stop, axes)[:2], start, stop, axes)
        matrix = self._matrix[:3].copy()
        if self._twice:
            matrix[2] = (self._matrix[2] + self._matrix[3]) / 2
        matrices = np.broadcast_to(matrix[..., None], (*matrix.shape, recorded.shape[-1]))
        scales, first_cell = None, 0.0
        if axes == "earth" or self.maps_bins:
            to_earth = self.to_earth(self.samples.time(start, stop))
            if axes == "earth":
                matrices = frames.product(to_earth[:2], matrix)
            if self.maps_bins:
                ranges = self._geometry.ranges_m
                first_cell = ranges[0] * (len(ranges) - 1) / (ranges[-1] - ranges[0])
                scales = beam_solutions.height_scales(self._beam_vectors, to_earth[2])
        beams = self.converted(recorded, start, stop, "beam")
        velocity = beam_solutions.combined(
            beams, matrices[:2], scales=scales, first_cell=first_cell, weights=self.redundancy
        )
        return self.over_ground(velocity, start, stop, axes)

    @cached_property
    def maps_bins(self) -> bool:
        """Whether `mean_velocity` matches the beams by height: it is wanted, it can be done, and it matters."""
        geometry, count = self._geometry, self._record.n_samples
        known = self._sensed and geometry.beam_to_instrument and "beam" in self.available
        if not (self.frame.bin_mapping and known and len(geometry.ranges_m) > 1):
            return False
        if geometry.bin_mapped or geometry.horizontal or self.working == "ship" or len(self._matrix) < 3:
            return False
        if np.linalg.matrix_rank(self._matrix) < len(self._matrix) or not self._beam_vectors[:, 2].all():
            return False
        firsts = np.unique(np.linspace(0, count - 1, TILT_READINGS).astype(int))
        upward = [self.to_earth(self.samples.time(first, first + 8))[2, 2] for first in firsts]
        return bool((np.abs(np.concatenate(upward)) < np.cos(np.radians(_MIN_MAPPED_TILT_DEG))).any())

    @cached_property
    def _beam_vectors(self) -> Floats:
        return beam_vectors(self._matrix, second_vertical=self._twice)

    @cached_property
    def track(self) -> Track | None:
        """The velocity of the boat or buoy that carries it, where that was recorded and is to be taken out."""
        if not self._record.on_vessel or self.frame.boat == "none" or "earth" not in self.available:
            return None
        return boat.track_of(self.samples, self._level, self.frame.boat)

    def _level(self, recorded: Floats) -> Vectors:
        """A whole record's series in its own coordinates, as east + i·north relative to the instrument."""
        count = self._record.n_samples
        if self._record.coordinates == "beam" and self.redundancy is not None:
            recorded = beam_solutions.from_three(recorded, self.redundancy)
        east, north = self.converted(recorded, 0, count, "earth")[:2]
        factor = self.sound_factor(0, count)
        return np.asarray((east + 1j * north) * (1 if factor is None else factor), complex)

    def crossings_s(self) -> Floats:
        """A row for each crossing of a boat under way: its start and end, in the record's own seconds."""
        if "vessel" not in self._record.traits or self.track is None:
            return np.empty((0, 2))
        time_s = self.samples.time(0, self._record.n_samples)
        ends_s = np.minimum(time_s + 1 / self._record.fs_hz, np.append(time_s[1:], np.inf))
        legs = crossings.crossings(time_s, self.track.velocity)
        return np.array([(time_s[start], ends_s[stop - 1]) for start, stop in legs]).reshape(-1, 2)

    def _measured(self, start: int, stop: int, cell: int | None) -> Floats:
        recorded = self.recorded("vel", start, stop, cell)
        if self._record.kind == "profiler":
            recorded = np.where(np.abs(recorded) < INVALID_SPEED, recorded, np.nan)
        factor = self.sound_factor(start, stop)
        return recorded if factor is None else recorded * factor.astype(recorded.dtype)

    def _lost(self, recorded: Floats, start: int, stop: int, cell: int | None) -> Mask:
        """Where each of the record's dead beams gave nothing, or noise."""
        lost = np.zeros(recorded.shape, bool)
        correlation = self.recorded("corr", start, stop, cell) if "corr" in self.samples.entry else None
        for row in (beam - 1 for beam in self._record.dead_beams):
            if self._record.coordinates == "beam":
                lost[row] = np.isnan(recorded[row])
            if correlation is not None:
                lost[row] |= correlation[row] < WEAK * np.delete(correlation, row, axis=0).min(axis=0)
        return lost

    @cached_property
    def _gps_heading(self) -> Floats:
        """Times and unwrapped headings; none unless nearly every sample has one."""
        heading = self.samples.entry.read("gps_heading")
        known = np.isfinite(heading)
        if known.mean() < 0.9:
            return np.empty((2, 0))
        return np.array([self.samples.entry.read("time")[known], np.unwrap(heading[known], period=360)])

    def _heading(self, time_s: Floats, compass: Floats) -> Floats:
        if self.frame.heading is not None:
            return np.full(time_s.size, self.frame.heading)
        if "gps_heading" in self.samples.entry and self._gps_heading.size:
            return np.interp(time_s, *self._gps_heading)
        return compass

    def to_earth(self, time_s: Floats, *, as_recorded: bool = False) -> Floats:
        """The matrix from instrument to earth axes at each time."""
        frame, up = (Frame(), self._geometry.up) if as_recorded else (self.frame, self.up)
        turn_deg = 0.0 if as_recorded else self.north.turn_deg
        is_rdi = self._geometry.convention == "rdi"
        if "orientation" in self.samples.entry:
            matrix: Floats = self.samples.beside("orientation", time_s).reshape(3, 3, -1).astype(np.float64)
            matrix = matrix if up == self._geometry.up else frames.product(matrix, frames.TURN_OVER)
            if frame.heading is not None:
                matrix = frames.product(
                    frames.about(2, np.degrees(np.arctan2(matrix[0, 0], matrix[1, 0])) - frame.heading),
                    matrix,
                )
        else:
            heading, pitch, roll = self.attitude(time_s) if self._sensed else np.zeros((3, time_s.size))
            heading = heading if as_recorded else self._heading(time_s, heading)
            matrix = (frames.rdi_to_earth if is_rdi else frames.nortek_to_earth)(
                heading, pitch, roll, up=up is not False
            )
        return frames.product(frames.about(2, -turn_deg)[..., 0], matrix) if turn_deg else matrix

    def attitude(self, time_s: Floats) -> Floats:
        """Heading, pitch and roll between their readings, each taking the short way round."""
        times, angles = self.samples.around("attitude", time_s)
        known = np.asarray(np.isfinite(angles).all(axis=0))
        first = int(np.searchsorted(times, time_s[0])) if time_s.size else 0
        readings = slice(first, first + time_s.size)
        if np.array_equal(times[readings], time_s) and known[readings].all():
            return angles[:, readings].astype(np.float64)
        if not known.all():
            times, angles = times[known], angles[:, known]
        if times.size == 0:
            return np.full((3, time_s.size), np.nan)
        return np.array([np.interp(time_s, times, frames.unwrapped(row)) for row in angles])

    def head_velocity(self, start: int, stop: int) -> Floats:
        """In earth axes. The filters see beyond the chunk, so that chunks join smoothly."""
        fs_hz, frame = self._record.fs_hz, self.frame
        margin = round(motion.SETTLING_PERIODS * fs_hz / frame.motion_cutoff_hz)
        first = max(start - margin, 0)
        time_s = self.samples.time(first, stop + margin)
        # A long pause need only be long enough to stop the filters.
        steps = np.minimum(np.diff(gaps.grid_positions(time_s, fs_hz), prepend=0), round(fs_hz) + 2)
        regular = np.diff(time_s)[steps[1:] == 1]
        positions, imu, matrix = np.cumsum(steps), self.samples.beside("imu", time_s), self.to_earth(time_s)
        gliding = motion.translational_velocity(
            gaps.on_grid(imu[:3], positions),
            gaps.on_grid(matrix, positions),
            fs_hz=1 / float(regular.mean()) if regular.size else fs_hz,
            cutoff_hz=min(frame.motion_cutoff_hz, fs_hz / 4),
        )
        offset_m = np.array([frame.head_x, frame.head_y, frame.head_z]) - IMU_POSITION_M
        total = gliding[:, positions] + motion.rotational_velocity(imu[3:], matrix, offset_m=offset_m)
        return total[:, start - first : stop - first].astype(np.float32)

    def _reoriented(self, velocity: Floats, start: int, stop: int, axes: str) -> Floats:
        native = self._record.coordinates
        level = native in ("earth", "ship")
        if (axes == native == "ship") or (not level and axes != "earth"):
            return velocity
        time_s = self.samples.time(start, stop)
        if native == "ship":
            heading = self.attitude(time_s)[0] if self._sensed else np.full(time_s.size, self.frame.heading)
            velocity = frames.turned(frames.about(2, -heading), velocity)
        own_heading = "gps_heading" in self.samples.entry and self._gps_heading.size
        corrected = self.frame.heading is not None or self.frame.facing != "automatic" or own_heading
        if level and axes == "earth" and not (corrected and self._sensed):
            return frames.turned(frames.about(2, -self.north.turn_deg)[..., 0], velocity)
        if level:
            velocity = frames.turned(self.to_earth(time_s, as_recorded=True).transpose(1, 0, 2), velocity)
        return frames.turned(self.to_earth(time_s), velocity) if axes == "earth" else velocity


keep_released_names(__name__)
