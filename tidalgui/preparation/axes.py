"""Velocities in beam, instrument or earth axes, with the user's corrections to the attitude."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from analysis import gaps
from analysis.axes import frames, motion
from analysis.contract import Floats
from tidalgui.errors import UserError
from tidalgui.importing.samples import Samples
from tidalgui.parameters import parameter

INVALID_SPEED = 32.0
"""A Signature writes −32.768 m/s where it has no velocity."""
IMU_POSITION_M = np.array([0.00635, 0.00635, 0.14986])
"""Of a Vector's IMU from the centre of its end cap, from which the head's position is measured too."""


def _head(axis: str, default: float) -> Any:
    help = f"The head's position along {axis} from the centre of the end cap. A fixed stem is at 0, 0, −0.21."
    return parameter(default, f"Head {axis}", help, unit="m", low=-20, high=20, needs="imu")


@dataclass(frozen=True)
class Frame:
    axes: Literal["automatic", "instrument", "earth"] = parameter(
        "automatic",
        "Analyse in",
        "Automatic keeps a point instrument's own axes, and turns a profiler to earth. Choose earth if the "
        "instrument turned with the flow. Each segment is then turned to its own mean flow.",
    )
    facing: Literal["automatic", "up", "down"] = parameter(
        "automatic",
        "Facing",
        "Overrides what the instrument reports. For a velocimeter, up means that its Z axis points up.",
    )
    declination: float = parameter(
        0.0, "Declination", "Added to the compass heading; east is positive.", unit="°", low=-180, high=180
    )
    heading: float | None = parameter(
        None,
        "Heading",
        "Replaces a failed compass: the bearing of X, or of beam 3 for an RDI.",
        unit="°",
        low=0,
        high=360,
        blank="compass",
    )
    motion_correction: bool = parameter(
        False,
        "Correct for motion",
        "Add the head's own velocity, from the IMU, and work in earth axes.",
        needs="imu",
    )
    head_x: float = _head("X", 0.0)
    head_y: float = _head("Y", 0.0)
    head_z: float = _head("Z", -0.21)
    motion_cutoff_hz: float = parameter(
        0.03,
        "Slowest motion",
        "Slower motion cannot be told from the drift of the accelerometers.",
        unit="Hz",
        low=0.002,
        high=0.4,
        needs="imu",
        advanced=True,
    )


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

    @property
    def available(self) -> tuple[str, ...]:
        native, count = self._record.coordinates, len(self._record.components)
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
            remedy = "Give a heading in the frame settings" if axes == "earth" else "Leave the axes automatic"
            raise UserError(
                f"This record lacks the attitude or geometry for {axes.replace('inst', 'instrument')} axes. {remedy}."
            )
        return axes

    def velocity(self, start: int, stop: int, axes: str, cell: int | None = None) -> Floats:
        entry, native = self.samples.entry, self._record.coordinates
        recorded = (
            entry.read("vel", start, stop) if cell is None else entry.read_cell("vel", cell, start, stop)
        )
        if self._record.kind == "profiler":
            recorded = np.where(np.abs(recorded) < INVALID_SPEED, recorded, np.nan)
        if axes == native == "beam":
            return recorded
        matrix = np.array(self._geometry.beam_to_instrument or np.eye(len(recorded)))
        full = frames.turned(matrix, recorded) if native == "beam" else recorded
        # A Signature's fourth component is a second estimate of the third; an RDI's is an error velocity.
        twice = len(full) == 4 and self._geometry.convention == "nortek"
        velocity = np.concatenate((full[:2], (full[2:3] + full[3:]) / 2)) if twice else full[:3]
        if len(velocity) < 3 or native == "principal":
            turn = frames.about(2, -self.frame.declination * (native == "earth"))[
                : len(velocity), : len(velocity), 0
            ]
            return frames.turned(turn, velocity) if len(velocity) == 2 else velocity
        velocity = self._reoriented(velocity, start, stop, axes)
        if axes == "beam":
            half = (full[2:3] - full[3:]) / 2
            rest = (velocity[2:] + half, velocity[2:] - half) if twice else (velocity[2:], full[3:])
            return frames.turned(np.linalg.inv(matrix), np.concatenate((velocity[:2], *rest)))
        return (
            velocity + self.head_velocity(start, stop)
            if axes == "earth" and self.corrects_motion
            else velocity
        )

    def to_earth(self, time_s: Floats, *, as_recorded: bool = False) -> Floats:
        """The matrix from instrument to earth axes at each time."""
        frame, up = (Frame(), self._geometry.up) if as_recorded else (self.frame, self.up)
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
            heading = heading if frame.heading is None else np.full(time_s.size, frame.heading)
            matrix = (frames.rdi_to_earth if is_rdi else frames.nortek_to_earth)(
                heading, pitch, roll, up=up is not False
            )
        return (
            frames.product(frames.about(2, -frame.declination)[..., 0], matrix)
            if frame.declination
            else matrix
        )

    def attitude(self, time_s: Floats) -> Floats:
        """Heading, pitch and roll between their readings, each taking the short way round."""
        times, angles = self.samples.around("attitude", time_s)
        times, angles = times[known := np.isfinite(angles).all(axis=0)], angles[:, known]
        if times.size == 0:
            return np.full((3, time_s.size), np.nan)
        return np.array(
            [np.interp(time_s, times, np.unwrap(row.astype(np.float64), period=360)) for row in angles]
        )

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
        uncorrected = replace(self.frame, heading=None, facing="automatic") == self.frame or not self._sensed
        if level and axes == "earth" and uncorrected:
            return frames.turned(frames.about(2, -self.frame.declination)[..., 0], velocity)
        if level:
            velocity = frames.turned(self.to_earth(time_s, as_recorded=True).transpose(1, 0, 2), velocity)
        return frames.turned(self.to_earth(time_s), velocity) if axes == "earth" else velocity
