"""What two shear probes and two vibration sensors would measure in known turbulence."""

import numpy as np
from scipy import signal

from analysis.contract import Floats
from analysis.synthetic import gaussian_series

VISCOSITY = 1.36e-6


def probes(
    epsilon: float, *, speed: float, fs_hz: int, seconds: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Shear in 1/s, smoothed by the probe and the filter, with noise, collisions and vibration; and the vibration."""
    size, eta = fs_hz * seconds, (VISCOSITY**3 / epsilon) ** 0.25

    def density(f: Floats) -> Floats:
        k = f / speed
        universal = (
            epsilon**0.75 / VISCOSITY**0.25 * 8.05 * np.cbrt(eta * k) / (1 + (20.6 * eta * k) ** 3.715)
        )
        return np.asarray((universal / (1 + (k / 48) ** 2) / (1 + (f / (0.19 * fs_hz)) ** 16) + 2e-8) / speed)

    def shaking(f: Floats) -> Floats:
        return np.asarray(1e-3 + sum(np.exp(-(((f - at * speed) / speed) ** 2)) for at in (6, 15, 40)))

    shear = np.array([gaussian_series(density, size, fs_hz=fs_hz, rng=rng) for _ in range(2)])
    vibration = np.array([gaussian_series(shaking, size, fs_hz=fs_hz, rng=rng) for _ in range(2)])
    vibration /= vibration.std()
    # The vibration carries twice the variance of the turbulence, and reaches the probes mixed and delayed.
    shear += shear.std() * np.array([[1.2, 0.7], [-0.7, 1.2]]) @ signal.lfilter([0.6, 0.4], 1, vibration)
    for probe in shear:
        for at in rng.integers(0, size - 8, seconds // 20):
            probe[at : at + 8] += 25 * probe.std() * np.exp(-np.arange(8) / 3) * np.cos(np.arange(8))
    return shear, 1000 * vibration
