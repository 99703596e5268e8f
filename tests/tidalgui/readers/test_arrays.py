from datetime import datetime

import h5netcdf
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import netcdf_file, savemat

from tests.driving import read
from tidalgui.errors import FileError, Question

EAST, NORTH = np.round(np.random.default_rng(0).normal(0, 0.5, (2, 50)), 3)
START, DAYS = datetime(2020, 1, 1), np.arange(50) / 144
DATENUM = 737791 + DAYS


def mat5(path):
    savemat(
        path,
        {"adcp": {"data": {"east_vel": EAST, "north_vel": NORTH[:, None]}, "mtime": DATENUM}},
        do_compression=True,
    )


def mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({"s/u": EAST[None], "s/v": NORTH[None], "s/time": DATENUM[None]})
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def classic(path):
    with netcdf_file(path, "w") as file:
        file.createDimension("t", None)
        file.createDimension("lat", 1)
        time = file.createVariable("TIME", "d", ("t",))
        time[:], time.units = 24 + DAYS * 24, "hours since 2019-12-31 0:0:0"
        for name, values in (("UCUR", EAST), ("VCUR", NORTH)):
            packed = file.createVariable(name, "h", ("t", "lat"))
            packed[:], packed.scale_factor, packed.units = np.rint(values[:, None] * 1000), 0.1, "cm s-1"


def netcdf4(path):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {"n": 50}
        file.create_variable("time", ("n",), data=1577836800 + DAYS * 86400)
        for name, values, way in (("a", EAST, "eastward"), ("b", NORTH, "northward")):
            file.create_variable(name, ("n",), data=values).attrs["standard_name"] = (
                f"{way}_sea_water_velocity"
            )


@pytest.mark.parametrize("write", [mat5, mat73, classic, netcdf4])
def test_usual_names_units_and_times_are_recognised(tmp_path, write):
    write(tmp_path / "a.mat")
    record, channels = read(tmp_path / "a.mat")
    assert (record.start, record.fs_hz) == (START, pytest.approx(1 / 600))
    np.testing.assert_allclose(channels["vel"], [EAST, NORTH], atol=1e-6)


@pytest.mark.parametrize("write", [mat5, mat73, classic, netcdf4])
@given(st.floats(0.05, 0.95))
def test_a_cut_file_is_refused(tmp_path, write, share):
    write(path := tmp_path / "a.mat")
    (tmp_path / "cut").write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(FileError):
        read(tmp_path / "cut")


def test_profiles_are_found_either_way_round_with_their_fill_values(tmp_path):
    profile = EAST[:, None] + np.arange(7)[::-1] / 10
    for values in (profile, profile.T):
        with h5py.File(tmp_path / "a", "w") as file:
            file.update(
                east=np.where(values == profile[3, 6], -5, values),
                north=values,
                time=DATENUM,
                depth=np.arange(7.0)[::-1],
            )
            file["east"].attrs["_FillValue"] = -5.0
        record, channels = read(tmp_path / "a")
        assert record.geometry.ranges_m == tuple(range(7)) and record.geometry.up is False
        np.testing.assert_allclose(channels["vel"][1], profile.T[::-1], atol=1e-6)
        assert np.isnan(channels["vel"][0, 0, 3])


def test_unusual_names_are_asked_for(tmp_path):
    savemat(tmp_path / "a.mat", {"flow": np.column_stack((EAST, NORTH)), "when": DATENUM})
    with pytest.raises(Question, match="flow"):
        read(tmp_path / "a.mat")
    record, channels = read(tmp_path / "a.mat", columns="time=when,east=flow[1],north=flow[2]")
    assert record.start == START
    np.testing.assert_allclose(channels["vel"], [EAST, NORTH], atol=1e-6)


def test_a_tiny_file_that_declares_a_vast_array_is_refused(tmp_path):
    with h5py.File(tmp_path / "a", "w") as file:
        file.create_dataset("u", (10**12,), "f8", chunks=(1000,))
    with pytest.raises(FileError, match="declares far more"):
        read(tmp_path / "a", rate_hz=1)
