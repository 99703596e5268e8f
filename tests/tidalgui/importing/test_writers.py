import errno

import numpy as np
import pytest

from tidalgui.errors import FileError
from tidalgui.importing import cache, writers
from tidalgui.importing.packing import packed, unpacked


def millimetres(rng, samples):
    values = rng.integers(-32768, 32767, (4, 5, samples)).astype(np.float32) / np.float32(1000)
    values[rng.random(values.shape) < 0.1] = np.nan
    return values


def stored(pieces):
    def write(writer):
        for piece in pieces:
            own = piece.copy()
            writer.append(vel=own, time=np.arange(own.shape[-1]))
            own[:] = 0  # a reader may use its buffer again

    return cache.made(cache.entry("test"), write)


def test_every_count_comes_back_exactly():
    values = np.arange(-32768, 32767).astype(np.float32) / np.float32(1000)
    np.testing.assert_array_equal(unpacked(packed(values)), values)


@pytest.mark.parametrize("misfit", [32.767, -32.769, 0.0001, 1e30, np.inf])
def test_what_is_no_whole_count_is_not_packed(misfit):
    assert packed(np.array([0.5, misfit], np.float32)) is None


@pytest.mark.parametrize("odd_one", [None, 0, 1, 4, 7])
def test_pieces_of_any_size_come_back_whether_or_not_all_can_be_packed(home, odd_one):
    rng = np.random.default_rng(odd_one or 0)
    pieces = [millimetres(rng, samples) for samples in (3, 900, 0, 40_000, 10, 7000, 1, 50)]
    if odd_one is not None:
        pieces[odd_one][0, 0, 0] = 0.12345
    entry, expected = stored(pieces), np.concatenate(pieces, axis=-1)
    assert entry.read("vel").dtype == np.float32
    np.testing.assert_array_equal(entry.read("vel"), expected)
    np.testing.assert_array_equal(entry.read_cell("vel", 2, 850, 41_000), expected[:, 2, 850:41_000])
    assert entry.shape("time") == expected.shape[-1:]
    assert (entry.unpacked_bytes > entry.path.stat().st_size) == (odd_one is None)


def test_whole_metres_a_second_are_not_taken_for_packed_ones(home):
    assert stored([np.full((4, 5, 9), 2, np.int16)]).read("vel").max() == 2


def test_a_write_that_fails_behind_the_reader_is_reported_and_leaves_no_entry(home, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writers.Writer, "append", fail)
    with pytest.raises(FileError, match="disk is full"):
        stored([millimetres(np.random.default_rng(0), 10_000)])
    assert not list(cache.entry("test").parent.iterdir())
