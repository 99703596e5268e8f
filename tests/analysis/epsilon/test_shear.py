import numpy as np
import pytest
from scipy import signal

from analysis.epsilon.nasmyth import viscosity
from analysis.epsilon.shear import MOST_PASSES, clean_spectra, despiked
from analysis.gaps import running_mean


@pytest.mark.parametrize(("celsius", "tabled"), [(0, 1.83e-6), (10, 1.35e-6), (20, 1.05e-6), (30, 0.85e-6)])
def test_viscosity_is_that_of_the_tables_for_sea_water(celsius, tabled):
    assert viscosity(celsius) == pytest.approx(tabled, rel=0.02)


def plain_despiked(shear, fs_hz):
    x, changed = shear.copy(), np.zeros(shear.size, bool)
    high, low = (signal.butter(1, 0.5, kind, fs=fs_hz) for kind in ("highpass", "lowpass"))
    ends = {"padtype": "even", "padlen": min(fs_hz, x.size - 1)}
    for passes in range(MOST_PASSES):
        magnitude = np.abs(signal.filtfilt(*high, x, **ends))
        bad = np.zeros(x.size, bool)
        for at in np.flatnonzero(magnitude > 8 * signal.filtfilt(*low, magnitude, **ends)):
            bad[max(at - round(0.02 * fs_hz), 0) : at + round(0.04 * fs_hz) + 1] = True
        if not bad.any():
            return x, changed.mean(), passes
        x[bad] = np.nan_to_num(running_mean(np.where(bad, np.nan, x), fs_hz)[bad])
        changed |= bad
    return x, changed.mean(), MOST_PASSES


@pytest.mark.parametrize("seed", range(6))
def test_despiking_equals_its_plain_twin(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(rng.integers(300, 6000)) + 0.5
    x[[0, -1, *rng.integers(0, x.size, 8)]] += rng.uniform(10, 300, 10)
    x.flags.writeable = False
    found, plain = despiked(x, fs_hz=512), plain_despiked(x, 512)
    np.testing.assert_allclose(found[0], plain[0], atol=1e-9)
    assert found[1:] == pytest.approx(plain[1:]) and found[1] > 0


@pytest.mark.parametrize("sensors", [0, 1, 3])
def test_clean_spectra_are_what_least_squares_leaves_at_each_frequency(sensors):
    rng = np.random.default_rng(sensors)
    shaking = rng.standard_normal((3, 4096)) + rng.standard_normal(4096)
    vibration = signal.lfilter([1, 0.5], 1, shaking)[:sensors]
    shear = rng.standard_normal((2, 4096)) + np.roll(rng.standard_normal((2, sensors)) @ vibration, 3, axis=1)
    blocks = signal.spectrogram(
        np.vstack((shear, vibration)), 512, "hann", 256, 128, detrend="linear", mode="complex"
    )[2]
    rest = [
        own[:2].T - own[2:].T @ np.linalg.lstsq(own[2:].T, own[:2].T)[0] for own in blocks.transpose(1, 0, 2)
    ]
    _, density, left = clean_spectra(shear, vibration, fs_hz=512, length=256)
    assert left == pytest.approx(31 - 1.02 * sensors)
    np.testing.assert_allclose(density, 2 * (np.abs(rest) ** 2).sum(axis=1).T[:, 1:-1] / left, rtol=1e-3)
