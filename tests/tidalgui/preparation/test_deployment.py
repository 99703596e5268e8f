import shutil
from collections import namedtuple

import numpy as np
import pytest

from analysis.contract import Unsupported
from tests import vector_files as made
from tests.signals import tidal_record, write_table
from tidalgui.errors import FileError
from tidalgui.importing import cache
from tidalgui.importing.source import Source
from tidalgui.jobs import Cancelled, Task
from tidalgui.preparation.cleaning import Cleaning
from tidalgui.preparation.deployment import Preparation, open_deployment
from tidalgui.project.phases import Tides, find_segments


def opened(*paths, **cleaning):
    return open_deployment(Source.of(list(paths)), Preparation(Cleaning(**cleaning)), Task())


def vector(path, *parts, **setup):
    path.write_bytes(b"".join(made.setup(**setup) + [p for part in parts for p in made.burst(*part)]))
    return path


def assert_phases(segments, floods):
    assert len(segments) >= 4
    for segment in segments:
        truth = floods[int(segment.start_s / 2) : int(segment.end_s / 2)].mean()
        assert truth == pytest.approx({"flood": 1, "ebb": 0}[segment.phase], abs=0.05)


@pytest.mark.parametrize("lag", [0, np.pi / 4, np.pi / 2], ids=["progressive", "mixed", "standing"])
@pytest.mark.parametrize("heading", [0, 47, 90, 135, 180, 226, 270, 315])
def test_phases_are_right_whichever_way_the_instrument_faces(tmp_path, heading, lag):
    columns, floods = tidal_record(heading, heading_deg=heading, lag=lag)
    assert_phases(find_segments(opened(write_table(tmp_path / "a.csv", columns)).survey, Tides()), floods)


def test_without_pressure_the_phase_is_unknown_until_a_heading_is_given(tmp_path):
    columns, floods = tidal_record(0, heading_deg=250)
    del columns["pressure (dbar)"]
    survey = opened(write_table(tmp_path / "a.csv", columns)).survey
    assert {segment.phase for segment in find_segments(survey, Tides())} == {"unknown"}
    assert_phases(find_segments(survey, Tides(flood_heading=230)), floods)


@pytest.mark.parametrize("pixels", [50, 400, 3000, 20000])
def test_the_timeline_keeps_every_extreme_and_lifts_the_pen_in_a_gap(tmp_path, pixels):
    columns, _ = tidal_record(0, heading_deg=90)
    columns["u (m/s)"][[1234, 40001]] = 7, -6
    kept = (columns["time (s)"] < 30000) | (columns["time (s)"] > 40000)
    deployment = opened(
        write_table(tmp_path / "a.csv", {k: v[kept] for k, v in columns.items()}), despike=False
    )
    trace = deployment.trace(0, deployment.record.duration_s, pixels)
    assert (np.nanmin(trace.good), np.nanmax(trace.good)) == pytest.approx((-6, 7), abs=0.01)
    assert trace.time_s.size <= 8 * pixels + 8
    assert np.nanmax(np.diff(trace.time_s + 0 * trace.good)) < 9000
    assert deployment.reading(35000, 10) is None


def test_a_pause_stays_open_in_a_segment(tmp_path):
    flow = opened(vector(tmp_path / "a.vec", (0, 30), (100, 30))).flow(0, 130)
    assert np.flatnonzero(np.isnan(flow.velocity[0])).tolist() == list(range(240, 800))
    assert not flow.filled.any()


def test_beam_velocities_are_turned_by_the_heads_matrix(tmp_path):
    path = vector(tmp_path / "a.vec", (0, 30), frame=2, matrix=(0, 8192, 0, 0, 0, 4096, -4096, 0, 0))
    np.testing.assert_allclose(opened(path).point.velocity(8, 9)[:, 0], [-0.4, 0.03, -0.008], rtol=1e-6)


def test_files_in_any_order_make_one_record_and_their_overlap_is_reported(tmp_path):
    deployment = opened(vector(tmp_path / "a.vec", (20, 30)), vector(tmp_path / "b.vec", (0, 30)))
    np.testing.assert_allclose(deployment.point.velocity(0, 400)[0], np.arange(400) / 1000, atol=1e-6)
    np.testing.assert_allclose(deployment.samples.time(0, 999), np.arange(400) / 8)
    assert "80 samples" in deployment.record.warnings[0]


def test_a_stuck_sensor_is_named_and_gives_no_numbers(tmp_path):
    deployment = opened(
        write_table(tmp_path / "a.csv", {"time (s)": np.arange(900.0), "u (m/s)": np.zeros(900)})
    )
    with pytest.raises(Unsupported, match="stuck sensor"):
        deployment.flow(0, 900)


def test_a_damaged_cache_is_rebuilt_and_nothing_is_written_beside_the_source(tmp_path, home):
    path = vector(tmp_path / "a.vec", (0, 30))
    opened(path)
    for entry in (home / "cache").iterdir():
        content = entry.read_bytes()
        entry.unlink()
        entry.write_bytes(content[:2000])
    assert opened(path).record.n_samples == 240
    assert list(tmp_path.iterdir()) == [path]


def test_a_cancelled_import_or_a_full_disk_leaves_nothing_in_the_cache(tmp_path, home, monkeypatch):
    path = vector(tmp_path / "a.vec", (0, 30))

    class Impatient(Task):
        def report(self, fraction, activity=None):
            if any((home / "cache").glob("*.part")):
                raise Cancelled

    with pytest.raises(Cancelled):
        open_deployment(Source.of([path]), Preparation(), Impatient())
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(1000))
    with pytest.raises(FileError, match="full"):
        opened(path)
    assert list((home / "cache").iterdir()) == []


def test_the_cache_is_trimmed_to_its_limit(tmp_path, home):
    opened(vector(tmp_path / "a.vec", (0, 30)))
    limit = max(entry.stat().st_size for entry in (home / "cache").iterdir())
    cache.trim(limit)
    assert 0 < sum(entry.stat().st_size for entry in (home / "cache").iterdir()) <= limit
