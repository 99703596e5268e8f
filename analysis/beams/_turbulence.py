"""σ, intensity, TKE, stress, length scale, production and ε at every height of a profiler, with their intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from analysis import intervals
from analysis.beams._covariance import UU, UW, VV, VW, WW, Anisotropy, projections, solution
from analysis.beams._dissipation import Height, at_height, fitted
from analysis.beams._large_eddies import LENGTH_RATIOS, SCALE_ERROR, autocovariances, length_integrals
from analysis.beams._layers import Layers
from analysis.beams._means import MIN_KNOWN, Pool, Profile, WindowMeans
from analysis.beams._reduction import WINDOW_S, BeamWindow, Head, layers_from
from analysis.beams._variances import BeamVariances, beam_variances, beyond_next_terms
from analysis.contract import Floats, Mask
from analysis.epsilon.wall import local_shear
from analysis.gaps import mean_of_known
from analysis.intervals import MAX_GROUPS, Estimate

SMALL_EDDY_ERROR, LARGE_EDDY_ERROR, BRIDGE_ERROR = 0.2, 0.3, 0.15
"""The standard errors that remain in a long record, as fractions of those parts of the variance."""
SMALL_STRESS_ERROR = 0.2
"""Of a stress, times the square of the fraction of the beams' variance that is in the smallest eddies. Those are put
back as isotropic, yet hold a stress that goes as r^(4/3) where their variance goes as r^⅔ (Lumley 1967)."""
NOISE_LEAK, WAVE_LEAK = 0.003, 0.01
"""The same, as fractions of each beam's noise and waves."""
WAVE_SCATTER = 0.1
"""Of the waves' variance in one window: a spectrum weights the window's ends less than the variance does."""
UNSEEN_EDDY_ERROR = 0.5
"""That of the smallest eddies, and of those under the waves, where no inertial range shows to anchor them."""
MIN_LENGTH_CELLS = 2.0
"""A shorter integral length would be that of the cell, and not of the flow."""
_TKE = np.array([0.5, 0.5, 0.5, 0, 0, 0])


@dataclass(frozen=True)
class ColumnTurbulence:
    """Arrays are by window and layer, then by the covariances uu, vv, ww, uv, uw and vw in m²/s².

    u is along each window's own mean flow in that layer, and w upward.
    """

    layers: Layers
    beams: BeamVariances
    covariance: Floats
    chance: Floats
    """The standard error of one window, from the beams' spectra. It and the next two end with that of the TKE."""
    removal_error: Floats
    """The part of that which comes of taking out noise and waves."""
    removal_bias: Floats
    """The standard error from that cause, and from eddies that no inertial range shows, which no length of record
    lessens."""
    inferred: Floats
    """Standard errors that all windows share, by source along the last axis: the anisotropy's six, then the smallest
    eddies, the largest, and those under the waves."""
    large_eddies: Floats
    """The part of uu that each window's straight line had taken."""
    flowing: Mask
    """Outside slack water."""
    length_integral: Floats
    """∫⟨u′(x)u′(x + r)⟩dr, in m³/s²."""
    rho: Floats
    """The autocorrelation of u by layer, at lags of `layers.slanted.series_hz` at the usual speed."""
    epsilon: Floats
    dissipation: tuple[Estimate, ...]
    """By layer: ε over all the windows, in W/kg."""

    def pool(self, used: Mask | None = None) -> Pool:
        """One group: of the windows that are `used`, by window or by window and layer, or else of them all."""
        used = np.ones(1, bool) if used is None else used
        time_s = np.where(used.reshape(len(used), -1), self.layers.duration_s[:, None], 0.0)
        return Pool(np.ones((1, len(time_s))), np.broadcast_to(time_s, self.flowing.shape))

    def between(self, spans_s: Floats) -> Pool:
        """A group for each row of a start and an end, in which windows count as far as they overlap it."""
        layers = self.layers
        overlap_s = np.minimum(spans_s[:, 1:], layers.end_s) - np.maximum(spans_s[:, :1], layers.start_s)
        return Pool(overlap_s.clip(0) / layers.duration_s, self.pool().time_s)

    def means(self, height_m: Floats | None = None) -> WindowMeans:
        """What can be averaged over any group of windows. Production needs the layers' heights above the bed."""
        unknown, uu = np.full(self.flowing.shape, np.nan), self.covariance[..., UU]
        return WindowMeans(
            speed=self.layers.speed,
            running=self.flowing.astype(float),
            variance=self.covariance[..., :3],
            removal_error=self.removal_error[..., :3],
            removal_bias=self.removal_bias[..., :3],
            chance_error=self.chance[..., UU],
            inference_error=np.linalg.norm(self.inferred[:, :, UU], axis=-1),
            stress_uw=self.covariance[..., UW] if self.has_stress else unknown,
            stress_vw=self.covariance[..., VW] if self.has_stress else unknown,
            length_integral=self.length_integral,
            length_variance=np.where(np.isfinite(self.length_integral), uu, np.nan),
            production=unknown if height_m is None else self.production(height_m),
            epsilon=self.epsilon,
        )

    def resolved(self, layer: int) -> Mask:
        """For u, v and w: whether the variance over all the windows stands clear of noise and waves."""
        return np.asarray(self.means().pooled(self.pool()).resolved[0, layer])

    @property
    def has_stress(self) -> bool:
        """It takes two opposite pairs of beams."""
        return self.layers.vectors.shape[1] - 1 - len(self.layers.dead) == 4

    def assumed(self, layer: int) -> Floats:
        """For each covariance, the standard error that the assumed anisotropy gives it, over uu."""
        used, unsure = np.isfinite(self.covariance[:, layer, UU]), self.inferred[:, layer, :, :6]
        return np.asarray(
            np.linalg.norm(unsure[used].sum(axis=0), axis=-1) / abs(self.covariance[used, layer, UU].sum())
        )

    def profiles(self, pool: Pool) -> Profile:
        """By group and layer."""
        return self.means().pooled(pool).profile()

    def profile(self, used: Mask | None = None, *, height_m: Floats | None = None) -> Profile:
        """By layer, over the windows that are `used`, or by default over those outside slack water."""
        pool = self.pool(self.flowing if used is None else used)
        return self.means(height_m).pooled(pool).profile().of_group(0)

    def production(self, height_m: Floats) -> Floats:
        """−⟨u′w′⟩·∂U/∂z in W/kg, by window and layer, given the layers' heights above the bed.

        The shear is that of the mean profile of the running water, scaled to each window's speed.
        """
        layers = self.layers
        relative = np.where(self.flowing, layers.speed / np.maximum(layers.mean_speed[:, None], 1e-9), np.nan)
        order, reach_m = np.argsort(height_m), max(1.01 * float(np.ptp(height_m[:2])), 2 * layers.cell_m)
        shear = local_shear(height_m[order], mean_of_known(relative)[order], height_m, reach_m=reach_m)
        return np.asarray(-self.covariance[..., UW] * np.outer(layers.mean_speed, shear))

    def estimate(self, layer: int, used: Mask | None = None, *, of: int | None) -> Estimate:
        """The mean `of` one covariance, or for None the TKE, with its 95% interval.

        That holds the scatter between windows, and all that had to be inferred or assumed.
        """
        parts, row = (_TKE, -1) if of is None else (np.eye(6)[of], of)
        time_s, positive = self.pool(used).time_s[:, layer], of in (None, UU, VV, WW)
        own = (time_s > 0) & np.isfinite(self.covariance[:, layer, UU])
        if not time_s[own].sum() > MIN_KNOWN * time_s.sum():
            return Estimate(math.nan)
        fractions = time_s[own] / time_s[own].sum()
        found = mean_with_interval(self.covariance[own, layer] @ parts, fractions, positive=positive)
        if positive and not found.value > 0:
            return Estimate(math.nan)
        scatter = found.value * math.log(found.high / found.value) if positive else found.high - found.value
        # Few windows, or ones that happen to agree, make a jackknife too sure.
        half = float(np.fmax(scatter, 1.96 * np.linalg.norm(fractions * self.chance[own, layer, row])))
        shared = parts @ np.tensordot(fractions, self.inferred[own, layer], 1)
        bias = float(fractions @ self.removal_bias[own, layer, row])
        half = math.hypot(half, 1.96 * float(np.linalg.norm(shared)), 1.96 * bias)
        if not positive:
            # A record that is calm by chance has less stress and less scatter, so the far end reaches further.
            uu = self.estimate(layer, used, of=UU)
            far = half * float(np.clip(np.nan_to_num(uu.high / uu.value), 1, 2))
            below, above = (far, half) if found.value < 0 else (half, far)
            return Estimate(found.value, found.value - below, found.value + above)
        factor = math.exp(min(half / found.value, 50))
        return Estimate(found.value, found.value / factor, found.value * factor)

    def sigma(self, layer: int, of: int, used: Mask | None = None, *, over: float = 1.0) -> Estimate:
        """The root of the `estimate` of uu, vv or ww, divided by `over`."""
        found = self.estimate(layer, used, of=of)
        return Estimate(*(math.sqrt(x) / over for x in (found.value, found.low, found.high)))

    def intensity(self, layer: int) -> Estimate:
        """√(⟨u′²⟩/⟨U²⟩) outside slack water."""
        speed = float(self.profile().speed[layer])
        return self.sigma(layer, UU, self.flowing, over=speed) if speed > 0 else Estimate(math.nan)

    def beyond_windows(self, layer: int) -> float:
        """The fraction of the variance of u that is in eddies which outlast a window, outside slack water."""
        used = self.flowing[:, layer] & np.isfinite(self.covariance[:, layer, UU])
        total = self.covariance[used, layer, UU].sum()
        return float(np.clip(self.large_eddies[used, layer].sum() / total, 0, 1)) if total > 0 else 0.0

    def integral_scales(self, layer: int) -> tuple[Estimate, Estimate]:
        """The integral length of u in m, and its integral time in s, outside slack water."""
        used = np.isfinite(self.length_integral[:, layer])
        time_s, speed = self.layers.duration_s[used], self.layers.speed[used, layer]
        integral, variance = self.length_integral[used, layer], self.covariance[used, layer, UU]
        if not (integral @ time_s > 0 and variance @ time_s > 0):
            return Estimate(math.nan), Estimate(math.nan)
        length, time = (float(x @ time_s / (variance @ time_s)) for x in (integral, integral / speed))
        # Summing ρ out to M of N lags has a relative variance of 4M/N (Madras and Sokal 1988), and M is about 4T.
        chance, other = 16 * abs(time) / time_s.sum(), SCALE_ERROR**2 + self.assumed(layer)[UU] ** 2
        factor = math.exp(1.96 * math.sqrt(min(chance + other, 1.0)))
        # A longer scale would scatter more, and the eddies that outlast a window can only lengthen it.
        above = math.exp(
            1.96 * (math.sqrt(min(factor * chance + other, 1.0)) + self.beyond_windows(layer) / 2)
        )
        return Estimate(length, length / factor, length * above), Estimate(time, time / factor, time * above)


def mean_with_interval(values: Floats, weights: Floats, *, positive: bool = False) -> Estimate:
    """The weighted mean of windows in order of time, with a jackknife's interval if they are enough."""
    starts = np.linspace(0, values.size, min(values.size, MAX_GROUPS), endpoint=False).astype(np.intp)
    means = np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)
    whole = float(values @ weights / weights.sum())
    return intervals.jackknife(
        whole, whole + (whole - means) / max(means.size - 1, 1), positive=positive, steep=True
    )


def profiler_turbulence(
    head: Head,
    pings: BeamWindow,
    *,
    window_s: float = WINDOW_S,
    layer_m: float = 1.5,
    anisotropy: Anisotropy = Anisotropy(),  # noqa: B008
    noise: bool = True,
    waves: bool = True,
) -> ColumnTurbulence:
    """Return the turbulence at every height of a profiler (ADCP), from the velocity along each of its beams.

    The beams lie metres apart, so only their statistics are combined, never their pings. For five beams at θ to the
    vertical, with a and b opposite along the flow and V the variance along a beam,

        ⟨w′²⟩ = V₅,  ⟨u′²⟩ = (V_a + V_b − 2cos²θ·V₅)/(2sin²θ),  ⟨u′w′⟩ = (V_a − V_b)/(2sin 2θ)

    (Stacey, Monismith and Burau 1999; Dewey and Stringer 2007). Any other heading, tilt or number of beams is solved
    alike. V is freed of noise and waves, and given back the eddies that the cells and the windows lose. ε is fitted to
    the beams' spectra (McMillan et al. 2016).

    Parameters
    ----------
    head
        How the beams lie, and how they sample.
    pings
        An unbroken record in m/s.
    window_s
        The length of the windows, over each of which the tide is taken as a straight line.
    layer_m
        Cells are averaged into layers about this thick.
    anisotropy
        The ratios of σ that stand in for what the beams cannot tell. Their range is in the intervals.
    noise, waves
        Whether to take each out.

    Returns
    -------
    ColumnTurbulence
        Its `profile` gives every height at once, and `sigma`, `intensity`, `estimate`, `integral_scales` and
        `dissipation` give one height with a 95% interval. Times are seconds from the first ping.

    Examples
    --------
    A current of 1.5 m/s with nothing but Doppler noise has a speed, and no intensity:

    >>> s, c = np.sin(np.radians(25)), np.cos(np.radians(25))
    >>> head = Head(np.array([[s, 0, c], [0, s, c], [-s, 0, c], [0, -s, c]]), 2.0, np.arange(2.0, 6.0))
    >>> beams = 1.5 * head.vectors[:, :1, None] + np.random.default_rng(0).normal(0, 0.05, (4, 4, 3600))
    >>> found = profiler_turbulence(head, BeamWindow(beams, None, upward=np.array([0, 0, 1.0]))).profile()
    >>> print(found.speed.round(1), found.intensity)
    [1.5 1.5 1.5 1.5] [nan nan nan nan]
    """
    layers = fitted(layers_from(head, pings, window_s=window_s, layer_m=layer_m), waves=waves)
    heights = {at: height for at in range(layers.distance_m.size) if (height := at_height(layers, at))}
    return column_turbulence(layers, heights, anisotropy=anisotropy, noise=noise)


def column_turbulence(
    layers: Layers,
    heights: Mapping[int, Height],
    *,
    anisotropy: Anisotropy = Anisotropy(),  # noqa: B008
    noise: bool = True,
    slack_fraction: float = 0.3,
    rho_limit: float = 0.05,
) -> ColumnTurbulence:
    """The turbulence in every window and layer, from the variance along each beam.

    `layers` come from `fitted`, and `heights` are their dissipation rates by layer. Slack water is where a layer's
    speed is under `slack_fraction` of its greatest. The integral length ends where the autocorrelation falls to
    `rho_limit`. See `profiler_turbulence` for the rest.
    """
    found = beam_variances(layers, heights, noise=noise)
    known = np.isfinite(found.turbulence).transpose(0, 2, 1)
    live = np.delete(known[..., : layers.vectors.shape[1] - 1], layers.dead, axis=-1).all(axis=-1)
    live &= np.isfinite(layers.speed)
    vectors = _in_layer_axes(layers)[:, :, : known.shape[-1]]
    weights, unsure = solution(vectors, known, anisotropy)
    each = BeamVariances(*(np.nan_to_num(getattr(found, f.name)).transpose(0, 2, 1) for f in fields(found)))
    with_tke = np.concatenate((weights, (_TKE @ weights)[..., None, :]), axis=-2)

    def solved(x: Floats) -> Floats:
        return np.asarray(np.einsum("wlcb,wlb->wlc", weights, x))

    def independent(errors: Floats) -> Floats:
        return np.where(live[..., None], np.sqrt(np.einsum("wlcb,wlb->wlc", with_tke**2, errors**2)), np.nan)

    next_terms = live[..., None] * solved(each.next_terms)
    beyond = beyond_next_terms(next_terms, solved(each.turbulence - each.large_eddies))
    more = np.einsum("wlbc,wlc->wlb", projections(vectors), beyond)
    each = replace(each, turbulence=each.turbulence + more, large_eddies=each.large_eddies + more)
    covariance = np.where(live[..., None], solved(each.turbulence), np.nan)
    large = solved(each.large_eddies)
    small = SMALL_EDDY_ERROR * solved(each.small_eddies)
    unseen_fraction = each.small_eddies.sum(axis=(0, 2)) / np.maximum(each.turbulence.sum(axis=(0, 2)), 1e-30)
    small[..., UW:] += SMALL_STRESS_ERROR * unseen_fraction.clip(0, 1.5)[:, None] ** 2 * covariance[..., UW:]
    parts = (
        small,
        LARGE_EDDY_ERROR * large,
        BRIDGE_ERROR * solved(each.bridged),
    )
    flowing = layers.speed >= slack_fraction * np.fmax.reduce(layers.speed, axis=0)
    # The integrals of the autocovariances are far more unequal than the variances, and so have weights of their own.
    ratios = np.array([anisotropy.v_over_u, anisotropy.w_over_u]) * np.sqrt(LENGTH_RATIOS)
    of_length = solution(vectors, known, Anisotropy(*ratios))[0][:, :, UU]
    lost = (of_length * each.large_eddies).sum(axis=-1)
    covariances = autocovariances(layers, of_length, lost)
    seen = np.einsum("wlb,wlbc->wlc", of_length, vectors**2)
    integral, rho = np.full(layers.speed.shape, np.nan), np.full(covariances.shape[1:], np.nan)
    epsilon = np.full(layers.speed.shape, np.nan)
    for layer, height in heights.items():
        used = flowing[:, layer] & live[:, layer] & (layers.speed[:, layer] > 0)
        if covariance[used, layer, UU].sum() > 0:
            own = (x[used, layer] for x in (covariances, covariance[..., :3], seen, layers.speed))
            integral[used, layer], rho[layer] = length_integrals(
                *own, fs_hz=layers.slanted.series_hz, limit=rho_limit
            )
            if (
                integral[used, layer].sum()
                < MIN_LENGTH_CELLS * layers.cell_m * covariance[used, layer, UU].sum()
            ):
                integral[:, layer] = np.nan
        if math.isfinite(height.epsilon.value):
            epsilon[height.windows, layer] = [rate.value for rate in height.rates]
    dissipation = tuple(
        heights[at].epsilon if at in heights else Estimate(math.nan) for at in range(len(rho))
    )
    unseen = UNSEEN_EDDY_ERROR * np.einsum("wlcb,wlb->wlc", with_tke, each.small_eddies + each.bridged)
    unseen[:, np.isfinite([rate.value for rate in dissipation])] = 0
    return ColumnTurbulence(
        layers,
        found,
        covariance,
        chance=independent(each.chance),
        removal_error=independent(np.hypot(each.noise_error, WAVE_SCATTER * each.waves)),
        removal_bias=np.hypot(independent(np.hypot(NOISE_LEAK * each.noise, WAVE_LEAK * each.waves)), unseen),
        inferred=np.concatenate(
            (unsure * covariance[..., UU, None, None], np.stack(parts, axis=-1)), axis=-1
        ),
        large_eddies=lost,
        flowing=flowing,
        length_integral=integral,
        rho=rho,
        epsilon=epsilon,
        dissipation=dissipation,
    )


def _in_layer_axes(layers: Layers) -> Floats:
    """The beams by window and layer, turned about w to that layer's own mean flow."""
    angle = np.nan_to_num(np.arctan2(layers.velocity[:, 1], layers.velocity[:, 0]))[..., None]
    u, v, w = np.moveaxis(layers.vectors[:, None], -1, 0)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack(np.broadcast_arrays(cos * u + sin * v, cos * v - sin * u, w), axis=-1)
