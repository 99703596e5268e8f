"""What a profiler's beams would measure in known turbulence. Axes are east, north and up."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S, gaussian_series, von_karman_series
from benchmarks.synthetic import files

POINTS_IN_CELL = 16


def _turn(axis: Floats, degrees: float) -> Floats:
    """Rodrigues' formula, so that nothing here leans on the rotations under test."""
    cross, angle = np.cross(np.eye(3), axis), math.radians(degrees)
    return np.asarray(np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross)


@dataclass(frozen=True)
class Profiler:
    """An upward `rdi` Workhorse, or a `nortek` Signature with its vertical beam."""

    make: str
    heading: float = 0.0
    pitch: float = 0.0
    fs_hz: float = 2.0
    cells: int = 16
    cell_m: float = 0.5
    first_m: float = 1.5
    noise: float = 0.04

    @property
    def ranges_m(self) -> Floats:
        return self.first_m + self.cell_m * np.arange(self.cells)

    @property
    def outward(self) -> Floats:
        """Along each beam, away from the head. The heading is that of RDI's beam 3, and of Nortek's beam 1."""
        is_rdi = self.make == "rdi"
        lean, bearings = (
            math.radians(20 if is_rdi else 25),
            np.radians([90, 270, 0, 180] if is_rdi else [0, 90, 180, 270]),
        )
        level = np.array(
            [math.sin(lean) * np.sin(bearings), math.sin(lean) * np.cos(bearings), np.full(4, math.cos(lean))]
        )
        level = level if is_rdi else np.concatenate((level, np.eye(3)[:, 2:]), axis=1)
        return (_turn(np.eye(3)[2], -self.heading) @ _turn(np.eye(3)[0], self.pitch) @ level).T

    def file(
        self,
        outward_velocity: Floats,
        rng: np.random.Generator,
        pressure: Floats | float = 60.0,
        first: int = 0,
    ) -> bytes:
        """With Doppler noise. An RDI counts motion towards itself as positive."""
        measured = outward_velocity + self.noise * rng.standard_normal(outward_velocity.shape, np.float32)
        write, sign = (files.pd0, -1) if self.make == "rdi" else (files.ad2cp, 1)
        return write(
            sign * measured,
            fs_hz=self.fs_hz,
            cell_m=self.cell_m,
            first_m=self.first_m,
            attitude=(self.heading, self.pitch, 0),
            pressure=pressure,
            first=first,
        )


def isotropic(
    profiler: Profiler,
    epsilon: float,
    *,
    speed: float,
    pings: int,
    rng: np.random.Generator,
    scale_m: float = 15.0,
    weighting: str = "point",
) -> Floats:
    """Frozen von Kármán turbulence in a current to the east, sampled in an instant, and so aliased.

    Each beam has the exact covariance of its own component, in time and along its length. A cell is a `point`, or
    the mean of many along the beam: evenly over its length (`box`), or over twice that as a `triangle`.
    """
    variance = (
        2.01
        * (epsilon * scale_m) ** (2 / 3)
        / 2
        / (special.gamma(2 / 3) / special.gamma(4 / 3) / 2 ** (2 / 3))
    )
    lag_s, cells = fft.fftfreq(pings) * pings / profiler.fs_hz, np.arange(profiler.cells)
    near = np.abs(speed * lag_s) < 25 * scale_m
    step_m = profiler.cell_m / math.cos(math.radians(20 if profiler.make == "rdi" else 25))
    points = 1 if weighting == "point" else POINTS_IN_CELL
    cell = np.ones(points) / points
    cell = np.convolve(cell, cell) if weighting == "triangle" else cell
    pair = np.convolve(cell, cell)
    reach = (profiler.cells - 1) * points + pair.size // 2
    scaled = np.geomspace(1e-9, 50, 20_000)
    factor = 2 ** (2 / 3) / special.gamma(1 / 3) * np.cbrt(scaled)
    longitudinal, excess = factor * special.kv(1 / 3, scaled), factor * scaled / 2 * special.kv(2 / 3, scaled)
    beams = []
    for number, beam in enumerate(profiler.outward):
        along = np.arange(-reach, reach + 1) * (step_m if number < 4 else profiler.cell_m) / points
        apart = along[:, None, None] * beam - (speed * lag_s[near])[:, None] * np.eye(3)[0]
        r = np.maximum(np.linalg.norm(apart, axis=-1), 1e-12) / scale_m
        across = 1 - (apart @ beam / (r * scale_m)) ** 2
        between_points = np.interp(r, scaled, longitudinal) - across * np.interp(r, scaled, excess)
        covariance = np.zeros((2 * profiler.cells - 1, pings))
        covariance[:, near] = (
            variance * sliding_window_view(between_points, pair.size, axis=0)[::points] @ pair
        )
        power, modes = np.linalg.eigh(fft.rfft(covariance).T[:, cells[:, None] - cells + profiler.cells - 1])
        white = fft.rfft(rng.standard_normal((profiler.cells, pings))).T
        beams.append(
            fft.irfft(np.einsum("fij,fj->if", modes, np.sqrt(np.maximum(power, 0)) * white), pings)
            + speed * beam[0]
        )
    return np.array(beams)


def boundary_layer(
    profiler: Profiler,
    *,
    friction_velocity: float,
    roughness_m: float,
    top_m: float,
    mount_m: float,
    stresses: Floats,
    pings: int,
    rng: np.random.Generator,
) -> Floats:
    """A current to the east, logarithmic up to `top_m` and even above, whose eddies have the given covariance.

    Each beam meets the current at its own heights, which the tilt moves.
    """
    lean = math.cos(math.radians(20 if profiler.make == "rdi" else 25))
    slant_m = np.outer(
        [1 / lean if number < 4 else 1 for number in range(len(profiler.outward))], profiler.ranges_m
    )
    height_m = mount_m + slant_m * profiler.outward[:, 2:]
    speed = friction_velocity / 0.4 * np.log(np.minimum(height_m, top_m) / roughness_m)
    eddies = np.array(
        [
            von_karman_series(pings, fs_hz=profiler.fs_hz, sigma=1, integral_time_s=2, rng=rng)
            for _ in range(3 * profiler.cells)
        ]
    )
    eddies = (eddies / eddies.std(axis=1, keepdims=True)).reshape(3, profiler.cells, pings)
    velocity = np.einsum("ij,jct->ict", np.linalg.cholesky(stresses), eddies)
    current = profiler.outward[:, :1] * speed
    return np.asarray(np.einsum("bi,ict->bct", profiler.outward, velocity) + current[..., None])


def tidal(
    profiler: Profiler, *, seconds: float, rng: np.random.Generator, waves: float = 0.0
) -> tuple[Floats, Floats]:
    """Beams and pressure in a logarithmic layer with z₀ = 5 mm, u* up to 0.1 m/s, and the head 0.5 m above the bed.

    ε is the production on the flood, which runs east, and half of it on the ebb. Each cell has its own eddies,
    so the structure function does not apply. `waves` is their σ along each beam in the highest cell.
    """
    pings = round(seconds * profiler.fs_hz)
    angle, z = 2 * np.pi * np.arange(pings) / profiler.fs_hz / M2_PERIOD_S, profiler.ranges_m[:, None] + 0.5
    friction = 0.1 * np.sin(angle)
    speed = friction / 0.4 * np.log(z / 0.005)
    level = np.cbrt(
        np.abs(friction) ** 3 / (0.4 * z) * np.where(friction > 0, 1, 0.5) * np.abs(speed) / (2 * np.pi)
    )

    def series(density: Callable[[Floats], Floats]) -> Floats:
        return gaussian_series(density, pings, fs_hz=profiler.fs_hz, rng=rng)

    swell = (
        waves
        * np.exp((z - z[-1]) / 2)
        * series(lambda f: np.exp(-(((f - 0.15) / 0.02) ** 2)) / (0.02 * np.pi**0.5))
    )
    beams = [
        speed * beam[0]
        + swell
        + level
        * np.sqrt(0.67 - 0.17 * beam[0] ** 2)
        * [series(lambda f: (f**2 + 0.01**2) ** (-5 / 6)) for _ in z]
        for beam in profiler.outward
    ]
    return np.array(beams, np.float32), 30 - 2 * np.cos(angle)
