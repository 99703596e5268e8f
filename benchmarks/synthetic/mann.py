"""Frozen three-dimensional turbulence in a uniform shear (Mann 1994 and 1998), from two independent generators.

x is along the flow and z upward. Both give the field for αε^⅔ = 1 m^(4/3)/s², and both repeat along x.
"""

import math
import tempfile
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from scipy import fft, special

from analysis.contract import Floats, Ints

ALPHA = 0.5 * 55 / 18
"""Kolmogorov's constant of the energy spectrum that goes with 0.5 in the spectrum of u."""


def _beyond(step_m: float) -> Floats:
    """The covariance of the isotropic eddies that are too short along x for this grid."""
    return np.asarray(np.diag([1, 4 / 3, 4 / 3]) * 18 / 55 * 1.5 * (math.pi / step_m) ** (-2 / 3))


@dataclass(frozen=True)
class Modes:
    """A sum of Fourier modes whose wavenumbers across the flow are drawn at random, so that it has no grid there."""

    seed: int
    scale_m: float = 10.0
    gamma: float = 3.9
    size: int = 1 << 15
    step_m: float = 0.25

    @cached_property
    def _modes(self) -> tuple[Floats, Ints, Floats, Floats, Floats]:
        """Wavevectors; where each k₁ starts among them; their velocities; the covariance; and the spectrum of u."""
        rng, along = np.random.default_rng(self.seed), np.arange(1, self.size // 2)
        step = 2 * math.pi / (self.size * self.step_m)
        counts = np.clip(60 / (along * step * self.scale_m), 3, 60).astype(int)
        k1 = np.repeat(along * step, counts)
        # The radius across the flow is log-logistic about that of the modes with most energy.
        odds, angle = rng.uniform(1e-6, 1 - 1e-6, k1.size), rng.uniform(0, 2 * math.pi, k1.size)
        radius = np.hypot(k1, 0.7 / self.scale_m) * odds / (1 - odds)
        volume = step * 2 * math.pi * radius**2 / (odds * (1 - odds)) / np.repeat(counts, counts)
        k = np.array([k1, radius * np.cos(angle), radius * np.sin(angle)])
        root = _root_of_tensor(k * self.scale_m, self.gamma) * np.sqrt(volume * self.scale_m ** (11 / 3))
        white = (rng.standard_normal(k.shape) + 1j * rng.standard_normal(k.shape)) / math.sqrt(2)
        covariance = 2 * np.einsum("ijn,kjn->ik", root, root) + _beyond(self.step_m)
        starts = np.cumsum(counts) - counts
        spectrum = np.add.reduceat((root[0] ** 2).sum(axis=0), starts)
        return k, starts, np.einsum("ijn,jn->in", root, white), covariance, spectrum

    @property
    def covariance(self) -> Floats:
        return self._modes[3]

    @property
    def length_m(self) -> float:
        """The integral of the autocorrelation of u along x, as far as where that falls to 0.05."""
        rho = fft.irfft(np.concatenate(([0], self._modes[4], [0])), norm="forward") / self.covariance[0, 0]
        return float(np.trapezoid(rho[: np.argmax(rho < 0.05) + 1]) * self.step_m)

    def along(self, beam: Floats, centres: Floats, cell_m: float) -> Floats:
        """The velocity along `beam`, by cell and x. Each cell weights it as a triangle twice `cell_m` long."""
        k, starts, velocity, *_ = self._modes
        seen = (beam @ velocity * np.sinc(beam @ k * cell_m / (2 * math.pi)) ** 2).astype(np.complex64)
        spectra = np.zeros((len(centres), self.size // 2 + 1), np.complex64)
        for row, centre in zip(spectra, centres, strict=True):
            phase = (centre @ k).astype(np.float32)
            row[1:-1] = np.add.reduceat(seen * (np.cos(phase) + 1j * np.sin(phase)), starts)
        return np.asarray(fft.irfft(spectra, norm="forward"))


def _root_of_tensor(k: Floats, gamma: float) -> Floats:
    """Of the spectral tensor, for wavevectors in units of 1/L: isotropic eddies, sheared for their lifetime."""
    k1, k2, k3 = k
    square = (k**2).sum(axis=0)
    sheared = gamma * square ** (-1 / 3) / np.sqrt(special.hyp2f1(1 / 3, 17 / 6, 4 / 3, -1 / square))
    k30, level = k3 + sheared * k1, k1**2 + k2**2
    first = level + k30**2
    c1 = sheared * k1**2 * (first - 2 * k30**2 + sheared * k1 * k30) / (square * level)
    c2 = k2 * first / level**1.5 * np.arctan2(sheared * k1 * np.sqrt(level), first - k30 * k1 * sheared)
    zero, one = np.zeros_like(k1), np.ones_like(k1)
    distortion = [
        [one, zero, c1 - k2 / k1 * c2],
        [zero, one, k2 / k1 * c1 + c2],
        [zero, zero, first / square],
    ]
    isotropic = [[zero, k30, -k2], [-k30, zero, k1], [k2, -k1, zero]]
    size = (1 + first) ** (-17 / 12) / math.sqrt(4 * math.pi)
    return np.asarray(np.einsum("ijn,jkn->ikn", np.array(distortion), np.array(isotropic)) * size)


@dataclass(frozen=True)
class Box:
    """A box from hipersim, which repeats across the flow too. A `seed` chooses where in it the beams lie."""

    seed: int
    scale_m: float = 10.0
    size: int = 1 << 13
    step_m: float = 0.5

    @property
    def covariance(self) -> Floats:
        return np.asarray(_box(self.scale_m, self.size, self.step_m)[1] + _beyond(self.step_m))

    def along(self, beam: Floats, centres: Floats, cell_m: float) -> Floats:
        """As `Modes.along`, from the nearest grid lines, since interpolation would smooth the eddies."""
        box = _box(self.scale_m, self.size, self.step_m)[0]
        offsets = np.linspace(-1, 1, 9)[1:-1]
        weights = (1 - np.abs(offsets)) / (1 - np.abs(offsets)).sum()
        places = centres[:, None] + cell_m * offsets[:, None] * beam
        places = places / self.step_m + np.random.default_rng(self.seed).uniform(0, self.size, 3)
        lines = np.zeros((len(centres), self.size))
        for line, points in zip(lines, np.rint(places).astype(int), strict=True):
            for weight, (x, y, z) in zip(weights, points, strict=True):
                line += weight * np.roll(beam @ box[:, y % box.shape[1], z % box.shape[2]], -x)
        return lines


@lru_cache(maxsize=2)
def _box(scale_m: float, size: int, step_m: float) -> tuple[Floats, Floats]:
    """By component, y, z and x; and its covariance. It takes half a minute, so it is kept among temporary files."""
    path = Path(tempfile.gettempdir()) / f"tidalgui-mann-{scale_m:g}-{size}-{step_m:g}.npy"
    if not path.exists():
        from hipersim import MannTurbulenceField

        field = MannTurbulenceField.generate(
            L=scale_m, Nxyz=(size, 64, 64), dxyz=(step_m,) * 3, HighFreqComp=1, double_xyz=(False,) * 3
        )
        np.save(path, np.ascontiguousarray(np.moveaxis(field.uvw, 1, -1), np.float32))
    box = np.load(path, mmap_mode="r")
    return box, np.cov(box[..., ::7].reshape(3, -1))
