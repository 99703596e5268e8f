from datetime import datetime

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import vector_files as made
from tests.driving import read
from tidalgui.errors import FileError
from tidalgui.readers import framing
from tidalgui.readers.clock import to_epoch

WHOLE = b"".join(made.setup() + made.burst(0, 60) + made.burst(300, 40))


@pytest.fixture
def read_bytes(tmp_path):
    def reading(content):
        path = tmp_path / "mätning 1.dat"
        path.write_bytes(content if isinstance(content, bytes) else b"".join(content))
        return read(path)

    return reading


def true_times(record, channels):
    return (record.start - made.START).total_seconds() + channels["time"], channels["vel"][0] * 1000 / 8


@pytest.mark.parametrize(("name", "count"), [("vector_data01", 120_531), ("vector_data_imu01", 27_043)])
def test_real_files_are_read_whole_and_equal_dolfyns_output(data, name, count):
    record, channels = read(data / "vector" / f"{name}.VEC")
    assert (record.n_samples, record.fs_hz, record.coordinates) == (count, 32, "inst")
    with h5py.File(data / "dolfyn_reference" / f"{name}.nc") as reference:
        for channel in ("vel", "corr", "amp"):
            np.testing.assert_allclose(channels[channel][:, :100], reference[channel], atol=1e-6)
        np.testing.assert_allclose(channels["pressure"][:100], reference["pressure"], atol=1e-4)
        np.testing.assert_allclose(
            to_epoch(record.start) + channels["time"][:100], reference["time"], rtol=0, atol=1 / 32
        )


def test_a_real_burst_file_has_real_gaps(data):
    record, channels = read(data / "vector" / "vector_burst_mode01.VEC")
    assert record.start == datetime(2015, 8, 11, 5, 30, 1)
    np.testing.assert_allclose(channels["time"], (10 * np.arange(9)[:, None] + np.arange(10) / 32).ravel())


def test_values_times_and_units_of_a_clean_file(read_bytes):
    record, channels = read_bytes(WHOLE)
    assert (record.n_samples, record.fs_hz, record.start, record.warnings) == (800, 8, made.START, ())
    np.testing.assert_allclose(*true_times(record, channels), atol=1e-4)
    np.testing.assert_allclose(
        [*channels["vel"][1:, 0], channels["pressure"][0]], [-0.2, 0.03, 70.0], rtol=1e-6
    )


def test_the_fine_velocity_range_counts_tenths_of_a_millimetre(read_bytes):
    assert read_bytes(made.setup(fine=True) + made.burst(0, 3, fine=True))[1]["vel"][1, 0] == pytest.approx(
        -0.02
    )


@given(st.integers(1000, len(WHOLE)))
def test_a_file_cut_anywhere_gives_all_its_whole_samples(read_bytes, cut):
    packets = made.setup() + made.burst(0, 60) + made.burst(300, 40)
    ends = np.cumsum([len(p) for p in packets])
    record, _ = read_bytes(WHOLE[:cut])
    assert record.n_samples == sum(len(p) == 24 for p, end in zip(packets, ends, strict=True) if end <= cut)
    assert bool(record.warnings) == (cut not in ends)


@given(
    st.integers(1500, len(WHOLE) - 9000),
    st.integers(1, 8000),
    st.sampled_from(["zero", "noise", "insert"]),
    st.integers(9000, 30000),
)
def test_damage_never_invents_or_misplaces_a_sample_and_is_reported(
    read_bytes, monkeypatch, at, size, kind, chunk
):
    monkeypatch.setattr(framing, "CHUNK_BYTES", chunk)
    junk = bytes(size) if kind == "zero" else np.random.default_rng(at).bytes(size)
    content = WHOLE[:at] + junk + WHOLE[at + size * (kind != "insert") :]
    record, channels = read_bytes(content)
    np.testing.assert_allclose(*true_times(record, channels), atol=1e-4)
    assert 800 - size / 24 - 2 <= record.n_samples <= 800
    assert bool(record.warnings) == (content != WHOLE)


def test_a_sample_dropped_without_trace_leaves_a_gap(read_bytes):
    packets = made.setup() + made.burst(0, 20)
    del packets[50]
    record, channels = read_bytes(packets)
    np.testing.assert_allclose(*true_times(record, channels), atol=1e-4)
    assert "1 sample missing" in record.warnings[0]


def test_text_before_the_first_record_and_unknown_records_are_stepped_over(read_bytes):
    packets = [b"logger started\r\n", *made.setup(), *made.burst(0, 20)]
    packets.insert(40, made.packet(0x77, 60, (4, "24s", made.sample(0, (1, 1, 1)))))
    record, _ = read_bytes(packets)
    assert (record.n_samples, record.warnings) == (160, ("16 bytes before the first record ignored.",))


def test_one_wild_stamp_is_ignored(read_bytes):
    record, channels = read_bytes(WHOLE.replace(made.system(20), made.system(10**7)))
    np.testing.assert_allclose(*true_times(record, channels), atol=1e-4)
    assert "stray" in record.warnings[0]


def test_a_clock_that_goes_back_is_reported_and_no_sample_is_lost(read_bytes):
    record, _ = read_bytes(made.setup() + made.burst(300, 10) + made.burst(0, 10))
    assert record.n_samples == 160 and "goes back" in record.warnings[0]


def test_without_its_set_up_the_rate_comes_from_the_clock(read_bytes):
    record, _ = read_bytes(made.burst(0, 20, fs_hz=16))
    assert record.fs_hz == 16 and "set-up record is missing" in record.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"".join(made.setup()), "no whole sample"),
        (np.random.default_rng(0).bytes(100_000), "no format"),
        (b"\xa5\x10" * 50_000, "no format"),
        (WHOLE + b"".join(made.setup(16) + made.burst(900, 2, 16)), "different rates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_are_refused_by_name_and_cause(read_bytes, content, cause):
    with pytest.raises(FileError, match=f"mätning 1.dat.*{cause}"):
        read_bytes(content)
