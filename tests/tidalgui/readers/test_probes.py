"""Rockland and ATOMIX files."""

from contextlib import suppress
from datetime import datetime

import h5netcdf
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.synthetic import files, shear
from tests.driving import read, run, values
from tidalgui.cli import main
from tidalgui.errors import FileError
from tidalgui.readers import framing
from tidalgui.readers.probe_blocks import unpacked

RATE, SECONDS = 64, 40
NUMBERS = np.arange(RATE * SECONDS, dtype=float)
WHOLE = files.rockland(
    np.array([NUMBERS, -NUMBERS]), np.ones((2, NUMBERS.size)), fs_hz=RATE, speed=1.0, full_scale=32767
)
RECORD_BYTES = 128 + 10 * RATE


def numbers_in(path, content):
    """Each sample of shear is its own number, so one at a wrong time shows."""
    path.write_bytes(content)
    record, channels = read(path)
    found = np.rint(unpacked(channels["shear"], record.probes.block)[0])
    return record, found, found[:: record.probes.block] - found[0] - channels["time"] * RATE


def test_a_glider_file_gives_the_pressure_and_speed_that_its_owner_describes(data):
    record, channels = read(data / "shear" / "MR_SL685_climb.p")
    assert record.fastest == (pytest.approx(512.03, abs=0.01), 76800) and record.probes.names == (
        "sh1",
        "sh2",
    )
    assert record.start.date() == datetime(2025, 2, 23).date() and record.probes.casts and not record.warnings
    np.testing.assert_allclose(channels["pressure"][[0, -1]], [481, 429], atol=0.6)
    # Three separate sensors agree: the climb rate is the speed times the sine of the pitch.
    climb = channels["vel"][0] * np.sin(np.radians(np.abs(channels["pitch"])))
    assert climb.mean() == pytest.approx(channels["fall_rate"].mean(), rel=0.1)


def test_shear_is_the_voltage_over_the_gains_in_the_configuration(data, tmp_path):
    source = data / "shear" / "MR_SL685_climb.p"
    counts = np.frombuffer(source.read_bytes(), ">i2", 9 * 64, 128 + 9032 + 128).reshape(64, 9)[:, 6]
    assert main(["convert", str(source), str(tmp_path / "a.nc")]) == 0
    with h5py.File(tmp_path / "a.nc") as file:
        expected = counts * 4.096 / 65536 / (2 * 2**0.5 * 0.941 * 0.1041 * file["vel"][0, 0] ** 2)
        np.testing.assert_allclose(file["shear"][0, :64], expected, rtol=1e-5)


@given(st.floats(0.2, 1))
def test_a_cut_file_keeps_its_whole_records(tmp_path, share):
    cut = int(share * len(WHOLE))
    record, found, late = numbers_in(tmp_path / "a", WHOLE[:cut])
    assert found.tolist() == NUMBERS[: RATE * (SECONDS + (cut - len(WHOLE)) // RECORD_BYTES)].tolist()
    assert np.abs(late).max() < 1e-6 and bool(record.notes) == bool((len(WHOLE) - cut) % RECORD_BYTES)


@given(st.floats(0.2, 0.8), st.integers(1, 3000), st.sampled_from(["pad", "drop"]), st.integers(900, 9000))
def test_padding_or_a_hole_loses_only_the_records_it_touches(tmp_path, monkeypatch, where, size, kind, chunk):
    monkeypatch.setattr(framing, "CHUNK_BYTES", chunk)
    at, size = int(where * len(WHOLE)), size + (size % RECORD_BYTES == 0)
    content = WHOLE[:at] + (bytes(size) + WHOLE[at:] if kind == "pad" else WHOLE[at + size :])
    record, found, late = numbers_in(tmp_path / "a", content)
    assert found[-1] == NUMBERS[-1] and found.size >= NUMBERS.size - RATE * (2 + size / RECORD_BYTES)
    assert np.abs(late).max() < 1e-6 and any("skipped" in note for note in record.notes)


@given(st.integers(0, len(WHOLE) - SECONDS * RECORD_BYTES), st.binary(min_size=1, max_size=6))
def test_a_damaged_header_or_configuration_is_read_or_refused(tmp_path, at, junk):
    with suppress(FileError):
        (tmp_path / "a").write_bytes(WHOLE[:at] + junk + WHOLE[at + len(junk) :])
        assert read(tmp_path / "a")[0].fastest[1] <= NUMBERS.size


def test_a_probe_without_its_sensitivity_is_named(tmp_path):
    (tmp_path / "a").write_bytes(WHOLE.replace(b"sens =", b"sans ="))
    with pytest.raises(FileError, match=r"sh1.*sens"):
        read(tmp_path / "a")


@pytest.mark.parametrize(("level", "time_first"), [("L1_converted", False), ("L2_cleaned", True)])
def test_an_atomix_time_series_gives_its_epsilon_whichever_way_it_is_stored(tmp_path, level, time_first):
    signal, vibration = shear.probes(3e-7, speed=0.8, fs_hz=512, seconds=120, rng=np.random.default_rng(0))
    seconds = np.arange(signal.shape[1]) / 512
    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"TIME": seconds.size, "N": 2}
        group = file.create_group(level)
        group.create_variable("TIME", ("TIME",), data=100 + seconds / 86400).attrs["units"] = (
            "Days since 2020-01-01T00:00:00Z"
        )
        group.create_variable("PSPD_REL", ("TIME",), data=np.full(seconds.size, 0.8))
        group.create_variable("PRES", ("TIME",), data=5 + 0.8 * seconds)
        for name, rows in (("SHEAR", signal), ("VIB", vibration)):
            group.create_variable(
                name, ("TIME", "N") if time_first else ("N", "TIME"), data=rows.T if time_first else rows
            )
    results = run(tmp_path / "a.nc", tmp_path / "out")
    assert results["record"]["fs"] == pytest.approx(512) and results["record"]["start"].startswith(
        "2020-04-10"
    )
    assert values(results, "dissipation")["epsilon"] == pytest.approx(3e-7, rel=0.15)


@pytest.mark.parametrize("within", [3, 11, 19])
def test_a_record_whose_number_is_spoilt_keeps_its_place_in_time(tmp_path, within):
    at = len(WHOLE) - 12 * RECORD_BYTES + within
    for content in (WHOLE[:at] + bytes(1) + WHOLE[at:], WHOLE[:at] + WHOLE[at + 1 :]):
        assert np.abs(numbers_in(tmp_path / "a", content)[2]).max() < 1e-6
