"""Every binary reader on files that are cut, corrupted, padded and spliced."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import profiler_files as made
from tests import vector_files
from tests.driving import read
from tidalgui.errors import FileError
from tidalgui.readers import framing

COUNT = 240
FORMATS = {
    "pd0": (2, [made.pd0(n, fifth=True) for n in range(COUNT)]),
    "ad2cp": (2, [made.ad2cp(n) + made.ad2cp(n, made.numbered(n, 1, 6), kind=0x18) for n in range(COUNT)]),
    "awac": (1, made.aquadopp_setup() + [made.aquadopp(n, 0x20) for n in range(COUNT)]),
    "aquadopp profiler": (1, made.aquadopp_setup() + [made.aquadopp(n) for n in range(COUNT)]),
    "aquadopp": (1, made.aquadopp_setup(1) + [made.aquadopp(n, 0x01, 1) for n in range(COUNT)]),
    "vectrino": (100, made.vectrino_setup() + [made.vectrino(n) for n in range(COUNT)]),
    "vector": (8, vector_files.setup() + vector_files.burst(0, COUNT // 8)),
    "adr": (2, [bytes(441), *(made.sontek_burst(n, 20) for n in range(0, COUNT, 20))]),
}
each_format = pytest.mark.parametrize("name", FORMATS)


@pytest.fixture
def numbers_in(tmp_path):
    """The record, and the numbers of its samples, which must all be real and at their own times."""

    def reading(name, content, *, timed=True):
        (tmp_path / "file").write_bytes(content)
        record, channels = read(tmp_path / "file")
        flat = channels["vel"].reshape(-1, record.n_samples)
        numbers = np.rint(flat[0] * 1000)
        assert set(numbers) <= set(range(COUNT)) and np.ptp(flat[1:], axis=1).max() == 0
        if timed:
            np.testing.assert_allclose(channels["time"] * FORMATS[name][0], numbers - numbers[0], atol=1e-3)
        return record, numbers

    return reading


@each_format
def test_a_clean_file_is_read_whole(numbers_in, name):
    record, numbers = numbers_in(name, b"".join(FORMATS[name][1]))
    assert numbers.tolist() == list(range(COUNT)) and record.fs_hz == FORMATS[name][0]
    assert not [note for note in record.warnings if "byte" in note or "clock" in note]


@each_format
@given(st.floats(0.3, 1))
def test_a_cut_file_keeps_its_start_and_says_so(numbers_in, name, share):
    whole = b"".join(FORMATS[name][1])
    record, numbers = numbers_in(name, whole[: (cut := int(share * len(whole)))])
    assert numbers.tolist() == list(range(numbers.size))
    assert numbers.size >= COUNT * (cut - 850) / (len(whole) - 850) - 3
    ends = np.cumsum([len(part) for part in FORMATS[name][1]])
    assert (
        cut in ends
        or name == "ad2cp"
        or any("ends with" in n or "cut short" in n or "skipped" in n for n in record.notes)
    )


@each_format
@given(
    st.floats(0.25, 0.7),
    st.integers(1, 900),
    st.sampled_from(["zero", "noise", "pad", "sync"]),
    st.integers(500, 30_000),
)
def test_damage_loses_only_what_it_touches_and_is_reported(
    numbers_in, monkeypatch, name, where, size, kind, chunk
):
    monkeypatch.setattr(framing, "CHUNK_BYTES", chunk)
    whole = b"".join(FORMATS[name][1])
    at = int(where * len(whole))
    junk = {"zero": bytes(size), "sync": (b"\xa5\x7f\x7f\x0a" * size)[:size]}.get(
        kind
    ) or np.random.default_rng(at).bytes(size)
    content = whole[:at] + junk + whole[at + size * (kind != "pad") :]
    record, numbers = numbers_in(name, content)
    assert numbers[-1] == COUNT - 1
    assert numbers.size >= COUNT - size / 22 - (40 if name == "adr" else 2)
    assert any("skipped" in note for note in record.notes) == (content != whole)


@each_format
@given(st.floats(0.3, 0.9), st.floats(0.2, 0.9))
def test_a_spliced_file_invents_nothing(numbers_in, name, end, start):
    whole = b"".join(FORMATS[name][1])
    with suppress(FileError):
        numbers_in(name, whole[: int(end * len(whole))] + whole[int(start * len(whole)) :], timed=False)


@given(st.integers(0, 6186), st.booleans())
def test_a_sontek_adv_file_is_read_while_its_counter_holds_and_refused_after(tmp_path, at, cut):
    whole = b"".join(made.sontek_adv(200))
    (tmp_path / "a").write_bytes(whole[:at] if cut else whole[:at] + bytes(3) + whole[at:])
    try:
        record, channels = read(tmp_path / "a")
    except FileError:
        assert at < 586 + 56 if cut else at < len(whole) - 26
    else:
        assert record.fs_hz == 25 and record.start.isoformat()[:10] == "2024-02-29"
        np.testing.assert_allclose(channels["vel"][0, :-1], np.arange(record.n_samples - 1) / 1000, atol=1e-6)


@pytest.mark.parametrize(
    "unit", [b"\x7f", b"\xa5", b"\xa5\x0c\x15\x10", b"\xa5\x21\xff\x0f", b"\0", b"\xa5\x11\x3c\x00"]
)
def test_a_file_of_nothing_but_sync_bytes_is_refused(tmp_path, unit):
    (tmp_path / "a").write_bytes(unit * 200_000)
    with pytest.raises(FileError):
        read(tmp_path / "a")
