"""Files that describe themselves, vendors' exports, and formats that are only recognised."""

import shutil
import struct
from contextlib import suppress
from datetime import datetime

import h5netcdf
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from tests.driving import read
from tidalgui.errors import FileError, Question
from tidalgui.readers.arrays import fvcom, variables
from tidalgui.readers.record import Averaging

FLOW = np.round(np.random.default_rng(0).normal(0, 0.5, (2, 6, 6)), 3)
"""By component, cell and time, which are as long as each other."""


def mooring(path, *, heights=(3, 5, 7, 9, 11, 13), positive="up", time_first=True, standard=True, bad=4):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"TIME": 6, "LEVEL": 6, "ends": 2}
        order = ("TIME", "LEVEL") if time_first else ("LEVEL", "TIME")

        def add(name, dimensions, values, **attributes):
            values = np.asarray(values)
            turned = values.T if dimensions == order and time_first else values
            file.create_variable(name, dimensions, data=turned).attrs.update(attributes)

        add(
            "TIME",
            ("TIME",),
            600.0 * np.arange(6),
            units="seconds since 2024-03-01 00:00 +10:00",
            bounds="EDGES",
        )
        add("EDGES", ("TIME", "ends"), 600.0 * np.arange(6)[:, None] + [-120, 0])
        add("LEVEL", ("LEVEL",), np.array(heights, float), positive=positive)
        add("TEMP", ("TIME",), np.full(6, 285.15), units="K", standard_name="sea_water_temperature")
        for name, way, values in (("UCUR", "east", FLOW[0]), ("VCUR", "north", FLOW[1])):
            named = {"standard_name": f"{way}ward_sea_water_velocity"} if standard else {}
            for ending in ("_std", "_min"):
                add(name + ending, order, 0 * values, units="m s-1", **named)
            add(name, order, values, units="m s-1", ancillary_variables=f"{name}_verdict", **named)
            verdicts = np.where(values > 0.6, bad, 1).astype("i1")
            add(f"{name}_verdict", order, verdicts, flag_values=[1, bad], flag_meanings="good_data bad_data")
        file.attrs.update(geospatial_lat_min=-42.6, geospatial_lon_min=148.2)
    return path


@given(st.booleans(), st.booleans(), st.sampled_from([0, 2, 4]))
def test_cf_names_axes_and_flags_come_before_guesses(tmp_path, time_first, standard, bad):
    record, channels = read(mooring(tmp_path / "a.nc", time_first=time_first, standard=standard, bad=bad))
    np.testing.assert_allclose(channels["vel"], FLOW, atol=1e-6)
    np.testing.assert_array_equal(channels["file_flag"][0] == 4, (FLOW > 0.6).any(axis=0))
    assert (record.start, record.utc_offset_s) == (datetime(2024, 2, 29, 14), 0)
    assert (record.position, record.averaging) == ((148.2, -42.6), Averaging(120, "end"))
    assert channels["sensor_temperature"] == pytest.approx(12)


@pytest.mark.parametrize(("sign", "positive", "up"), [(1, "up", True), (-1, "up", False), (1, "down", False)])
def test_positive_says_which_way_the_cells_run(tmp_path, sign, positive, up):
    heights = sign * np.array([13, 11, 9, 7, 5, 3])
    record, channels = read(mooring(tmp_path / "a.nc", heights=heights, positive=positive))
    assert (record.geometry.up, record.geometry.ranges_m) == (up, (3, 5, 7, 9, 11, 13))
    np.testing.assert_allclose(channels["vel"], FLOW[:, ::-1], atol=1e-6)


def test_numbered_velocities_are_beams_where_the_file_says_so(inputs):
    record, channels = read(inputs / "instruments" / "usgs_beam.cdf")
    level = np.tensordot(record.geometry.beam_to_instrument, channels["vel"], 1)[:2]
    assert record.coordinates == "beam" and np.hypot(*level).max() == pytest.approx(2.0, abs=0.03)


def test_bursts_in_columns_are_laid_end_to_end(inputs, tmp_path):
    source = inputs / "instruments" / "bursts_in_columns.mat"
    given_ = {name: values for name, values in loadmat(source).items() if name[0] != "_"}
    record, channels = read(source)
    assert (record.fs_hz, record.n_samples, record.start.year) == (2, 5 * 2048, 2001)
    np.testing.assert_array_equal(channels["vel"][0], given_["vu"].T.ravel())
    assert channels["time"][2048] == pytest.approx(7200, abs=0.01)
    savemat(tmp_path / "a.mat", {"u": given_["vu"].T, "v": given_["vv"].T, "time": given_["vt"]})
    with pytest.raises(Question, match="bursts"):
        read(tmp_path / "a.mat")
    np.testing.assert_array_equal(read(tmp_path / "a.mat", rate_hz=2)[1]["vel"], channels["vel"])


def test_bursts_with_a_time_for_every_sample(tmp_path):
    milliseconds = 3_600_000 * np.arange(3)[:, None] + 250 * np.arange(8)
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.update(
            time=np.full((3, 8), 2460371),
            time2=milliseconds,
            u_1205=milliseconds / 1e7,
            v_1206=np.ones((3, 8)),
        )
        file["time"].attrs["units"] = "True Julian Day"
    record, channels = read(tmp_path / "a.nc")
    assert (record.start, record.fs_hz, record.n_samples) == (datetime(2024, 3, 1), 4, 24)
    np.testing.assert_allclose(channels["vel"][0], channels["time"] / 1e4, atol=1e-6)


def test_a_vector_saved_by_mhkit_faces_and_samples_as_its_own_file(data, inputs):
    saved = read(inputs / "instruments" / "vector_burst_saved_by_mhkit.nc")[0]
    own = read(data / "vector" / "vector_burst_mode01.VEC")[0]
    assert (saved.geometry.up, saved.fs_hz) == (own.geometry.up, own.fs_hz) == (True, 32)


@pytest.mark.parametrize("name", ["RDI_test01.nc", "Sig1000_tidal.nc"])
def test_the_height_that_dolfyn_adds_to_its_ranges_is_taken_off(data, tmp_path, name):
    before = read(data / "dolfyn_reference" / name)[0].geometry
    with h5py.File(shutil.copyfile(data / "dolfyn_reference" / name, tmp_path / name), "r+") as file:
        file["range"][:] += 0.6
        file.attrs["range_offset"] = 0.6
    after = read(tmp_path / name)[0].geometry
    assert after.ranges_m == pytest.approx(before.ranges_m)
    assert (before.head_height_m, after.head_height_m) == (0, 0.6)


def test_dolfyns_mat_export_equals_its_netcdf(data, tmp_path):
    source = data / "dolfyn_reference" / "RDI_test01.nc"
    with h5py.File(source) as file:
        names = ("inst_make", "coord_sys", "orientation", "fs", "declination")
        content = {
            "vars": {name: file[name][:] for name in ("vel", "corr", "heading", "pitch", "roll")},
            "coords": {"range": file["range"][:], "time": file["time"][:] / 86400 + 719529},
            "config": {name: variables.text_of(file.attrs[name]) for name in names},
        }
    savemat(tmp_path / "a.mat", content)
    (record, channels), (expected, same) = read(tmp_path / "a.mat"), read(source)
    np.testing.assert_array_equal(channels["vel"], same["vel"])
    assert abs((record.start - expected.start).total_seconds()) < 1e-3
    assert record.geometry.declination_deg == 17


def test_a_gotm_runs_tke_is_half_of_q2():
    mesh = fvcom.Layout(
        np.zeros((2, 3)), np.array([[0], [1], [2]]), False, np.ones(1), np.array([[0.0], [-1]])
    )
    tke = variables.Variable("tke", np.array([[[1.0, 2, 3], [4, 5, 6]]]), {})
    contents = variables.Contents("NetCDF", {"tke": tke}, {})
    assert "q2" in fvcom.names(contents)
    assert fvcom.field(contents, mesh, "q2", 0, None).ravel().tolist() == [4, 10]


def test_a_counter_that_is_not_where_the_header_lists_it(inputs):
    record = read(inputs / "instruments" / "vectrino108.dat")[0]
    assert (record.fs_hz, record.duration_s) == (50, 10)


def test_a_vectrino_profiler_is_read_at_its_best_cell(inputs):
    source = inputs / "instruments" / "vectrino_profiler.ntk.dat"
    record, channels = read(source)
    assert record.fs_hz == 100 and "50 mm" in record.notes[0]
    assert channels["vel"][:, 0] == pytest.approx([0.1796, 0.1279, 0.0524, 0.1075])
    assert read(source, plan=1)[1]["vel"][0, 0] == pytest.approx(0.1581)
    # The file gives ranges of 1.463 m/s across and 0.379 m/s along, and two beams that agree in the vertical.
    matrix = np.abs(record.geometry.beam_to_instrument)
    assert matrix[0].sum() / matrix[2].sum() == pytest.approx(1.463 / 0.379, rel=0.04)


def winadcp(separator="\t", names=("Eas", "Nor")):
    polar = [np.hypot(*FLOW) * 1000, np.degrees(np.arctan2(*FLOW)) % 360]
    values = np.concatenate(1000 * FLOW if names[0] == "Eas" else polar)
    lines = [
        ['"Broadband 614.4 kHz"'],
        ['"Pings/Ens ="', "60"],
        ['"Time/Ping = 00:02.00"'],
        ['"1st Bin Range (m) = 2.11"'],
        ['"Bin Size (m) ="', "0.50"],
        [],
        [
            "Ens",
            "YR",
            "MO",
            "DA",
            "HH",
            "MM",
            "SS",
            "HH",
            "",
            '"Ori"',
            *(f'"{n}"' for n in np.repeat(names, 6)),
        ],
        [""] * 10 + ['"mm/s"'] * 6 + ['"mm/s"' if names[0] == "Eas" else '"deg"'] * 6,
        [""] * 10 + [str(n) for n in range(3, 9)] * 2,
        [],
    ]
    for i in range(6):
        row = ["" if (i, j) == (2, 1) else f"{value:.1f}" for j, value in enumerate(values[:, i])]
        lines.append([str(i), "24", "3", "1", "7", str(10 * i), "5", "50", "", "0", *row])
    return "".join(separator.join(line) + "\r\n" for line in lines)


@given(
    st.sampled_from("\t,;"),
    st.sampled_from([("Eas", "Nor"), ("Mag", "Dir")]),
    st.sampled_from(["utf-16", "ascii"]),
)
def test_a_winadcp_export(tmp_path, separator, names, encoding):
    (tmp_path / "a.txt").write_bytes(winadcp(separator, names).encode(encoding))
    record, channels = read(tmp_path / "a.txt")
    assert (record.start, record.geometry.up) == (datetime(2024, 3, 1, 7, 0, 5, 500000), False)
    assert record.geometry.ranges_m[:2] == (3.11, 3.61) and record.averaging == Averaging(120, "start")
    assert np.isnan(channels["vel"][0, 1, 2])
    np.testing.assert_allclose(channels["vel"][..., 3:], FLOW[..., 3:], atol=2e-3)


@pytest.mark.parametrize("kind", ["winadcp", "vectrino"])
@given(st.floats(0.1, 1), st.floats(0, 1), st.sampled_from([b"", b"?", b"\n", b"\t", b'"', b"\0"]))
def test_an_export_cut_or_garbled_is_read_or_refused(inputs, tmp_path, kind, share, where, junk):
    source = inputs / "instruments" / "vectrino_profiler.ntk.dat"
    content = winadcp().encode() if kind == "winadcp" else source.read_bytes()[8000:]
    content = content[: int(share * len(content))]
    at = int(where * len(content))
    (tmp_path / "a").write_bytes(content[:at] + junk + content[at + 1 :])
    with suppress(FileError):
        record, channels = read(tmp_path / "a")
        assert channels["vel"].shape[-1] == record.n_samples <= 12


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.nc", b"CDF\x05" + bytes(60), "nccopy"),
        ("a", b"\x40\x02\x60\x00" + bytes(400), "Argonaut"),
        ("a.ens", b"\x80" * 16 + struct.pack("<2i", 1, ~1) + bytes(99), "Rowe"),
        ("a.rivr", bytes(range(9)) + bytes(99), "RiverSurveyor"),
        (
            "a_ASC.TXT",
            b"note\n25 25 10 49 1 4 12\n10 9 23 13 9 30 79 1 1 2.3\n49 cm BT dB 0.43 0.1\n",
            "WinRiver",
        ),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(FileError, match=words):
        read(tmp_path / name)


def test_a_mat_file_of_version_4_is_named(tmp_path):
    savemat(tmp_path / "a.mat", {"u": FLOW[0]}, format="4")
    with pytest.raises(FileError, match="version 4"):
        read(tmp_path / "a.mat")


def test_a_signature_exports_decibels_become_the_counts_of_its_own_file(tmp_path):
    """Nortek counts half a decibel."""
    beams = {f"Burst_{kind}Beam{n}": np.full((6, 5), 45.0) for kind in ("Vel", "Amp") for n in "1234"}
    savemat(tmp_path / "a.mat", {"Data": {**beams, "Burst_Time": 739312 + np.arange(6) / 86400}})
    assert (read(tmp_path / "a.mat")[1]["amp"] == 90).all()
