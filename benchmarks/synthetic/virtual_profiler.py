"""A profiler on the bed whose beams spread, each through its own part of a frozen field of turbulence."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from analysis.contract import Floats
from benchmarks.synthetic import files
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import ALPHA, Box, Modes

HEAD_M, DEPTH_M, TIDE_S = 0.5, 45.0, 44_714.0
SWELL_HZ, SWELL_BEARING = 0.09, math.radians(25)


@dataclass(frozen=True)
class Channel:
    """A current to the east. `speed`, `intensity` and `swell` are those at `hub_m` above the bed."""

    field: Modes | Box
    speed: float = 2.0
    intensity: float = 0.1
    hub_m: float = 15.0
    layered: bool = False
    """Whether the speed grows as z^(1/7) and the variances fall as exp(−2z/h) (Nezu and Nakagawa 1993)."""
    tidal: bool = False
    """Whether the current is a sine that starts at slack water, with eddies in proportion."""
    swell: float = 0.0
    """The rms of its horizontal orbital velocity, in m/s."""

    def speed_at(self, height_m: Floats | float) -> Floats:
        return np.asarray(self.speed * (np.asarray(height_m) / self.hub_m) ** (1 / 7 if self.layered else 0))

    def _gain(self, height_m: Floats | float) -> Floats:
        fall = np.exp((self.hub_m - np.asarray(height_m)) / DEPTH_M * (1 if self.layered else 0))
        return np.asarray(fall * self.intensity * self.speed / math.sqrt(self.field.covariance[0, 0]))

    def truth(self, height_m: float) -> dict[str, float]:
        """At the peak of the tide, under the names of the studies' values."""
        gain = float(self._gain(height_m))
        covariance = gain**2 * self.field.covariance
        return {
            **{f"sigma_{c}": math.sqrt(covariance[row, row]) for row, c in enumerate("uvw")},
            "turbulence_intensity": math.sqrt(covariance[0, 0]) / float(self.speed_at(height_m)),
            "tke": float(covariance.trace()) / 2,
            "stress_uw": float(covariance[0, 2]),
            "stress_vw": float(covariance[1, 2]),
            "epsilon": (gain**2 / ALPHA) ** 1.5,
        }

    def point(self, height_m: float, time_s: Floats) -> Floats:
        """u above the head, as a perfect velocimeter would see it in a steady current without waves."""
        return self._seen(np.eye(3)[0], np.array([[0, 0, height_m]]), 0.0, time_s)[0]

    def _seen(self, beam: Floats, centres: Floats, cell_m: float, time_s: Floats) -> Floats:
        """By cell and ping. Each height is swept past at its own speed."""
        speed, gain = self.speed_at(centres[:, 2:]), self._gain(centres[:, 2:])
        angle = 2 * np.pi * time_s / TIDE_S
        tide = np.sin(angle) if self.tidal else np.ones(time_s.size)
        travelled_s = TIDE_S / (2 * np.pi) * (1 - np.cos(angle)) if self.tidal else time_s
        at = np.rint(-speed * travelled_s / self.field.step_m).astype(int) % self.field.size
        # On the ebb the field is turned about, so that its stress still opposes the flow.
        seen = np.take_along_axis(self.field.along(beam, centres, cell_m), at, axis=1)
        if (tide < 0).any():
            turn = np.array([-1, -1, 1])
            turned = np.take_along_axis(self.field.along(beam * turn, centres * turn, cell_m), -at, axis=1)
            seen = np.where(tide < 0, turned, seen)
        return np.asarray(gain * np.abs(tide) * seen + beam[0] * speed * tide)


@dataclass(frozen=True)
class AnyHead(Profiler):
    """Of no make, and so with no file: four beams at any angle, with or without a fifth."""

    angle_deg: float = 25.0
    vertical: bool = True

    @property
    def to_earth(self) -> Floats:
        return np.asarray(Rotation.from_euler("xz", [self.pitch, -self.heading], degrees=True).as_matrix())

    @property
    def level(self) -> Floats:
        """The beams in the instrument's axes."""
        s, c = math.sin(math.radians(self.angle_deg)), math.cos(math.radians(self.angle_deg))
        return np.array([[0, s, c], [s, 0, c], [0, -s, c], [-s, 0, c], [0, 0, 1]])[
            : 5 if self.vertical else 4
        ]

    @property
    def outward(self) -> Floats:
        return self.level @ self.to_earth.T


def beams_of(channel: Channel, profiler: Profiler, seconds: float) -> tuple[Floats, Floats]:
    """The velocity away from the head, by beam, cell and ping, before its noise; and the pressure in dbar."""
    time_s = np.arange(round(seconds * profiler.fs_hz)) / profiler.fs_hz
    lean = float(np.linalg.norm(profiler.outward[:4].mean(axis=0)))
    rng, swell = np.random.default_rng([channel.field.seed, 2]), _Swell(channel, time_s)
    beams = []
    for number, beam in enumerate(profiler.outward):
        stretch = 1 / lean if number < 4 else 1.0
        centres = np.outer(stretch * profiler.ranges_m, beam) + np.array([0, 0, HEAD_M])
        beams.append(
            channel._seen(beam, centres, stretch * profiler.cell_m, time_s) + swell.along(beam, centres)
        )
    level_m = -np.cos(2 * np.pi * time_s / TIDE_S) if channel.tidal else 0.0
    pressure = 1.005 * (DEPTH_M - HEAD_M + level_m + swell.head_m()) + 0.003 * rng.standard_normal(
        time_s.size
    )
    return np.array(beams, np.float32), pressure


def file_of(
    channel: Channel, profiler: Profiler, seconds: float, *, bursts_s: tuple[float, float] | None = None
) -> bytes:
    """As the instrument would write it, with Doppler noise.

    With `bursts_s`, a length and an interval, the `seconds` of a steady current are cut up and spaced out.
    """
    beams, pressure = beams_of(channel, profiler, seconds)
    opening = files.ad2cp_opening(profiler.fs_hz) if profiler.make == "nortek" else b""
    rng = np.random.default_rng([channel.field.seed, 3])
    size, step = (round(own * profiler.fs_hz) for own in bursts_s or (seconds, seconds))
    return opening + b"".join(
        profiler.file(beams[..., at : at + size], rng, pressure[at : at + size], first=at // size * step)
        for at in range(0, pressure.size, size)
    )


class _Swell:
    """Linear waves with a narrow spectrum, from one direction."""

    def __init__(self, channel: Channel, time_s: Floats) -> None:
        frequency = fft.rfftfreq(time_s.size, time_s[1])
        self._size, self._bins = time_s.size, np.flatnonzero(np.abs(frequency / SWELL_HZ - 1) < 0.5)
        self._omega = 2 * np.pi * frequency[self._bins]
        self._k = self._omega**2 / 9.81
        for _ in range(60):
            self._k = (self._k + self._omega**2 / 9.81 / np.tanh(self._k * DEPTH_M)) / 2
        rng = np.random.default_rng([channel.field.seed, 1])
        height = np.exp(-(((frequency[self._bins] / SWELL_HZ - 1) / 0.2) ** 2))
        self._height = height * (rng.standard_normal(height.size) + 1j * rng.standard_normal(height.size))
        self._height *= channel.swell / self._series(self._orbital(np.cosh, channel.hub_m)).std()

    def _orbital(self, function: np.ufunc, height_m: Floats | float) -> Floats:
        return np.asarray(self._omega * function(self._k * height_m) / np.sinh(self._k * DEPTH_M))

    def _series(self, response: Floats) -> Floats:
        spectrum = np.zeros((*response.shape[:-1], self._size // 2 + 1), complex)
        spectrum[..., self._bins] = self._height * response
        return np.asarray(fft.irfft(spectrum, self._size))

    def along(self, beam: Floats, centres: Floats) -> Floats:
        towards, z = np.array([math.cos(SWELL_BEARING), math.sin(SWELL_BEARING), 0]), centres[:, 2:]
        velocity = beam @ towards * self._orbital(np.cosh, z) + 1j * beam[2] * self._orbital(np.sinh, z)
        return self._series(velocity * np.exp(-1j * np.outer(centres @ towards, self._k)))

    def head_m(self) -> Floats:
        return self._series(np.cosh(self._k * HEAD_M) / np.cosh(self._k * DEPTH_M))
