"""What the binary readers give beside velocity, each against an answer from elsewhere."""

import struct

import h5py
import numpy as np
import pytest

from analysis import seawater
from benchmarks.synthetic import files
from tests import profiler_files as made
from tests import vector_files as nortek
from tests.driving import read
from tidalgui.errors import FileError
from tidalgui.readers.record import Averaging
from tidalgui.readers.rockland_setup import Channel


def written(tmp_path, packets):
    (tmp_path / "a").write_bytes(b"".join(packets))
    return read(tmp_path / "a")


@pytest.mark.parametrize(
    ("source", "names"),
    [
        (
            "profiler/RDI_test01.000",
            {"temperature": "temp", "sound_speed": "c_sound", "salinity": "salinity"},
        ),
        ("profiler/BenchFile01.ad2cp", {"temperature": "temp", "sound_speed": "c_sound", "battery": "batt"}),
        ("vector/vector_data01.VEC", {"temperature": "temp", "sound_speed": "c_sound", "battery": "batt"}),
    ],
)
def test_the_slow_sensors_equal_dolfyns(data, source, names):
    channels = read(data / source)[1]
    with h5py.File(data / "dolfyn_reference" / f"{(data / source).stem}.nc") as reference:
        for ours, theirs in names.items():
            assert channels[f"sensor_{ours}"][0] == pytest.approx(reference[theirs][0], abs=0.021)


def test_a_deep_signatures_pressure_explains_its_own_speed_of_sound(data):
    record, channels = read(data / "profiler" / "Sig100_avg.ad2cp")
    temperature, salinity, sound = (
        channels[f"sensor_{n}"][-1] for n in ("temperature", "salinity", "sound_speed")
    )
    assert seawater.sound_speed(temperature, salinity, channels["pressure"][-1]) == pytest.approx(
        sound, abs=1.5
    )
    assert record.averaging == Averaging(360, "middle")


def test_a_signature_counts_pressure_in_thousandths_of_a_decibar(tmp_path):
    assert written(tmp_path, map(made.ad2cp, range(4)))[1]["pressure"].tolist() == [30] * 4


def test_a_vectors_echo_rises_by_043_db_a_count(tmp_path):
    """Amplitudes of 120 over a noise of 50."""
    assert (written(tmp_path, nortek.setup() + nortek.burst(0, 2))[1]["snr"] == 30).all()


def test_the_ambiguity_velocity_is_the_vertical_range_in_norteks_tables(data):
    """For nominal ranges of 4 and 2 m/s on a Vector, and of 1 and 0.3 m/s on a Vectrino."""
    names = ("vector_data01.VEC", "vector_burst_mode01.VEC", "petebachant_test.vno", "baw_ganz_gut.dat")
    found = [read(next(data.glob(f"*/{name}")))[0].ambiguity_m_s for name in names]
    assert found == pytest.approx([1.5, 1.0, 0.54, 0.27], rel=0.03)


def test_a_sensor_that_is_not_fitted_is_left_out(tmp_path):
    assert "sensor_temperature" not in written(tmp_path, map(made.pd0, range(4)))[1]


def test_a_vector_whose_clock_jumps_opens_and_says_by_how_much(inputs):
    record = read(inputs / "instruments" / "vector_clock_jump.VEC")[0]
    assert record.duration_s == pytest.approx(20, abs=1.1) and "by 2 s" in record.clock_notes[0]


def test_only_time_in_place_decides_which_way_a_profiler_faced(tmp_path):
    pings = [made.pd0(n, up=n >= 90, depth=30.0 if n >= 90 else 0.1) for n in range(100)]
    assert written(tmp_path, pings)[0].geometry.up is True


def test_an_rdi_names_its_frequency_and_what_its_stamps_mean(data, inputs):
    assert "38 kHz" in read(inputs / "instruments" / "os38.000")[0].instrument
    assert "start of an average over 300 s" in read(data / "profiler" / "usgs_9991wh000.000")[0].stamp_note


@pytest.mark.parametrize(
    ("kilohertz", "counts", "cell_m"), [(470, 11956, 4.0), (190, 12718, 10.0), (1000, 5890, 1.0)]
)
def test_cell_sizes_of_a_continental(tmp_path, kilohertz, counts, cell_m):
    user = ((6, "<H", 68), (16, "<HH", 60, 3), (32, "<4H", 0, 6, counts, 1))
    setup = [nortek.packet(4, 224, (4, "<HH", 1, kilohertz)), nortek.packet(0, 512, *user)]
    record = written(tmp_path, setup + [made.aquadopp(n, 0x20) for n in range(5)])[0]
    assert np.diff(record.geometry.ranges_m) == pytest.approx(cell_m, abs=0.011)
    assert record.averaging == Averaging(60, "start")


def logged(velocity):
    return [
        b"2024/03/01 00:00:00 [velpt:DLOGP2]: data\r\n"
        + nortek.packet(1, 42, (4, "6s", nortek.clock(60 * n)), (30, "<3h", *velocity))
        for n in range(10)
    ]


def test_an_aquadopp_captured_by_a_logger_is_read_without_its_set_up(tmp_path):
    record, channels = written(tmp_path, logged((900, -400, 20)))
    assert (record.coordinates, record.fs_hz) == ("earth", pytest.approx(1 / 60))
    assert channels["vel"][:, 0] == pytest.approx([0.9, -0.4, 0.02])
    assert "no set-up record" in record.notes[-1]
    with pytest.raises(FileError, match="along the beams"):
        written(tmp_path, logged((500, -400, 600)))


def test_a_sontek_adp(tmp_path):
    def profile(number):
        header = bytearray(b"\xa5\x10\x50\x00C123".ljust(80, b"\0"))
        struct.pack_into("<H6B4B5H", header, 18, 2024, 29, 2, number, 7, 0, 0, 3, 1, 1, 2, 4, 50, 40, 30, 100)
        body = bytes(header) + bytes(16) + made.numbered(number, 3, 4).astype("<i2").tobytes() + bytes(24)
        return body + struct.pack("<H", (0xA596 + sum(body)) % 65536)

    packets = [profile(n) for n in range(9)]
    packets[4] = packets[4][:100] + b"?" + packets[4][101:]
    record, channels = written(tmp_path, packets)
    assert (record.coordinates, record.geometry.up, record.geometry.ranges_m) == (
        "earth",
        True,
        (0.9, 1.4, 1.9, 2.4),
    )
    np.testing.assert_allclose(channels["vel"][0, 0] * 60_000, channels["time"], atol=1e-3)
    assert record.n_samples == 8 and channels["vel"][2, 3, 0] == pytest.approx(0.32)


def test_a_rockland_thermistor_follows_its_resistance():
    """A bridge in balance means T₀. One a third out means half the resistance, so 1/T = 1/T₀ − ln 2/β."""
    fields = {
        "type": "therm",
        "a": "0",
        "b": "1",
        "g": "6",
        "e_b": "0.75",
        "adc_fs": "4.096",
        "adc_bits": "16",
    }
    channel = Channel(fields | {"t_0": "289.301", "beta_1": "3143.55"})
    assert channel.physical(np.array([0, 12000])) == pytest.approx([16.151, 35.863], abs=0.01)


def test_rocklands_sensors_agree_with_what_is_known_of_the_place(data):
    """The open ocean is under 18 °C at 450 m, and the other file was recorded on a bench."""
    glider, bench = (read(data / "shear" / name)[1] for name in ("MR_SL685_climb.p", "VMP142_bench.p"))
    assert 4 < glider["temperature"].mean() < 18 and 17 < bench["temperature"].mean() < 26
    assert 12 < glider["sensor_battery"].mean() < 17 and "roll" in glider


@pytest.mark.parametrize(
    "calibration",
    [
        "aem1g_a\na = -200\nb = 100",
        "jac_emc\nadc_zero = 2.048\na = -200\nb = 100",
        "alec_emc\ncoef0 = 0.248\ncoef1 = 0.00005",
        "vector\noffset = 1.998\nsens = 2\nbias = 1.052",
    ],
)
def test_rocklands_analogue_speed_sensors(tmp_path, calibration):
    """16,000 counts are 1 V above the middle of the converter's range, so 3.048 V."""
    old = b"aem1g_d\na = -10\nb = 0.01\n"
    new = f"{calibration}\nadc_fs = 4.096\nadc_bits = 16\n".encode()
    content = files.rockland(np.ones((2, 640)), np.ones((2, 640)), fs_hz=64, speed=1.5)
    length = int.from_bytes(content[22:24]) + len(new) - len(old)
    record, channels = written(tmp_path, [content[:22], length.to_bytes(2), content[24:].replace(old, new)])
    assert record.probes.has_speed and channels["vel"][0] == pytest.approx(1.048, abs=1e-3)


def test_percent_good_in_earth_axes_adds_the_solutions_from_three_and_four_beams(data):
    """The first cells of this file have 0, 0, 0 and 100."""
    assert (
        read(data / "vessel" / "winriver02_transect.PD0")[1]["percent_good"][0, :3, 277].tolist() == [100] * 3
    )


def test_a_river_profilers_changing_cells_are_put_on_one_grid(tmp_path):
    """Each cell's velocity is its range in cm, and the first lies at 2 m."""

    def ping(number, cell_cm):
        body = made.pd0(number, np.tile(200 + cell_cm * np.arange(6), (4, 1)), cell_cm=cell_cm)[:-2]
        body = body.replace(b"\x77\x70unknown!", b"\x00\x06unknown!")
        return body + struct.pack("<H", sum(body) % 65536)

    record, channels = written(tmp_path, [ping(n, 20 if n < 5 else 60) for n in range(10)])
    ranges_cm = 100 * np.array(record.geometry.ranges_m)
    assert (record.n_samples, ranges_cm[0], ranges_cm[-1]) == (10, 200, 500)
    np.testing.assert_allclose(1000 * channels["vel"][0, :, 9], ranges_cm, atol=30)
    np.testing.assert_allclose(1000 * channels["vel"][0, :7, 0], [*ranges_cm[:6], np.nan], atol=0.01)
