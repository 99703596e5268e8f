"""The covariance family with separate roughness and memory, and its spectrum (Cheng et al. 2025, Sci. Rep.)."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analysis.contract import Floats, Unsupported

_RAY = cmath.exp(0.25j * math.pi)
_STEP = 0.125
"""In ln ω and ln x alike. The trapezoid rule's error falls as exp(−π²/2h), far below rounding."""
_ALONG = np.arange(-44.0, 4.5, _STEP)
_KERNEL = _STEP * _RAY * np.exp(_ALONG + 1j * _RAY * np.exp(_ALONG))


@dataclass(frozen=True)
class Model:
    """ψ(x) = variance·(1 − (1 + (x/c)^−γ)^−α)^β at a lag of x seconds.

    >>> model = Model.of(hurst=0.78, dimension=1.7, gamma=2, c_s=1)
    >>> round(float(model.angular_density(np.array([1.0]))[0]), 5)
    0.08086
    """

    variance: float
    alpha: float
    beta: float
    gamma: float
    c_s: float

    @classmethod
    def of(
        cls, *, hurst: float, dimension: float, gamma: float, c_s: float, variance: float = 1.0
    ) -> "Model":
        """γ is raised if need be, since α above 1 is no covariance."""
        if not (hurst < 1 and 1 <= dimension < 2 and 0 < gamma <= 2 and c_s > 0):
            raise Unsupported("The model needs H under 1, D from 1 to under 2, γ up to 2 and a positive c.")
        gamma = max(gamma, 2 * (2 - dimension))
        return cls(variance, 2 * (2 - dimension) / gamma, 2 * (1 - hurst) / gamma, gamma, c_s)

    @property
    def hurst(self) -> float:
        return 1 - self.gamma * self.beta / 2

    @property
    def dimension(self) -> float:
        return 2 - self.gamma * self.alpha / 2

    @property
    def has_long_memory(self) -> bool:
        return self.gamma * self.beta < 1

    def correlation(self, lag_s: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (-np.expm1(-self.alpha * np.log1p((np.abs(lag_s) / self.c_s) ** -self.gamma))) ** self.beta

    def angular_density(self, omega: Floats) -> Floats:
        """ψ̂, two-sided in angular frequency, by integrating along a ray at 45° in the complex plane.

        On grids even in ln ω and ln x the integrals are one correlation. A cubic joins the grid's points.
        """
        at = np.log(omega * self.c_s) / _STEP
        first, last = math.floor(at.min()) - 1, math.floor(at.max()) + 2
        grid = np.arange(first, last + 1) * _STEP
        log_lag = _ALONG[0] - grid[-1] + _STEP * np.arange(_ALONG.size + grid.size - 1)
        inner = -self.alpha * special.log1p(np.exp(-self.gamma * (log_lag + 0.25j * math.pi)))
        short = log_lag < 0
        log_psi = np.empty_like(inner)
        log_psi[short] = special.log1p(-np.exp(inner[short]))
        log_psi[~short] = np.log(-special.expm1(inner[~short]))
        # A constant adds nothing to the real part, so ψ − 1 serves where ψ itself would cancel.
        whole, less_one = (
            np.convolve(values, _KERNEL[::-1], "valid")[::-1].real
            for values in (np.exp(self.beta * log_psi), special.expm1(self.beta * log_psi))
        )
        logs = np.log(np.maximum(np.where(grid < 0, whole, less_one), 1e-300)) - grid
        i, t = np.floor(at).astype(np.intp) - first, at % 1
        joined = (t + 1) * (t - 2) * (logs[i] * (t - 1) - logs[i + 1] * t) / 2
        joined += t * (t - 1) * (logs[i + 2] * (t + 1) - logs[i - 1] * (t - 2)) / 6
        return np.asarray(self.variance * self.c_s / math.pi * np.exp(joined))

    def density(self, frequency_hz: Floats) -> Floats:
        """One-sided, per Hz."""
        return 4 * math.pi * self.angular_density(2 * math.pi * frequency_hz)

    def asymptotes(self, frequency_hz: Floats) -> tuple[Floats, Floats]:
        """The power laws that `density` nears at low and high frequency. Without long memory the first is NaN."""
        (low, high), z = self._levels(), 2 * math.pi * frequency_hz * self.c_s
        scale = 4 * math.pi * self.variance * self.c_s
        return scale * low * z ** (self.gamma * self.beta - 1), scale * high * z ** (
            -1 - self.gamma * self.alpha
        )

    @property
    def transition_hz(self) -> float:
        """Where the asymptotes cross (eq. 11, which gives it in rad/s); NaN without long memory."""
        low, high = self._levels()
        return float((high / low) ** (1 / (self.gamma * (self.alpha + self.beta))) / (2 * math.pi * self.c_s))

    def scaled_to(self, integral_time_s: float, *, limit: float = 0.01) -> "Model":
        """With the c that puts the transition at 1/T_u rad/s. With short memory, the c that gives T_u itself."""
        if self.has_long_memory:
            return replace(self, c_s=self.c_s * 2 * math.pi * self.transition_hz * integral_time_s)
        lag_s = self.c_s * np.geomspace(1e-6, 1e4, 4000)
        rho = self.correlation(lag_s)
        return replace(
            self, c_s=self.c_s * integral_time_s / float(np.trapezoid(np.where(rho > limit, rho, 0), lag_s))
        )

    def _levels(self) -> tuple[float, float]:
        """C₀/c and C₁/c of eqs. 7 and 8."""
        rough, memory = self.gamma * self.alpha, self.gamma * self.beta
        low = math.nan
        if self.has_long_memory:
            low = 2**-memory * self.alpha**self.beta * math.gamma(0.5 - memory / 2) / math.gamma(memory / 2)
        high = (
            2 ** (rough - 1) * rough * self.beta * math.gamma(0.5 + rough / 2) * special.rgamma(1 - rough / 2)
        )
        return low / math.sqrt(math.pi), float(high) / math.sqrt(math.pi)
