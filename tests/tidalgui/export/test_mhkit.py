"""MHKiT's usual steps give the same on a converted file as on its own reading of the instrument's."""

import os
import warnings
from importlib.util import find_spec

import numpy as np
import pytest

from tests.driving import read
from tidalgui.cli import main

PINGS = 20


@pytest.fixture(scope="module")
def dolfyn():
    if find_spec("mhkit") is None:
        reason = "MHKiT is not installed: pip install --no-deps mhkit"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    with warnings.catch_warnings():  # it sets filters of its own
        from mhkit import dolfyn
    return dolfyn


def both(dolfyn, source, tmp_path, *options, size, count=PINGS):
    """MHKiT's own reading, and the converted file. It writes an index beside what it reads, so both get a copy."""
    (copy := tmp_path / source.name).write_bytes(source.read_bytes()[:size])
    assert main(["convert", str(copy), str(tmp_path / "a.nc"), *options]) == 0
    first = {"time": slice(count), "time_b5": slice(count)}
    pair = dolfyn.read(str(copy), nens=count), dolfyn.load(str(tmp_path / "a.nc"))
    return [dataset.isel(first, missing_dims="ignore") for dataset in pair]


def assert_same(theirs, ours, *names, atol=2e-3):
    for name in names:
        assert np.isfinite(theirs[name].values).any()
        np.testing.assert_allclose(ours[name].values, theirs[name].values, atol=atol, err_msg=name)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("axes", [None, "instrument", "earth"])
@pytest.mark.parametrize("name", ["BenchFile01.ad2cp", "Sig1000_IMU.ad2cp", "RDI_test01.000"])
def test_a_profile_is_masked_filtered_turned_and_averaged(dolfyn, data, tmp_path, name, axes):
    options = () if axes is None else ("--axes", axes)
    pair = both(dolfyn, data / "profiler" / name, tmp_path, *options, size=100_000)
    done, least = [], float(pair[0].corr.quantile(0.1))
    for dataset in pair:
        dolfyn.adp.api.clean.set_range_offset(dataset, 0.0)
        dataset["depth"] = ("time", np.full(PINGS, float(pair[0].range[-3])))
        dataset.attrs.pop("bin1_dist_m", None)
        dataset = dolfyn.adp.api.clean.remove_surface_interference(dataset)
        dataset = dolfyn.adp.api.clean.correlation_filter(dataset, thresh=least)
        dolfyn.rotate2(dataset, "earth")
        dataset.attrs["principal_heading"] = 30.0
        dolfyn.rotate2(dataset, "principal")
        done.append(dataset)
    assert_same(*done, "vel", "amp", "corr")
    assert np.isnan(done[1].vel).any()
    assert_same(*(dolfyn.adp.api.ADPBinner(10, own.fs).bin_average(own) for own in done), "vel")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["vector_data01.VEC", "vector_data_imu01.VEC"])
def test_a_vector_is_despiked_turned_and_its_turbulence_found(dolfyn, data, tmp_path, name):
    found = []
    for dataset in both(dolfyn, data / "vector" / name, tmp_path, size=150_000, count=1024):
        spikes = dolfyn.adv.api.clean.GN2002(dataset.vel, npt=512)
        dataset["vel"] = dolfyn.adv.api.clean.clean_fill(dataset.vel, spikes, method="linear")
        dolfyn.rotate2(dataset, "beam")
        dolfyn.rotate2(dataset, "inst")
        if dataset.has_imu:
            dolfyn.set_inst2head_rotmat(dataset, np.eye(3))
            dataset.attrs["inst2head_vec"] = np.array([0.0, 0.0, -0.2])
            dataset = dolfyn.adv.api.correct_motion(dataset, accel_filtfreq=0.3)
        dolfyn.rotate2(dataset, "earth")
        binner = dolfyn.adv.api.ADVBinner(512, dataset.fs)
        found.append(binner.bin_average(dataset).assign(tke_vec=binner.turbulent_kinetic_energy(dataset.vel)))
    assert_same(*found, "vel", "tke_vec")


@pytest.mark.parametrize("facing", ["up", "down"])
def test_a_signatures_beams_come_back_from_earth_axes(data, tmp_path, facing):
    (source := tmp_path / "a.ad2cp").write_bytes(
        (data / "profiler" / "BenchFile01.ad2cp").read_bytes()[:100_000]
    )
    earth, beam = str(tmp_path / "earth.nc"), tmp_path / "beam.nc"
    assert main(["convert", str(source), earth, "--axes", "earth", "--set", f"frame.facing={facing}"]) == 0
    assert main(["convert", earth, str(beam), "--axes", "beam"]) == 0
    np.testing.assert_allclose(read(beam)[1]["vel"], read(source)[1]["vel"], atol=1e-4)
