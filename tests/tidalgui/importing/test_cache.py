import os

import numpy as np
import pytest

import tidalgui
from tests.signals import steady_table
from tidalgui import pipeline
from tidalgui._storage import codec
from tidalgui.importing import cache
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions


@pytest.fixture
def probe(tmp_path):
    return steady_table(tmp_path / "a.csv", *np.random.default_rng(0).normal(1, 0.1, (3, 40_000)), fs_hz=8)


def series(site):
    return site.to_xarray().u.values


def damage(home, how):
    """As a fault of the disk would, which leaves the dates alone."""
    for path in (home / "cache").iterdir():
        stat, content = path.stat(), bytearray(path.read_bytes())
        with path.open("r+b") as file:
            file.truncate(file.write(how(content)))
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def zeroed(content):
    quarter = len(content) // 4
    return content[: 2 * quarter] + bytes(quarter) + content[3 * quarter :]


def one_bit(content):
    content[len(content) // 2] ^= 16
    return content


@pytest.mark.parametrize("how", [zeroed, one_bit, lambda content: content[:-9], lambda content: b""])
def test_a_damaged_cache_is_rebuilt(probe, home, how):
    before = series(tidalgui.open(probe, detrend={"method": "none"}))
    damage(home, how)
    largest = max((home / "cache").iterdir(), key=lambda path: path.stat().st_size)
    damaged = largest.read_bytes()
    np.testing.assert_array_equal(series(tidalgui.open(probe, detrend={"method": "none"})), before)
    assert largest.read_bytes() != damaged


def test_a_large_entry_that_opened_unread_is_checked_before_any_result(probe, home, monkeypatch):
    monkeypatch.setattr(cache, "_CHECKED_ON_OPENING_BYTES", 0)
    before = series(tidalgui.open(probe, detrend={"method": "none"}))
    damage(home, one_bit)
    project, deployments = pipeline.new_project([probe], ReadOptions(), Task())
    with pytest.raises(cache.Damaged):
        pipeline.analyse(project, deployments["1"], project.whole, [], Task())
    np.testing.assert_array_equal(series(tidalgui.open(probe, detrend={"method": "none"})), before)
    damage(home, one_bit)
    np.testing.assert_array_equal(series(tidalgui.open(probe, detrend={"method": "none"})), before)


def test_a_fingerprint_follows_the_contents_of_arrays():
    prints = [
        codec.fingerprint({"a": np.array(x)}) for x in ([1.0, 2.0], [1.0, 2.0], [1.0, 3.0], [[1.0, 2.0]])
    ]
    assert prints[0] == prints[1] and len(set(prints)) == 3


def test_only_entries_that_will_open_unchecked_wait_for_the_disk(probe, home, monkeypatch):
    synced = []
    monkeypatch.setattr(cache, "_CHECKED_ON_OPENING_BYTES", 400_000)
    monkeypatch.setattr(cache, "sync", lambda path: synced.append(path.stat().st_size))
    tidalgui.open(probe)
    sizes = [path.stat().st_size for path in (home / "cache").iterdir()]
    assert 0 < len(synced) < len(sizes)
    assert sorted(synced) == sorted(size for size in sizes if size > 400_000)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_before_anything_reads_it(tmp_path):
    os.mkfifo(tmp_path / "pipe.000")
    with pytest.raises(tidalgui.FileError, match="not a file"):
        tidalgui.open(tmp_path / "pipe.000")
