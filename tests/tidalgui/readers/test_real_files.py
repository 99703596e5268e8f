import json
import shutil
from datetime import datetime

import h5py
import numpy as np
import pytest

from tests import profiler_files as made
from tests.driving import read
from tidalgui.readers.clock import to_epoch

# Counts and rates are those of the data's own description, or of the whole records in the file.
FILES = {
    "profiler/03160000.000": ((4, 40, 3660), 1 / 3, "beam"),
    "profiler/AWAC_test01.wpr": ((3, 20, 9997), 1, "earth"),
    "profiler/BBASIT_0078_burst0.mat": ((4, 32, 4096), 4, "beam"),
    "profiler/BenchFile01.ad2cp": ((4, 38, 1094), 2, "beam"),
    "profiler/RDI_7f79.000": ((4, 32, 60), 1, "beam"),
    "profiler/RDI_test01.000": ((4, 36, 22), 2, "beam"),
    "profiler/RDI_withBT.000": ((4, 17, 1721), 1 / 1.5, "earth"),
    "profiler/Sig1000_IMU.ad2cp": ((4, 20, 4281), 8, "beam"),
    "profiler/Sig1000_dp_echo.ad2cp": ((4, 29, 3), 1, "earth"),
    "profiler/Sig100_avg.ad2cp": ((4, 95, 116), 1 / 360, "earth"),
    "profiler/Sig500_last_ensemble_is_whole.ad2cp": ((4, 70, 150), 4, "beam"),
    "profiler/Sig_SkippedPings01.ad2cp": ((4, 70, 100), 4, "beam"),
    "profiler/sentinelv_b5.pd0": ((4, 84, 50), 2, "beam"),
    "profiler/usgs_9991wh000.000": ((4, 16, 501), 1 / 900, "beam"),
    "profiler/winriver02.PD0": ((4, 132, 75), 0.76, "ship"),
    "sontek/oce_sleiwex_b373h.adr": ((3, 21540 + 1161), 6, "inst"),
    "tides/GP-120726-BPd_davgBS.mat": ((3, 22319), 1 / 120, "earth"),
    "tides/adcp_GP_01aug2013.mat": ((3, 62, 96), 1 / 900, "earth"),
    "vectrino/baw_ganz_gut.dat": ((4, 12984), 100, "inst"),
    "vectrino/baw_ganz_gut.hdr": ((4, 12984), 100, "inst"),
    "vectrino/petebachant_test.vno": ((4, 18727), 200, "inst"),
    "dolfyn_reference/Sig1000_tidal.nc": ((4, 28, 100), 1, "earth"),
    "dolfyn_reference/vector_data01_rotate_earth2principal.nc": ((3, 100), 32, "principal"),
}


@pytest.mark.parametrize("name", FILES)
def test_shape_rate_and_coordinates(data, name):
    record, channels = read(data / name)
    assert (channels["vel"].shape, record.fs_hz, record.coordinates) == (
        FILES[name][0],
        pytest.approx(FILES[name][1], rel=0.01),
        FILES[name][2],
    )


@pytest.mark.parametrize("name", ["BenchFile01.ad2cp", "RDI_test01.000"])
def test_profilers_equal_dolfyns_output_whatever_the_file_is_called(data, tmp_path, name):
    record, channels = read(shutil.copy(data / "profiler" / name, tmp_path / "notes.csv"))
    with h5py.File(data / "dolfyn_reference" / f"{name.partition('.')[0]}.nc") as reference:
        count = reference["time"].size
        np.testing.assert_allclose(channels["vel"][..., :count], reference["vel"], atol=1e-6)
        np.testing.assert_array_equal(channels["corr"][..., :count], reference["corr"])
        np.testing.assert_allclose(
            to_epoch(record.start) + channels["time"][:count], reference["time"], rtol=0, atol=1e-4
        )
        np.testing.assert_allclose(record.geometry.ranges_m, reference["range"], atol=1e-4)
        if "vel_b5" in reference:
            np.testing.assert_allclose(channels["b5"][:, :count], reference["vel_b5"], atol=1e-6)


def test_a_skipped_vertical_ping_leaves_the_others_at_their_true_times(data):
    steps = np.diff(read(data / "profiler" / "Sig_SkippedPings01.ad2cp")[1]["b5_time"])
    assert sorted(set(np.round(steps, 2))) == [0.25, 0.5]


def test_the_text_export_finds_its_columns_through_its_header(data):
    record, channels = read(data / "vectrino" / "baw_ganz_gut.dat")
    assert record.start == datetime(2018, 7, 20, 12, 13, 35)
    first = [channels[name][0, 0] for name in ("vel", "amp", "snr", "corr")]
    assert first == pytest.approx([-0.3086, 96, 18.8, 97])


def test_noaa_speeds_and_directions_keep_their_own_irregular_times(data):
    given = json.loads((data / "tides" / "s08010.json").read_text())
    stamps = sorted(given["s"])
    record, channels = read(data / "tides" / "s08010.json")
    np.testing.assert_allclose(
        to_epoch(record.start) + channels["time"], np.array(stamps, float) / 1000, rtol=0, atol=1e-3
    )
    np.testing.assert_allclose(np.hypot(*channels["vel"]), [given["s"][t] / 100 for t in stamps], atol=1e-6)


@pytest.mark.parametrize(
    "packets",
    [
        [made.ad2cp(n) + made.ad2cp(n, made.numbered(n, 4, 3), kind=0x16) * (n % 10 == 0) for n in range(60)],
        [made.pd0(n) + made.pd0(n, made.numbered(n, 4, 3), cell_cm=50) * (n % 10 == 0) for n in range(60)],
    ],
    ids=["ad2cp", "pd0"],
)
def test_each_of_two_sampling_plans_is_its_own_record(tmp_path, packets):
    (tmp_path / "a").write_bytes(b"".join(packets))
    (first, one), (second, two) = read(tmp_path / "a"), read(tmp_path / "a", plan=2)
    assert (one["vel"].shape, first.fs_hz, two["vel"].shape, second.fs_hz) == ((4, 6, 60), 2, (4, 3, 6), 0.2)
    assert len(first.plans) == 2
