"""Each quick routine beside the plainest way to the same answer, on seeded inputs with gaps."""

import numpy as np
import pytest
from scipy import integrate, signal, stats

from analysis import correlation, gaps
from analysis.axes import beam_solutions
from analysis.beams._layers import layered
from analysis.cleaning import surface
from analysis.epsilon import beams, dissipation, speed_laws, structure_function
from analysis.separation import model
from analysis.spectral import kurtosis, spectra
from analysis.trend import emd
from analysis.waves.sea_state_spectra import window_spectra

pytestmark = pytest.mark.parametrize("seed", range(5))


def holed(rng, size, share=0.01):
    x = rng.normal(1, 0.3, size)
    x[rng.random(size) < share] = np.nan
    x.flags.writeable = False
    return x


@pytest.mark.parametrize("from_end", [False, True])
def test_windows_keep_clear_of_gaps_and_of_many_fills(seed, from_end):
    rng = np.random.default_rng(seed)
    x, filled = holed(rng, 3000), rng.random(3000) < 0.08
    length, step = int(rng.integers(5, 60)), int(rng.integers(1, 30))
    expected = [
        start
        for first, stop in gaps.runs(np.isfinite(x))
        for start in range(first, stop - length + 1)
        if (stop - length - start if from_end else start - first) % step == 0
        and filled[start : start + length].sum() <= int(0.1 * length)
    ]
    assert gaps.WindowPlacer(x, filled).starts(length, step, from_end=from_end).tolist() == expected


def test_means_skip_what_is_missing(seed):
    x, edges = holed(np.random.default_rng(seed), 500, 0.2), np.array([[0, 40], [30, 31 + 99], [400, 500]])
    np.testing.assert_allclose(gaps.means_between(x, edges), [np.nanmean(x[a:b]) for a, b in edges])
    running = [np.nanmean(x[max(i - 10, 0) : i + 11]) for i in range(x.size)]
    np.testing.assert_allclose(gaps.running_mean(np.array([x, 2 * x]), 21), np.outer([1, 2], running))


@pytest.mark.parametrize("share", [0, 0.05])
def test_lagged_sums_by_block_count_the_pairs_that_start_in_each(seed, share):
    x, edges = holed(np.random.default_rng(seed), 900, share), np.array([[0, 7], [7, 400], [600, 900]])
    padded = np.append(x, np.full(50, np.nan))
    products = [[padded[a:b] * padded[a + lag : b + lag] for lag in range(51)] for a, b in edges]
    sums, pairs = correlation.lagged_sums_by_block(x, edges, 50)
    np.testing.assert_allclose(sums, [list(map(np.nansum, row)) for row in products], atol=1e-9)
    assert pairs.tolist() == [[np.isfinite(own).sum() for own in row] for row in products]


def test_spectra_of_several_groups_are_scipys(seed):
    x = np.random.default_rng(seed).normal(2, 0.3, 400_000)
    groups = [np.arange(0, 300_000, 128), np.arange(350_000, 351_000, 128)]
    for starts, found in zip(groups, spectra.welch_at_each(x, groups, 256, fs_hz=8), strict=True):
        expected = signal.welch(x[starts[0] : starts[-1] + 256], fs=8, nperseg=256)[1]
        np.testing.assert_allclose(found.density, expected[1:-1], rtol=1e-9)


def test_one_pass_gives_the_moments_and_the_spectrogram_of_two(seed):
    rng = np.random.default_rng(seed)
    x, filled = 2 + np.cumsum(rng.normal(0, 1e-3, 200_000)), np.arange(200_000) % 9000 < 40
    series = kurtosis.ShortTime(x, 8.0, filled)
    moments, picture = series.pictured(16.0, lambda: None)
    for found, step in ((moments.kurtosis, 32), (series.kurtosis(16.0, lambda: None)[1], 64)):
        starts = [at for at in range(0, x.size - 127, step) if filled[at : at + 128].sum() <= 12]
        windows = np.array([x[at : at + 128] - x[at : at + 128].mean() for at in starts])
        power = np.abs(np.fft.rfft(windows * signal.get_window("hamming", 128))[:, 2:-2]) ** 2
        np.testing.assert_allclose(found, (power**2).mean(axis=0) / power.mean(axis=0) ** 2, rtol=1e-5)
    np.testing.assert_array_equal(picture.decibels, kurtosis.spectrogram(x, fs_hz=8.0).decibels)


def test_speed_and_sigma_are_along_the_mean_flow(seed):
    rng = np.random.default_rng(seed)
    u = holed(rng, 800, 0.1)
    rows = np.array([u, 0.5 * u + rng.normal(-2, 0.1, 800)])
    mean = np.nanmean(rows, axis=1)
    speed = np.linalg.norm(mean)
    assert dissipation.speed_and_sigma(rows) == pytest.approx((speed, np.nanstd(mean @ rows) / speed))


def test_wave_spectra_bridge_gaps_and_are_those_of_straightened_pieces(seed):
    rng = np.random.default_rng(seed)
    rows = np.array([holed(rng, 2048, 0.03) for _ in range(4)])
    found, at = window_spectra(rows[0], rows[1:], fs_hz=2.0), np.arange(2048)
    p, x, y, z = (np.interp(at, at[np.isfinite(row)], row[np.isfinite(row)]) for row in rows)

    def cross(a, b):
        own = signal.csd(a, b, fs=2.0, window=np.hanning(514)[1:-1], detrend="linear")[1]
        return own[1 : found.frequency_hz.size]

    ours = found.pressure[0], found.level[0], *found.in_phase[0], found.quadrature[0]
    plain = cross(p, p), cross(x, x) + cross(y, y), cross(p, x), cross(p, y), cross(p, z).imag
    np.testing.assert_allclose(np.array(ours)[:, 1:], np.real(plain), atol=1e-12)
    np.testing.assert_allclose(found.current[0], [x.mean(), y.mean()])


def test_a_layer_is_the_mean_of_its_known_cells(seed):
    x = holed(np.random.default_rng(seed), 2 * 6 * 40, 0.3).reshape(2, 6, 40)
    cells = x.reshape(2, 2, 3, 40)
    count = np.isfinite(cells).sum(axis=2)
    expected = np.nansum(cells, axis=2) / np.where(count > 1, count, np.nan)
    np.testing.assert_allclose(layered(np.repeat(np.eye(2), 3, axis=1), x), expected, rtol=1e-6)


def test_the_boundary_is_the_median_of_eleven_profiles(seed):
    loud = np.random.default_rng(seed).integers(1, 7, 300)
    echo = np.where(np.arange(6)[:, None] == loud, 150.0, 100.0)
    ranges = np.pad(np.where(loud < 6, 2.0 + loud, np.inf), 5, mode="reflect")
    assert surface.echo_range(echo, 2.0 + np.arange(6)).tolist() == [
        sorted(ranges[i : i + 11])[5] for i in range(300)
    ]


@pytest.mark.parametrize("count", [4, 5])
def test_several_windows_of_beams_give_what_each_gives_alone(seed, count):
    rng = np.random.default_rng(seed)
    vectors = np.array([[0.6, 0, 0.8], [-0.6, 0, 0.8], [0, 0.6, 0.8], [0, -0.6, 0.8], [0, 0, 1]])[:count]
    mean, upward = rng.normal(0, [1, 1, 0.05], (6, 3)), rng.normal([0, 0, 1], 0.05, (6, 3))
    mean[0] = 0
    axes = beams.flow_axes(mean, upward)
    np.testing.assert_allclose(axes, list(map(beams.flow_axes, mean, upward)))
    turned, variances = vectors @ axes.transpose(0, 2, 1), rng.random((6, count, 7))
    for name in ("uw", "vw", "tke"):
        alone = [getattr(beams.stresses(*own), name) for own in zip(turned, variances, strict=True)]
        np.testing.assert_allclose(getattr(beams.stresses(turned, variances), name), alone)
    alone = [beams.beam_weights("tilt_corrected", own) for own in turned[:, :4]]
    np.testing.assert_allclose(beams.beam_weights("tilt_corrected", turned[:, :4]), alone)


@pytest.mark.parametrize("size", [20, 21, 300, 5000])
def test_the_test_of_normality_is_scipys(seed, size):
    x = np.random.default_rng(seed).standard_t(3 + 10 * seed, size)
    assert speed_laws._shapiro_wilk(x) == pytest.approx(stats.shapiro(x).pvalue, rel=1e-4)


def test_windows_within_a_stretch_are_those_of_the_stretch_alone(seed):
    rng = np.random.default_rng(seed)
    x, filled = holed(rng, 3000, 0.004), rng.random(3000) < 0.07
    first, last = int(rng.integers(0, 900)), int(rng.integers(1500, 3000))
    alone = first + gaps.WindowPlacer(x[first:last], filled[first:last]).starts(50, 25)
    assert (
        alone.size
        and gaps.WindowPlacer(x, filled).starts_within(first, last, 50, 25).tolist() == alone.tolist()
    )


def test_block_means_and_increments_skip_what_is_missing(seed):
    x = holed(np.random.default_rng(seed), 1003)
    means = [np.nanmean(x[first : first + 20]) for first in range(0, x.size, 20)]
    np.testing.assert_allclose(gaps.block_means(x, 20), means)
    edges, lags = np.array([[0, 400], [350, 1003]]), np.array([1, 7])
    squares = [[np.nanmean((x[a + lag : b] - x[a : b - lag]) ** 2) for lag in lags] for a, b in edges]
    np.testing.assert_allclose(structure_function.squared_increments_between(x, edges, lags), squares)


def test_the_integral_time_and_the_mean_period_are_plain_sums(seed):
    rng = np.random.default_rng(seed)
    rho = np.exp(-np.arange(400) / 30) + rng.normal(0, 0.01, 400)
    stop = np.argmax(rho <= 0.05)
    crossing = np.interp(0.05, rho[[stop, stop - 1]], [stop, stop - 1])
    area = integrate.trapezoid([*rho[:stop], 0.05], [*range(stop), crossing])
    assert correlation.integral_time(rho, fs_hz=4.0) == pytest.approx(area / 4)
    assert np.isnan(correlation.integral_time(rho[:stop], fs_hz=4.0))
    assert np.isnan(correlation.integral_time(np.append(rho[:stop], np.nan), fs_hz=4.0))
    x = rng.normal(size=500)
    assert emd.mean_period(x) == 1000 / np.count_nonzero(np.diff(x > 0))


def test_each_window_gets_its_own_rate_floor_and_slope(seed):
    rng, f = np.random.default_rng(seed), np.arange(1, 256) / 64
    rates, floors, speeds = 10 ** rng.uniform(-5, -3, 6), 10 ** rng.uniform(-6, -5, 6), rng.uniform(1, 3, 6)
    levels = 0.5 * (rates * speeds / (2 * np.pi)) ** (2 / 3)
    windows = [
        dissipation.Window(
            0.0, speed, 0.1, spectra.Spectrum(f, level * f ** (-5 / 3) + floor, 0 * f + 9), (0, 1)
        )
        for speed, level, floor in zip(speeds, levels, floors, strict=True)
    ]
    forms = dissipation.forms_of(windows, None)
    found = dissipation.window_estimates(windows, forms, (0.1, 1.0), constant=0.5, floor=None)
    np.testing.assert_allclose([own.epsilon for own in found], rates)
    np.testing.assert_allclose([own.floor for own in found], floors)
    np.testing.assert_allclose([own.slope.value for own in found], -5 / 3)


def test_pure_noise_is_all_floor_whatever_the_rounding(seed):
    rng, f = np.random.default_rng(seed), np.geomspace(0.01, 1, 40)
    density, averaged = 1e-2 * f**0.05, rng.uniform(20, 200, 40)
    found = model.fit_model(spectra.Spectrum(f, density, averaged), f > 0, least_error=0.0)
    assert found.floor == pytest.approx(np.average(density, weights=averaged))
    assert found.level < 1e-15 and found.corner_hz == f[0] / 4


@pytest.mark.parametrize("rocking", [0.0, 0.08])
def test_bin_mapping_is_linear_between_the_cells(seed, rocking):
    rng, ranges = np.random.default_rng(seed), 2.0 + np.arange(12)
    beam = rng.normal(size=(1, 12, 600)).astype(np.float32)
    scales = rng.uniform(1.02, 1.1) + rocking * rng.uniform(-1, 1, (1, 600))
    found = beam_solutions.combined(beam, np.ones((1, 1, 600)), scales=scales, first_cell=2.0, weights=None)[
        0
    ]
    plain = np.array([np.interp(ranges, ranges * scales[0, t], beam[0, :, t]) for t in range(600)]).T
    np.testing.assert_allclose(found[1:-1], plain[1:-1], atol=2e-5)
