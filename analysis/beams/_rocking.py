"""Taking out what a rocking head adds to its beams, as it swings them through the mean flow."""

import numpy as np

from analysis.contract import Floats

MIN_ROCKING = 0.003
"""Radians, rms. Less adds under half a per cent to the variance of w where σw is 5% of the speed."""


def rocks(to_earth: Floats) -> bool:
    """Whether the matrices from instrument to earth axes, with time along the last axis, vary enough to matter."""
    known = to_earth[..., np.isfinite(to_earth).all(axis=(0, 1))]
    return bool(known.size and known.std(axis=-1).max() > MIN_ROCKING)


def mean_flow(pings: Floats, vectors: Floats, to_earth: Floats) -> Floats:
    """By cell, the steady velocity in earth axes that best gives `pings`, which are by beam, cell and time."""
    beams = np.einsum("bj,ijn->bni", vectors, np.nan_to_num(to_earth)).astype(np.float32)
    products = (beams[..., None] * beams[..., None, :]).reshape(*beams.shape[:2], 9)
    normal = (np.isfinite(pings).astype(np.float32) @ products).sum(axis=0).reshape(-1, 3, 3)
    seen = (np.nan_to_num(pings) @ beams).sum(axis=0)
    return np.asarray((np.linalg.pinv(normal, rcond=1e-4) @ seen[..., None])[..., 0])


def steadied(pings: Floats, vectors: Floats, to_earth: Floats, flow: Floats) -> Floats:
    """The pings as if the head had kept its mean attitude in the mean `flow`, which is by cell and in earth axes.

    A lean of 2° puts 3.5% of the speed into a vertical beam, which is near its whole turbulence. What the head's own
    travel adds stays in.
    """
    left, _, right = np.linalg.svd(np.nanmean(to_earth, axis=-1))
    swing = np.einsum("bj,ijn->bin", vectors, np.nan_to_num(to_earth - (left @ right)[..., None]))
    return np.asarray(pings - flow.astype(np.float32) @ swing.astype(np.float32))
