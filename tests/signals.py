"""Synthetic signals with known answers, and files made from them."""

import numpy as np

from analysis.synthetic import M2_PERIOD_S, gaussian_series, von_karman_series


def frozen(x):
    x = np.array(x)
    x.flags.writeable = False
    return x


def half_tide(seed, *, fs_hz=4.0, sigma=0.12, integral_time_s=8.0):
    """6.2 hours with M4 and M6: the tide, and the turbulence on it."""
    rng = np.random.default_rng(seed)
    angle = np.linspace(0, np.pi, int(M2_PERIOD_S / 2 * fs_hz))
    m4, m6 = rng.uniform(0, 2 * np.pi, 2)
    tide = 2.0 * np.sin(angle) + 0.3 * np.sin(2 * angle + m4) + 0.15 * np.sin(3 * angle + m6)
    eddies = von_karman_series(angle.size, fs_hz=fs_hz, sigma=sigma, integral_time_s=integral_time_s, rng=rng)
    return frozen(tide), frozen(eddies)


def inertial(seed, epsilon, *, constant=0.67, speed=1.4, fs_hz=16.0, seconds=3600, noise=0.015, waves=0.1):
    """A −5/3 spectrum for the given ε, with white noise and a wave peak at 0.14 Hz."""

    def density(f):
        eddies = constant * (epsilon * speed / (2 * np.pi)) ** (2 / 3) * (f**2 + 0.02**2) ** (-5 / 6)
        swell = waves**2 / (0.02 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((f - 0.14) / 0.02) ** 2)
        return eddies + swell + noise**2 / (fs_hz / 2)

    return frozen(
        gaussian_series(density, int(seconds * fs_hz), fs_hz=fs_hz, rng=np.random.default_rng(seed))
    )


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
