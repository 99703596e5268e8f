"""Synthetic signals with known answers, and files made from them."""

import numpy as np

from analysis.synthetic import M2_PERIOD_S


def frozen(x):
    x = np.array(x)
    x.flags.writeable = False
    return x


def tidal_record(seed, *, heading_deg=30.0, lag=np.pi / 2, hours=26, fs_hz=0.5):
    """Columns of a reversing record, and where it floods. Water level lags the flood by `lag`."""
    rng = np.random.default_rng(seed)
    time = np.arange(int(hours * 3600 * fs_hz)) / fs_hz
    angle = 2 * np.pi * time / M2_PERIOD_S + rng.uniform(0, 2 * np.pi)
    along = 1.8 * np.sin(angle) + 0.2 * np.sin(2 * angle)
    heading = np.radians(heading_deg)
    u, v, w = rng.normal(0, [[0.1], [0.08], [0.04]], (3, time.size))
    columns = {
        "time (s)": time,
        "u (m/s)": along * np.sin(heading) + u,
        "v (m/s)": along * np.cos(heading) + v,
        "w (m/s)": w,
        "pressure (dbar)": 20 + 1.5 * np.sin(angle - lag) + rng.normal(0, 0.1, time.size),
    }
    return columns, along > 0


def write_table(path, columns):
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.6f", ",", header="# synthetic\n" + ",".join(columns), comments="")
    return path


def steady_table(path, u, v=None, w=None, *, fs_hz):
    rows = {name: x for name, x in (("u (m/s)", u), ("v (m/s)", v), ("w (m/s)", w)) if x is not None}
    return write_table(path, {"time (s)": np.arange(u.size) / fs_hz, **rows})
