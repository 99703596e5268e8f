"""Tide, turbulence and waves together, at the times and heights of a sensor."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.contract import Checkpoint, Floats, never_cancel
from analysis.sea.eddies import Eddies, swept
from analysis.sea.swell import BAND, Swell, Waves, waves
from analysis.sea.tide import Tide
from analysis.waves import dispersion

DBAR_PER_M = 1025 * dispersion.GRAVITY / 1e4
SLOWEST_RESOLVED = 0.1
"""In m/s. Without a limit, a moment of slack water would call for a field of endless detail."""


@dataclass(frozen=True)
class Sea:
    tide: Tide = field(default_factory=Tide)
    flood: Eddies = field(default_factory=Eddies)
    ebb: Eddies | None = None
    """By default like the flood."""
    swell: Swell | None = None
    depth_m: float = 20.0
    """At mean water."""

    def with_orbital(self, rms: float, *, height_m: float = 5.0) -> "Sea":
        """With its swell scaled so that, in still water, the level orbital velocity there has this rms in m/s."""
        swell = self.swell or Swell()
        frequency = np.linspace(*BAND, 500) / swell.period_s
        k = dispersion.wavenumber(frequency, depth_m=self.depth_m)
        response = dispersion.orbital_response(k, depth_m=self.depth_m, height_m=height_m)[0]
        for_each_metre = float(np.sqrt(swell.shares(frequency) @ response**2)) / 4
        return replace(self, swell=replace(swell, height_m=rms / for_each_metre))


@dataclass(frozen=True)
class Water:
    """What is there to be measured, part by part. Speeds are in m/s, and the current is even over the depth."""

    time_s: Floats
    current: Floats
    """East and north."""
    flooding: Floats
    """The current along the major axis, positive on the flood."""
    turbulence: Floats
    """Along the current, to its left, and up, as (3, heights, samples)."""
    waves: Waves | None
    pressure_dbar: Floats

    @property
    def speed(self) -> Floats:
        return _speed(self.current)

    def velocity(self) -> Floats:
        """The sum of the parts: east, north and up, as (3, heights, samples)."""
        east, north = _direction(self.current).astype(np.float32)
        u, v, w = self.turbulence
        total = np.array([east * u - north * v, north * u + east * v, w])
        total[:2] += self.current[:, None]
        if self.waves is not None:
            total += self.waves.velocity
        return total


def water(
    sea: Sea,
    time_s: Floats,
    *,
    fs_hz: float,
    heights_m: Floats,
    gauge_m: float,
    rng: np.random.Generator,
    oversampling: int = 3,
    checkpoint: Checkpoint = never_cancel,
) -> Water:
    """At times that are 1/`fs_hz` apart but for pauses, and at evenly spaced heights above the bed.

    With the usual `oversampling`, the spectrum is right up to the Nyquist frequency wherever the speed is
    above a quarter of its peak. In slower water the smallest eddies are missing.
    """
    current, along = sea.tide.current(time_s), sea.tide.along(time_s)
    depth_m, speed = sea.depth_m + sea.tide.level_m(time_s), _speed(current)
    head_m, sweeping, found = depth_m - gauge_m, speed, None
    wave_rng, *eddy_rngs = rng.spawn(3)
    if sea.swell is not None and sea.swell.strength(time_s[:: math.ceil(fs_hz)]).any():
        full = waves(
            sea.swell,
            fs_hz=fs_hz,
            current=current,
            depth_m=depth_m,
            gauge_m=gauge_m,
            heights_m=heights_m,
            rng=wave_rng,
        )
        strength = sea.swell.strength(time_s).astype(np.float32)
        found = Waves(full.surface_m * strength, full.head_m * strength, full.velocity * strength)
        head_m = head_m + found.head_m
        sweeping = speed + (found.velocity[:2, len(heights_m) // 2] * _direction(current)).sum(axis=0)
    turbulence = np.zeros((3, len(heights_m), time_s.size), np.float32)
    for eddies, running, own in zip(
        (sea.flood, sea.ebb or sea.flood), (along >= 0, along < 0), eddy_rngs, strict=True
    ):
        at = np.flatnonzero(running)
        if at.size == 0:
            continue
        steps_m = sweeping[at] / fs_hz
        fastest_m = max(
            float(np.percentile(np.abs(steps_m[:: at.size // 10_000 + 1]), 95)), SLOWEST_RESOLVED / fs_hz
        )
        steps_m[1:][np.diff(time_s[at]) > 1.5 / fs_hz] = 10 * eddies.length_m
        unit = swept(
            eddies,
            np.cumsum(steps_m),
            step_m=fastest_m / (2 * oversampling - 1),
            rng=own,
            oversampling=oversampling,
            cells=len(heights_m),
            cell_m=float(np.ptp(heights_m)) / max(len(heights_m) - 1, 1),
            checkpoint=checkpoint,
        )
        turbulence[:, :, at] = unit * eddies.sigma_u(speed[at]).astype(np.float32)
    return Water(time_s, current, along, turbulence, found, DBAR_PER_M * head_m)


def _speed(current: Floats) -> Floats:
    return np.asarray(np.sqrt(current[0] ** 2 + current[1] ** 2))


def _direction(current: Floats) -> Floats:
    """Unit vectors; east in still water."""
    speed = _speed(current)
    direction = current / np.maximum(speed, 1e-30)
    direction[0, speed == 0] = 1
    return np.asarray(direction)
