"""How alike a profiler's u′ is at two heights."""

import numpy as np
from scipy import fft

from analysis.beams._layers import Layers
from analysis.beams._turbulence import ColumnTurbulence
from analysis.contract import Floats, Ints
from analysis.gaps import mean_of_known
from analysis.siting.gusts import coherence_decay

EDGES = np.geomspace(1e-3, 1, 22)
"""Of the bins of frequency over speed, in 1/m."""
MIN_ESTIMATES = 20
"""In a bin that is used. The coherence of fewer scatters by over 0.2."""
MAX_NOISE = 1.0
"""Over the turbulence, in a bin that is used."""
MIN_ALIGNED_SPEED = 0.2
"""m/s. In slower flow an eddy does not last from one beam to the next."""


def streamwise_transforms(layers: Layers, window: int, size: int) -> Floats:
    """By layer, the Fourier transform of u′ padded to `size`, with the waves' band empty.

    Each beam is first delayed by the time that the water takes from it to the head. Opposite beams then see the
    same eddies as far as the geometry allows, and w leaks far less into u.
    """
    slanted, live = layers.slanted, layers.live
    vectors, frequency = layers.vectors[window, live], fft.rfftfreq(size, 1 / slanted.series_hz)
    speed = np.nan_to_num(layers.speed[window])
    outward = np.sign(vectors[:, 2]) * (1 if layers.looks_up else -1) * slanted.cell_m / layers.cell_m
    downstream_m = np.outer(outward * vectors[:, 0], layers.distance_m)
    delay_s = downstream_m / np.where(speed > MIN_ALIGNED_SPEED, speed, np.inf)
    phase = (2 * np.pi * delay_s).astype(np.float32)[..., None] * frequency.astype(np.float32)
    each = fft.rfft(np.nan_to_num(slanted.series[window, live]), size) * (np.cos(phase) + 1j * np.sin(phase))
    transforms = np.tensordot(np.linalg.pinv(vectors)[0].astype(np.float32), each, 1)
    for layer, row in enumerate(transforms):
        if waves := layers.waves_at(layer):
            row[(frequency >= waves.band_hz[0]) & (frequency <= waves.band_hz[1])] = 0
    return np.asarray(transforms)


def coherence_sums(found: ColumnTurbulence, pairs: Ints) -> Floats:
    """Sums over the windows outside slack water, which can be added to those of other stretches of the record.

    `pairs` are rows of two layers. For each, the rows are the co-spectrum, the two spectra less their noise, the
    noise, the count and f/U, in the bins of `EDGES`.
    """
    layers, slanted = found.layers, found.layers.slanted
    size, sums = slanted.series.shape[-1], np.zeros((len(pairs), 6, EDGES.size - 1))
    frequency, live = (
        fft.rfftfreq(size, 1 / slanted.series_hz),
        layers.live,
    )
    noise = (
        mean_of_known(found.beams.noise[:, live])
        / np.asarray(layers.members).sum(axis=1)
        / (slanted.fs_hz / 2)
    )
    usable = found.flowing & np.isfinite(found.covariance[..., 0]) & (layers.speed > 0)
    for window in np.flatnonzero(usable.any(axis=1)).tolist():
        transforms = streamwise_transforms(layers, window, size)
        transforms = transforms * np.sqrt(2 / layers.duration_s[window]) / slanted.series_hz
        floors = np.linalg.pinv(layers.vectors[window, live])[0] ** 2 @ noise
        for own, pair in zip(sums, pairs, strict=True):
            if not usable[window, pair].all():
                continue
            (lower, upper), floor, speed = transforms[pair], floors[pair], layers.speed[window, pair].mean()
            # The straight line weakens the first frequency, and the waves' band is empty.
            clear = (frequency > 1.5 * frequency[1]) & (lower != 0) & (upper != 0)
            spectra = (
                (lower * upper.conj()).real,
                np.abs(lower) ** 2 - floor[0],
                np.abs(upper) ** 2 - floor[1],
            )
            # Each window counts by its time, and not by its energy.
            rows = (
                *(x / speed for x in (*spectra, np.full(frequency.size, floor.mean()))),
                frequency**0,
                frequency / speed,
            )
            own += [np.histogram(frequency[clear] / speed, EDGES, weights=row[clear])[0] for row in rows]
    return sums


def coherence_points(sums: Floats, apart_m: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """From `coherence_sums` of pairs so far apart: f/U in 1/m, the separation, the co-coherence and the count."""
    cross, lower, upper, noise, counts, per_metre = np.moveaxis(sums, 1, 0)
    known = (counts >= MIN_ESTIMATES) & (MAX_NOISE * np.minimum(lower, upper) > noise)
    coherence = np.clip(cross[known] / np.sqrt(lower[known] * upper[known]), -1, 1)
    return per_metre[known] / counts[known], apart_m[np.nonzero(known)[0]], coherence, counts[known]


def pairs_between(lowest: int, highest: int) -> Ints:
    """Layers a quarter, a half and all of the way apart. Neighbours overlap and share their noise, so none are."""
    steps = highest - lowest
    spans = sorted({span for span in (round(steps / 4), round(steps / 2), steps) if span >= 2})
    return lowest + np.array([[(steps - span) // 2, (steps + span) // 2] for span in spans], np.intp).reshape(
        -1, 2
    )


def decay_between(found: ColumnTurbulence, one: int, other: int) -> tuple[float, float]:
    """Return the a and b (1/m) of the coherence of u with height, exp(−a·Δz·√((f/U)² + b²)).

    It is fitted to pairs of layers a quarter, a half and all of the way apart, with the noise taken from their
    spectra. NaN if the points do not follow it.

    Parameters
    ----------
    found
        From `profiler_turbulence`.
    one, other
        The numbers of the two outermost layers, such as those at the bottom and the top of a rotor.
    """
    pairs = pairs_between(min(one, other), max(one, other))
    apart_m = np.diff(found.layers.distance_m[pairs])[:, 0]
    return coherence_decay(*coherence_points(coherence_sums(found, pairs), apart_m))
