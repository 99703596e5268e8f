import numpy as np
import pytest

from benchmarks.synthetic import beams, files
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.preparation import channel_views
from tidalgui.preparation.channel_views import ChannelView
from tidalgui.preparation.channels import channels
from tidalgui.preparation.placement import Placement
from tidalgui.preparation.removal_tally import RemovalTally
from tidalgui.readers.record import ReadOptions


def opened(path):
    return pipeline.new_project([path], ReadOptions(), Task())[1]["1"]


def view(deployment, title):
    return ChannelView.of(deployment, next(own for own in channels(deployment) if own.title == title), Task())


@pytest.fixture
def ramp(tmp_path, monkeypatch):
    """X is the time in thousands of seconds, and the correlation fails from 500 to 520 s. It starts 100 s late."""
    monkeypatch.setattr(channel_views, "_MAX_BINS", 500)
    monkeypatch.setattr(channel_views, "_CHUNK_VALUES", 5000)
    time_s = np.arange(16 * 2000) / 16
    velocity = np.array([time_s / 1000, 0 * time_s, 0 * time_s]) + np.random.default_rng(0).normal(
        0, 0.002, (3, 32000)
    )
    correlation = np.tile(np.where((time_s >= 500) & (time_s < 520), 30, 90).astype(np.uint8), (3, 1))
    (tmp_path / "a.vec").write_bytes(files.vector(velocity, correlation, 0 * time_s + 10, fs_hz=16))
    return opened(tmp_path / "a.vec").placed(Placement(100.0))


@pytest.mark.parametrize("span", [(100, 2100), (550, 700), (605, 625)])
def test_lines_lie_on_the_samples_at_every_zoom_with_the_removed_ones_apart(ramp, span):
    found = view(ramp, "X, Y, Z").lines(*span, 200)
    assert found.time_s[0] <= span[0] and found.time_s[-1] > span[1] - 10 and 100 <= found.time_s.size < 500
    kept = np.isfinite(found.middle[0])
    assert found.middle[0, kept] == pytest.approx((found.time_s[kept] - 100) / 1000, abs=0.012)
    assert np.all(found.low[0, kept] <= found.middle[0, kept]) and np.all(
        found.middle[0, kept] <= found.high[0, kept]
    )
    assert (~kept).any() and np.all((found.time_s[~kept] >= 600) & (found.time_s[~kept] < 620))
    assert np.array_equal(np.isfinite(found.removed[0, 0]), ~kept)


@pytest.mark.parametrize(("span", "stretches", "reach_s"), [((100, 2100), 50, 40), ((590, 630), 40, 0)])
def test_the_tally_counts_each_removed_sample_once_where_it_lies(ramp, span, stretches, reach_s):
    tally = RemovalTally.of(ramp, lambda: None).between(*span, stretches)
    counts, starts = tally.removed["Low correlation"], np.linspace(*span, stretches + 1)[:-1]
    assert counts.sum() == 20 * 16 and tally.samples.sum() == 16 * (span[1] - span[0])
    assert starts[counts > 0].min() >= 600 - reach_s and starts[counts > 0].max() < 620


def test_a_profilers_colours_are_the_speed_and_direction_of_its_flow(tmp_path):
    profiler, rng = beams.Profiler("rdi", heading=40, cells=4, noise=0.3), np.random.default_rng(0)
    rising = np.arange(1, 5)[:, None] * np.ones(4000)
    flow = np.array([0.3 * rising, -0.4 * rising, 0 * rising + 0.1])
    along_beams = np.einsum("bi,icn->bcn", profiler.outward, flow)
    (tmp_path / "a.000").write_bytes(profiler.file(along_beams, rng))
    deployment = opened(tmp_path / "a.000")
    speed, direction, upward = (
        view(deployment, title).colours(0, 2000, 4).mean(axis=1)
        for title in ("Speed", "Direction", "Upward velocity")
    )
    # Single pings are so noisy that the mean of their speeds would be twice too high in the first cell.
    assert speed == pytest.approx([0.5, 1.0, 1.5, 2.0], abs=0.04)
    assert direction == pytest.approx(143.1, abs=4) and upward == pytest.approx(0.1, abs=0.02)
    # Every beam of the file holds 125 counts, of an RDI's 255.
    assert view(deployment, "Correlation").colours(0, 2000, 4) == pytest.approx(49.02, abs=0.01)
    assert view(deployment, "Correlation by beam").lines(0, 2000, 4).middle == pytest.approx(49.02, abs=0.01)


def test_from_afar_a_removed_sample_counts_in_the_bin_that_holds_it(ramp):
    counts = RemovalTally.of(ramp, lambda: None).between(99.9, 2099.9, 125).removed["Low correlation"]
    assert {at: counts[at] for at in np.flatnonzero(counts)} == {496 // 16: 12 * 16, 512 // 16: 8 * 16}
