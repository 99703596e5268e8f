"""The peers' side, run by their own Python: peers.py WORK OUT.npz ARGUMENTS. It imports nothing of ours."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

Answer = dict[str, Any]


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
    """What a user of these packages would script. It is given our segments and fitted ranges for nothing."""
    from MFDFA import MFDFA
    from scipy import ndimage, signal

    record = _record(path)
    fs_hz, velocity, coherent = record.fs, record["vel"].values, (record["corr"].values >= 70).all(axis=0)
    hurst, kurtosis, orders = [], [], np.setdiff1d(np.linspace(-5, 5, 21), 0)
    for segment in json.loads(Path(results).read_bytes())["segments"]:
        own = slice(round(segment["start_s"] * fs_hz), round(segment["end_s"] * fs_hz))
        mean = velocity[:, own].mean(axis=1, dtype=float)
        u = mean / np.linalg.norm(mean) @ velocity[:, own]
        # A median test stands in for phase-space despiking, which would slow this side further.
        apart = np.abs(velocity[0, own] - ndimage.median_filter(velocity[0, own], 5))
        good = np.flatnonzero(coherent[own] & (apart < 0.4))
        u = np.interp(np.arange(u.size), good, u[good])
        modes = _sifted(u)
        periods_s = 2 * u.size / fs_hz / np.maximum((np.diff(modes > 0, axis=1)).sum(axis=1), 1)
        x = modes[periods_s < 1200].sum(axis=0)
        scales = np.unique(np.rint(np.geomspace(16, x.size // 8, 36)).astype(int))
        values = MFDFA(x, scales, order=3, q=orders)[1][:, orders == 2][:, 0]
        low, high = (
            segment["studies"]["multifractal"]["values"][n]["value"] for n in ("fit_low", "fit_high")
        )
        fitted = (scales >= low * fs_hz * 0.9999) & (scales <= high * fs_hz * 1.0001)
        hurst.append(np.polyfit(np.log(scales[fitted]), np.log(values[fitted]), 1)[0])
        length = round(16 * fs_hz)
        power = signal.spectrogram(x, fs_hz, "hamming", length, 3 * length // 4)[2][2:-2]
        kurtosis.append(np.median((power**2).mean(axis=1) / power.mean(axis=1) ** 2))
    return {"hurst": hurst, "kurtosis": kurtosis}


if __name__ == "__main__":
    np.savez(sys.argv[2], **globals()[sys.argv[1]](*sys.argv[3:]))
