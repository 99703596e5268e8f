"""The waves at each height of a profiler, and how they carry the eddies past its beams."""

import math
from dataclasses import replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon.beam_fit import wave_hump
from analysis.epsilon.dissipation import typical_speed
from analysis.epsilon.sweeping import Waves, sweeping
from analysis.gaps import mean_of_known
from analysis.separation.series import band_passed
from tidalgui.preparation import beams
from tidalgui.studies.dissipation.heights import SLOWEST, layer_spectrum, likeliest_weighting
from tidalgui.studies.dissipation.layers import Carrying, Layers, layered, layers_of
from tidalgui.studies.dissipation.settings import Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION


def layers_with_waves(data: SegmentData, parameters: Parameters) -> Layers:
    layers = layers_of(data, parameters)
    shape = parameters.window_s, parameters.layer_m, parameters.separation_m

    def completed() -> Layers:
        carried = replace(layers, carrying=_carrying(data, layers))
        return replace(carried, weighting=likeliest_weighting(carried))

    return data.derived("waves in layers", completed, shape)


def shared_waves(data: SegmentData) -> Waves | None:
    """Those that the shared step finds, in the pressure and in the velocity at the chosen height."""
    try:
        band_hz, peak_hz = data.wave_band_hz, data.wave_peak_hz
    except Unsupported:
        return None
    return Waves(band_hz, peak_hz or math.sqrt(band_hz[0] * band_hz[1])) if band_hz else None


def _carrying(data: SegmentData, layers: Layers) -> Carrying | None:
    if not data.settings.of(SEPARATION).waves:
        return None
    known = shared_waves(data)
    waves = [_hump(layers, layer, known) for layer in range(layers.distance_m.size)]
    if not any(waves):
        return None
    ends = np.array([own.band_hz for own in waves if own])
    swept, speed, orbital = _sweeping(data, layers, (float(ends.min()), float(ends.max())))
    shares = np.sqrt(mean_of_known(orbital) / np.maximum(mean_of_known(layers.speed**2), 1e-12)).tolist()
    settled = (
        replace(own, orbital_share=share) if own else None for own, share in zip(waves, shares, strict=True)
    )
    return Carrying(tuple(settled), swept, speed)


def _hump(layers: Layers, layer: int, known: Waves | None) -> Waves | None:
    spectrum = layer_spectrum(layers, layer)
    if spectrum is None:
        return None
    speed = max(typical_speed(np.nan_to_num(layers.speed[:, layer])), SLOWEST)
    return wave_hump(spectrum, known, cell_s=layers.slanted.cell_m / speed)


def _sweeping(
    data: SegmentData, layers: Layers, band_hz: tuple[float, float]
) -> tuple[Floats, Floats, Floats]:
    """By window: the sweeping along each beam, the speed at which the eddies pass, and the orbital variance.

    Waves are long beside the spread of the beams, so the beams can be combined for them.
    """
    assert layers.samples is not None and layers.members is not None
    vectors = beams.vectors_of(data.excerpt.deployment.record)
    live = np.delete(np.arange(len(vectors)), layers.dead)
    to_axes = np.linalg.pinv(vectors[live]).astype(np.float32)
    directions = np.concatenate((vectors, [[0, 0, 1]])).astype(np.float32)
    swept, speed, orbital = [], [], []
    for read in beams.beam_windows(data.excerpt, layers.samples, None):
        data.checkpoint()
        velocity = np.tensordot(to_axes, layered(layers.members, read.slanted[live]), 1)
        mean = mean_of_known(velocity, -1)[..., None]
        rows = np.nan_to_num(velocity - mean).reshape(-1, velocity.shape[-1])
        to_and_fro = band_passed(rows, band_hz, fs_hz=layers.slanted.fs_hz).reshape(velocity.shape)
        together = np.where(np.isnan(velocity), np.nan, mean + to_and_fro).astype(np.float32)
        swept.append(sweeping(together, directions))
        # Over three axes at right angles, the factors of direction add up to 11/3.
        speed.append((sweeping(together, np.eye(3, dtype=np.float32)).sum(axis=0) * 3 / 11) ** 1.5)
        orbital.append(to_and_fro.var(axis=-1).sum(axis=0))
    return np.array(swept), np.array(speed), np.array(orbital)
