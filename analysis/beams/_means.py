"""Averaging a profiler's turbulence over groups of windows: those of one speed, one hour or one stage of the tide."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from analysis.contract import Floats, Ints, Mask

MIN_Z_SCORE = 3.0
"""A variance under this many times the error of taking out noise and waves gets no number."""
MIN_KNOWN = 0.5
"""Of the time of a group of windows, for its mean."""
MIN_WITH_EPSILON = 0.7
"""The same for ε. The windows that lack one are the calmest, so a mean of fewer would read high."""


@dataclass(frozen=True)
class Profile:
    """Means by layer, or by group of windows and layer, in SI units. NaN where noise or waves hide the turbulence."""

    speed: Floats
    """The root mean square of the windows' means."""
    sigma: Floats
    """Rows u, v and w."""
    intensity: Floats
    intensity_interval: Floats
    """Rows for the ends of its 95% interval."""
    tke: Floats
    stress_uw: Floats
    stress_vw: Floats
    length_m: Floats
    production: Floats
    epsilon: Floats

    def of_group(self, group: int) -> "Profile":
        return Profile(*(getattr(self, part.name)[..., group, :] for part in fields(self)))


@dataclass(frozen=True)
class Pool:
    """Groups of windows to average over, each by its duration."""

    members: Floats | sparse.csr_array
    """By group and window: the fraction of the window that belongs."""
    time_s: Floats
    """By window and layer: the time that counts."""

    @classmethod
    def of_groups(cls, group: Ints, count: int, time_s: Floats) -> "Pool":
        """`group` numbers that of each window, from 0 to under `count`."""
        ones = np.ones(group.size), (group, np.arange(group.size))
        return cls(sparse.csr_array(ones, shape=(count, group.size)), time_s)

    def mean(self, x: Floats, *, min_known: float = MIN_KNOWN) -> Floats:
        """By group and layer, of an array by window and layer. NaN unless that fraction of the time is known."""
        time_s, known = self._time_s(x), np.isfinite(x)
        known_s, whole_s = self.sum(np.where(known, time_s, 0.0)), self.sum(time_s)
        return self.sum(np.where(known, x, 0.0) * time_s) / np.where(
            known_s > min_known * whole_s, known_s, np.nan
        )

    def error(self, errors: Floats) -> Floats:
        """The standard error of a `mean`, from the independent ones of its windows."""
        known = np.isfinite(errors)
        time_s = np.where(known, self._time_s(errors), 0.0)
        squares = Pool(self.members**2, self.time_s).sum(np.where(known, errors * time_s, 0.0) ** 2)
        return np.asarray(np.sqrt(squares) / np.maximum(self.sum(time_s), 1e-30))

    def ratio_error(self, x: Floats, scale: Floats) -> Floats:
        """The standard error of the `mean` of x, from how its windows scatter about one multiple of `scale`."""
        scale = np.where(np.isfinite(x), scale, np.nan)
        ratio = self.mean(x) / np.maximum(self.mean(scale), 1e-30)
        # The mean of (x − ratio·scale)², multiplied out so that no array by group and window is needed.
        square = self.mean(x**2) - 2 * ratio * self.mean(x * scale) + ratio**2 * self.mean(scale**2)
        return np.asarray(np.sqrt(square.clip(0)) * self.error(np.where(np.isfinite(x), 1.0, np.nan)))

    def sum(self, x: Floats) -> Floats:
        return np.asarray(self.members @ x.reshape(len(x), -1)).reshape(-1, *x.shape[1:])

    def _time_s(self, x: Floats) -> Floats:
        return self.time_s.reshape(self.time_s.shape + (1,) * (x.ndim - 2))


@dataclass(frozen=True)
class WindowMeans:
    """What can be averaged further without bias, by window and layer, in SI units.

    Nothing is withheld yet, so a variance may be negative. Leaving out the windows that noise hides would leave the
    most turbulent, and many such windows together may well stand clear of the noise.
    """

    speed: Floats
    running: Floats
    """The fraction of the time that is outside slack water."""
    variance: Floats
    """Of u, v and w, along a last axis, like the next two."""
    removal_error: Floats
    """The standard error that comes of taking out noise and waves."""
    removal_bias: Floats
    """The same, but shared by all windows."""
    chance_error: Floats
    """The standard error of the variance of u."""
    inference_error: Floats
    """That of what had to be inferred or assumed for it, which all windows share."""
    stress_uw: Floats
    stress_vw: Floats
    length_integral: Floats
    """∫⟨u′(x)u′(x + r)⟩dr."""
    length_variance: Floats
    """The variance of u in the windows which have that integral."""
    production: Floats
    epsilon: Floats

    def pooled(self, pool: Pool) -> "WindowMeans":
        """The same by group and layer."""
        uu = self.variance[..., 0]
        own = {
            "speed": np.sqrt(pool.mean(np.where(np.isfinite(uu), self.speed**2, np.nan))),
            "removal_error": pool.error(self.removal_error),
            "chance_error": np.fmax(pool.error(self.chance_error), pool.ratio_error(uu, self.speed**2)),
            "epsilon": pool.mean(self.epsilon, min_known=MIN_WITH_EPSILON),
        }
        return WindowMeans(**own, **{name: pool.mean(x) for name, x in vars(self).items() if name not in own})

    @property
    def resolved(self) -> Mask:
        """For u, v and w: whether the variance stands clear of the errors of what was taken out."""
        return np.asarray(self.variance > MIN_Z_SCORE * np.hypot(self.removal_error, self.removal_bias))

    def profile(self) -> Profile:
        """Slack water has no intensity or integral length."""
        variance = np.moveaxis(np.where(self.resolved, self.variance, np.nan), -1, 0)
        clear, tke = np.isfinite(variance[0]), self.variance.sum(axis=-1) / 2
        flowing = clear & (self.running >= 0.5) & (self.speed > 0)
        intensity = np.sqrt(variance[0]) / np.where(flowing, self.speed, np.nan)
        error = np.sqrt(self.chance_error**2 + self.inference_error**2 + self.removal_bias[..., 0] ** 2)
        factor = np.exp(np.minimum(1.96 * error / variance[0], 50) / 2)
        has_length = flowing & (self.length_integral > 0) & (self.length_variance > 0)
        has_stress = clear & np.isfinite(self.stress_uw)
        return Profile(
            self.speed,
            np.sqrt(variance),
            intensity,
            np.array([intensity / factor, intensity * factor]),
            np.where(clear & (tke > 0), tke, np.nan),
            np.where(has_stress, self.stress_uw, np.nan),
            np.where(has_stress, self.stress_vw, np.nan),
            self.length_integral / np.where(has_length, self.length_variance, np.nan),
            np.where(has_stress, self.production, np.nan),
            self.epsilon,
        )
