"""The waves at each height of a profiler, found in single beams, and how they carry the eddies past them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.beams._layers import Carrying, Layers
from analysis.contract import Floats, Unsupported
from analysis.epsilon.beam_fit import wave_hump
from analysis.epsilon.sweeping import Waves, sweeping
from analysis.gaps import mean_of_known
from analysis.separation.band import find_band
from analysis.separation.series import band_passed
from analysis.spectral.spectra import welch


def band_in_beams(
    rows: Floats, *, fs_hz: float, pressure: Floats | None = None
) -> tuple[float, float] | None:
    """The lowest and highest frequency of the waves, in Hz, from velocities by beam and sample at one cell.

    A peak in the `pressure` says where to look. The beams' spectra are averaged first, because the stress gives
    the downstream beam alone a hump, as u and w cancel in its largest eddies.
    """
    try:
        spectra = [welch(row - np.nanmean(row), fs_hz=fs_hz) for row in rows]
    except Unsupported:
        return None
    first = spectra[0]
    mean = replace(
        first,
        density=np.mean(
            [np.interp(first.frequency_hz, own.frequency_hz, own.density) for own in spectra], axis=0
        ),
    )
    known_hz = None if pressure is None or not np.nanstd(pressure) else find_band(pressure[None], fs_hz=fs_hz)
    known = None if known_hz is None else Waves(known_hz, math.sqrt(known_hz[0] * known_hz[1]))
    found = wave_hump(replace(mean, averaged=mean.averaged * len(rows)), known)
    return found.band_hz if found else None


def carrying(layers: Layers, waves: Sequence[Waves | None]) -> Carrying | None:
    """From the `waves` of each layer. They are long beside the spread of the beams, so those can be combined."""
    found = [own for own in waves if own]
    if not found:
        return None
    band_hz = min(own.band_hz[0] for own in found), max(own.band_hz[1] for own in found)
    slanted, live = layers.slanted, layers.live
    # The series are means over a second or so, which weaken the waves.
    peak_hz = float(np.median([own.peak_hz for own in found]))
    gain = np.sinc(peak_hz / slanted.fs_hz) / np.sinc(min(peak_hz / slanted.series_hz, 0.5))
    swept, speed, orbital = [], [], []
    for vectors, mean, series in zip(layers.vectors, layers.velocity, slanted.series, strict=True):
        velocity = np.tensordot(np.linalg.pinv(vectors[live]).astype(np.float32), series[live], 1)
        rows = np.nan_to_num(velocity).reshape(-1, velocity.shape[-1])
        to_and_fro = gain * band_passed(rows, band_hz, fs_hz=slanted.series_hz).reshape(velocity.shape)
        to_and_fro[np.isnan(velocity)] = np.nan
        together = (mean[..., None] + to_and_fro).astype(np.float32)
        along = sweeping(together, np.concatenate((vectors, np.eye(3))).astype(np.float32))
        swept.append(along[:-3])
        # Over three axes at right angles, the factors of direction add up to 11/3.
        speed.append((along[-3:].sum(axis=0) * 3 / 11) ** 1.5)
        orbital.append(mean_of_known(to_and_fro**2, -1).sum(axis=0))
    ratios: Floats = mean_of_known(np.array(orbital)) / np.maximum(mean_of_known(layers.speed**2), 1e-12)
    settled = (
        replace(own, orbital_share=ratio) if own else None
        for own, ratio in zip(waves, np.sqrt(ratios).tolist(), strict=True)
    )
    return Carrying(tuple(settled), np.array(swept), np.array(speed))
