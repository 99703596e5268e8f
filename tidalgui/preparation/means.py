"""A deployment of any length as means over windows of a few minutes, read in chunks."""

from dataclasses import dataclass, replace

import numba
import numpy as np

from analysis._released import keep_released_names
from analysis.axes.frames import TURN_OVER
from analysis.contract import Checkpoint, Floats, Ints, Mask, Unsupported
from tidalgui.preparation import profile
from tidalgui.preparation.cleaning import Flag
from tidalgui.preparation.excerpt import Excerpt
from tidalgui.readers.record import SLOWEST_TURBULENT_HZ

CHUNK = 1 << 18
_WHOLE_FRACTION = 0.9
"""A window with this share of good samples can take its mean from the profile, which is not despiked."""


@dataclass(frozen=True)
class Means:
    """Of the cleaned series. Samples that are already averages over a minute or more are left as they are."""

    time_s: Floats
    velocity: Floats
    """Three rows; NaN for a component that was not measured."""
    has_north: bool
    sigma_u: Floats
    """Along each window's mean flow, about a straight line in time. It includes the noise."""
    tke: Floats
    level_m: Floats
    """Elevation, or else pressure in dbar."""
    edges: Ints
    """The first and last sample (exclusive) of each window."""

    @property
    def speed(self) -> Floats:
        return np.asarray(np.hypot(self.velocity[0], np.nan_to_num(self.velocity[1])))


def means_of(excerpt: Excerpt, window_s: float, checkpoint: Checkpoint) -> Means:
    deployment = excerpt.deployment
    point, samples, fs_hz = deployment.point, deployment.samples, deployment.record.fs_hz
    start, stop = deployment.index(excerpt.start_s), deployment.index(excerpt.end_s)
    axes = "earth" if "earth" in point.axes.available else point.axes.working
    parts, edges = [], []
    while start < stop:
        checkpoint()
        time_s = samples.time(start, min(start + max(CHUNK, 2 * round(window_s * fs_hz)), stop))
        labels = np.floor(time_s / window_s) if fs_hz > 1 / 59 else np.arange(time_s.size)
        firsts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        # The last window may go on in the next chunk, so that one starts with it.
        if start + time_s.size < stop and firsts.size > 1:
            time_s, firsts = time_s[: firsts[-1]], firsts[:-1]
        end = start + time_s.size
        velocity = np.zeros((3, time_s.size))
        measured = point.velocity(start, end, axes)
        velocity[: len(measured)] = (
            TURN_OVER @ measured
            if axes == "inst" and point.axes.upside_down and len(measured) == 3
            else measured
        )
        good = (deployment.flags(start, end) == Flag.GOOD) & np.isfinite(velocity).all(axis=0)
        level = samples.optional("elevation" if point.has("elevation") else "pressure", start, end)
        extra = [
            np.full(good.size, np.nan) if x is None else x
            for x in (level, samples.optional("tke", start, end))
        ]
        parts.append(_moments(time_s, velocity, np.array(extra), good, firsts))
        edges.append(start + np.array([firsts, np.append(firsts[1:], time_s.size)]))
        start = end
    if not parts:
        raise Unsupported("The instrument took no samples in this time.")
    rows, spans = np.concatenate(parts, axis=1), np.concatenate(edges, axis=1)
    # A window counts if half of it is good: half of the usual window, so that bursts count too.
    kept = rows[0] >= np.median(spans[1] - spans[0]) / 2
    if not kept.any():
        raise Unsupported("There are no good samples here. Ease the cleaning, or choose another height.")
    count, time_s, u, v, w, sigma_u, tke, level, given = rows[:, kept]
    velocity = np.array([u, v, w])
    components = min(len(deployment.record.components), 3)
    velocity[components:] = np.nan
    resolved = (count >= 30) & (fs_hz >= SLOWEST_TURBULENT_HZ)
    means = Means(
        deployment.placement.on_timeline(time_s),
        velocity,
        axes == "earth",
        np.where(resolved, sigma_u, np.nan),
        np.where(resolved & (components == 3) & (point.cell is None), tke, given),
        level,
        spans[:, kept],
    )
    if point.cell is None or not point.axes.maps_bins or point.axes.working != "earth":
        return means
    mapped = profiles_of(excerpt, means, checkpoint)[:, point.cell]
    whole = np.isfinite(mapped[0]) & (count >= _WHOLE_FRACTION * np.diff(means.edges, axis=0)[0])
    return replace(means, velocity=np.vstack((np.where(whole, mapped, velocity[:2]), velocity[2:])))


def profiles_of(excerpt: Excerpt, means: Means, checkpoint: Checkpoint) -> Floats:
    """A profiler's mean horizontal velocity in the same windows, by component, cell and window, matched by height."""
    deployment, (starts, stops) = excerpt.deployment, means.edges
    entry, cells = deployment.point.profiled, len(deployment.record.geometry.ranges_m)
    assert entry is not None
    # Long windows are made of the bins that the timeline already has, using those that lie wholly inside.
    # A window cut short by a pause or an end must not force every other to be read sample by sample.
    lengths = stops - starts
    most = min(np.median(lengths) / 32, lengths.min() / 8)
    size = max(size for size in (1, *profile.BINS) if size == 1 or size <= most)
    firsts, lasts = -(-starts // size), stops // size
    profiles, done = [], 0
    while done < firsts.size:
        checkpoint()
        batch = slice(done, max(done + 1, int(np.searchsorted(lasts, firsts[done] + profile.CHUNK))))
        done = batch.stop
        low, high = int(firsts[batch][0]), int(lasts[batch][-1])
        if size == 1:
            clear = entry.read("clear", low, high)
            values = profile.masked(deployment.point.axes, deployment.preparation.cleaning, clear, low, high)
        else:
            values = entry.read(f"mean{size}", low, high).reshape(-1, cells, high - low)
        known = np.isfinite(values)
        # Every other sum is of what lies between two windows.
        cuts = np.column_stack((firsts[batch], lasts[batch])).ravel()[:-1] - low
        sums, counts = (
            np.add.reduceat(x, cuts, axis=-1, dtype=np.float64)[..., ::2]
            for x in (np.where(known, values, 0), known)
        )
        profiles.append(sums / np.where(2 * counts > lasts[batch] - firsts[batch], counts, np.nan))
    return np.concatenate(profiles, axis=-1)


def _moments(time_s: Floats, velocity: Floats, extra: Floats, good: Mask, firsts: Ints) -> Floats:
    """By window: count, time, the three means, σ along the flow, TKE, and the means of `extra`."""
    count = np.add.reduceat(good, firsts, dtype=np.float64)
    means, products = _covariances(time_s, velocity, good, np.append(firsts, good.size))
    spread = np.maximum(products[0, 0], 1e-30)
    uu, vv, ww, uv = (
        products[i, j] - products[0, i] * products[0, j] / spread for i, j in ((1, 1), (2, 2), (3, 3), (1, 2))
    )
    angle = np.arctan2(means[2], means[1])
    along = uu * np.cos(angle) ** 2 + vv * np.sin(angle) ** 2 + uv * np.sin(2 * angle)
    extra = np.add.reduceat(np.where(good, extra, 0), firsts, axis=-1, dtype=np.float64) / np.maximum(
        count, 1
    )
    return np.array([count, *means, np.sqrt(np.maximum(along, 0)), (uu + vv + ww) / 2, *extra])


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _covariances(time_s: Floats, velocity: Floats, good: Mask, edges: Ints) -> tuple[Floats, Floats]:
    """The means of time and the three velocities in each window, and the upper half of their covariances."""
    means, products = np.zeros((4, edges.size - 1)), np.zeros((4, 4, edges.size - 1))
    for window in range(edges.size - 1):
        in_window = slice(edges[window], edges[window + 1])
        used = good[in_window]
        count, about = max(used.sum(), 1), np.empty((4, used.size))
        for a in range(4):
            x, total = velocity[a - 1][in_window] if a else time_s[in_window], 0.0
            for i in range(x.size):
                total += x[i] if used[i] else 0.0
            means[a, window] = mean = total / count
            for i in range(x.size):
                about[a, i] = x[i] - mean if used[i] else 0.0
            for b in range(a + 1):
                total = 0.0
                for i in range(x.size):
                    total += about[a, i] * about[b, i]
                products[b, a, window] = total / count
    return means, products


keep_released_names(__name__)
