"""The peers' side, run by their own Python: peers.py WORK OUT.npz ARGUMENTS. It imports nothing of ours."""

import json
import multiprocessing
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

Answer = dict[str, Any]
SIFTED_POINTS = 32768
"""As many block means as TidalGUI sifts."""
_kept: Answer = {}


def _record(path: str) -> Any:
    from mhkit import dolfyn

    if not path.endswith(".vec"):
        return dolfyn.read(path)
    # Left to itself, MHKiT 1.1.2 makes too little room for a continuous Vector file, and fails.
    return dolfyn.read(path, nens=Path(path).stat().st_size // 24)


def read(path: str) -> Answer:
    import mhkit.dolfyn  # noqa: F401

    began = time.perf_counter()
    record = _record(path)
    return {"seconds": time.perf_counter() - began, "velocity": record["vel"].values}


def _sifted(x: Any) -> Any:
    import emd

    return emd.sift.sift(x, imf_opts={"stop_method": "fixed", "max_iters": 10}).T


def emd_package(path: str) -> Answer:
    _sifted(np.load(path)[:1000])
    began = time.perf_counter()
    return {"modes": _sifted(np.load(path)), "seconds": time.perf_counter() - began}


def pyemd(path: str) -> Answer:
    from PyEMD import EMD

    x, began = np.load(path), time.perf_counter()
    return {"modes": EMD(FIXE=10).emd(x), "seconds": time.perf_counter() - began}


def mfdfa(path: str) -> Answer:
    from MFDFA import MFDFA

    given, times = dict(np.load(path)), []
    for _ in range(3):
        began = time.perf_counter()
        values = MFDFA(given["x"], given["scales"], order=3, q=given["orders"])[1]
        times.append(time.perf_counter() - began)
    return {"values": values.T, "seconds": np.median(times)}


def whole(path: str, results: str) -> Answer:
    """What an expert would script with these packages: two processes, and a trend sifted from block means."""
    with multiprocessing.get_context("fork").Pool(2, _keep, (_record(path),)) as pool:
        return _gathered(
            pool.map(partial(_segment, most_points=SIFTED_POINTS), _segments(results), chunksize=1)
        )


def whole_plainly(path: str, results: str) -> Answer:
    _keep(_record(path))
    return _gathered([_segment(segment, most_points=sys.maxsize) for segment in _segments(results)])


def _keep(record: Any) -> None:
    _kept.update(fs_hz=record.fs, velocity=record["vel"].values, correlation=record["corr"].values)


def _segments(results: str) -> Any:
    """The peers are given our segments and fitted ranges for nothing."""
    return json.loads(Path(results).read_bytes())["segments"]


def _gathered(pairs: list[tuple[float, float]]) -> Answer:
    return dict(zip(("hurst", "median_kurtosis"), zip(*pairs, strict=True), strict=True))


def _trend(u: Any, fs_hz: float, most_points: int) -> Any:
    from PyEMD import EMD

    block = -(-u.size // most_points)
    means = u[: u.size // block * block].reshape(-1, block).mean(axis=1)
    modes = EMD(FIXE=10).emd(means)
    periods_s = 2 * u.size / fs_hz / np.maximum((np.diff(modes > 0, axis=1)).sum(axis=1), 1)
    middles = block * np.arange(means.size) + (block - 1) / 2
    return np.interp(np.arange(u.size), middles, modes[periods_s >= 1200].sum(axis=0))


def _segment(segment: Any, most_points: int) -> tuple[float, float]:
    from MFDFA import MFDFA
    from scipy import ndimage, signal

    fs_hz, orders = _kept["fs_hz"], np.setdiff1d(np.linspace(-5, 5, 21), 0)
    own = slice(round(segment["start_s"] * fs_hz), round(segment["end_s"] * fs_hz))
    velocity, coherent = _kept["velocity"][:, own], (_kept["correlation"][:, own] >= 70).all(axis=0)
    mean = velocity.mean(axis=1, dtype=float)
    u = mean / np.linalg.norm(mean) @ velocity
    # A median test stands in for phase-space despiking, which would slow this side further.
    apart = np.abs(velocity[0] - ndimage.median_filter(velocity[0], 5))
    good = np.flatnonzero(coherent & (apart < 0.4))
    u = np.interp(np.arange(u.size), good, u[good])
    x = u - _trend(u, fs_hz, most_points)
    scales = np.unique(np.rint(np.geomspace(16, x.size // 8, 36)).astype(int))
    values = MFDFA(x, scales, order=3, q=orders)[1][:, orders == 2][:, 0]
    low, high = (segment["studies"]["multifractal"]["values"][n]["value"] for n in ("fit_low", "fit_high"))
    fitted = (scales >= low * fs_hz * 0.9999) & (scales <= high * fs_hz * 1.0001)
    length = round(16 * fs_hz)
    power = signal.spectrogram(x, fs_hz, "hamming", length, 3 * length // 4)[2][2:-2]
    hurst = np.polyfit(np.log(scales[fitted]), np.log(values[fitted]), 1)[0]
    return hurst, np.median((power**2).mean(axis=1) / power.mean(axis=1) ** 2)


if __name__ == "__main__":
    np.savez(sys.argv[2], **globals()[sys.argv[1]](*sys.argv[3:]))
