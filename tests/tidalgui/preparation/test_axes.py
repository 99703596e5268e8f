import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analysis.axes import motion
from tests import profiler_files as made
from tests.driving import read
from tests.signals import steady_table
from tidalgui.cli import main
from tidalgui.errors import UserError
from tidalgui.importing.samples import import_source
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.preparation.axes import IMU_POSITION_M, Axes, Frame

HEAD = {"head_x": -1.0, "head_y": 0.5, "head_z": 0.2}


def axes_of(path, **frame):
    return Axes(import_source(Source.of([path]), Task()), Frame(**frame))


def reference(data, name, variable="vel"):
    with h5py.File(data / "dolfyn_reference" / f"{name}.nc") as file:
        values = file[variable][:]
    if name.startswith("Bench") and len(values) == 4:
        values[2] = (values[2] + values[3]) / 2
    return values[:3]


@pytest.mark.parametrize(
    ("source", "name", "axes"),
    [
        ("profiler/BenchFile01.ad2cp", "BenchFile01_rotate_beam2inst", "inst"),
        ("profiler/BenchFile01.ad2cp", "BenchFile01_rotate_inst2earth", "earth"),
        ("profiler/RDI_test01.000", "RDI_test01_rotate_beam2inst", "inst"),
        ("profiler/RDI_test01.000", "RDI_test01_rotate_inst2earth", "earth"),
        ("vector/vector_data01.VEC", "vector_data01_rotate_inst2earth", "earth"),
        ("dolfyn_reference/BenchFile01_rotate_inst2earth.nc", "BenchFile01_rotate_beam2inst", "inst"),
        ("dolfyn_reference/RDI_test01.nc", "RDI_test01_rotate_inst2earth", "earth"),
    ],
)
def test_rotations_equal_dolfyns(data, source, name, axes):
    # The reference Vector file ends between two compass readings, and holds the last one where we interpolate.
    expected = reference(data, name)[..., :97]
    np.testing.assert_allclose(
        axes_of(data / source).velocity(0, expected.shape[-1], axes), expected, atol=2e-5
    )


def test_beams_are_recovered_from_earth_axes(data):
    with h5py.File(data / "dolfyn_reference" / "RDI_test01.nc") as file:
        turned = axes_of(data / "dolfyn_reference" / "RDI_test01_rotate_inst2earth.nc").velocity(
            0, 22, "beam"
        )
        np.testing.assert_allclose(
            turned[np.isfinite(turned)], file["vel"][:][np.isfinite(turned)], atol=1e-4
        )


def test_principal_axes_equal_dolfyns(data, tmp_path):
    source = data / "dolfyn_reference" / "vector_data01.nc"
    assert main(["convert", str(source), str(tmp_path / "a.nc"), "--axes", "principal"]) == 0
    with h5py.File(tmp_path / "a.nc") as file:
        assert file.attrs["principal_heading"] == pytest.approx(10.4539, abs=0.01)
        np.testing.assert_allclose(
            file["vel"], reference(data, "vector_data01_rotate_earth2principal"), atol=1e-3
        )


def beam_counts(flow, bearings_deg, angle_deg, *, up, towards):
    """Each beam's share of a known earth-frame flow, from its own direction and nothing else."""
    bearing, lean = np.radians(bearings_deg), np.radians(angle_deg)
    pointing = np.array(
        [
            np.sin(lean) * np.sin(bearing),
            np.sin(lean) * np.cos(bearing),
            np.full(4, np.cos(lean) * (1 if up else -1)),
        ]
    )
    return np.rint((-1000 if towards else 1000) * flow @ pointing)[:, None]


@pytest.mark.parametrize("up", [True, False])
@pytest.mark.parametrize("heading", [0, 70, 200])
@pytest.mark.parametrize("make", ["rdi", "nortek"])
def test_a_known_current_is_recovered_at_any_heading_either_way_up(tmp_path, make, heading, up):
    flow, side = np.array([1.2, -0.7, 0.1]), 1 if up else -1
    if make == "rdi":
        counts = beam_counts(
            flow, heading + np.array([90 * side, -90 * side, 0, 180]), 20, up=up, towards=True
        )
    else:
        counts = beam_counts(flow, heading + side * np.array([0, 90, 180, 270]), 25, up=up, towards=False)
    pack = made.pd0 if make == "rdi" else made.ad2cp
    for name, compass, says_up in (("sound", heading, up), ("faulty", 0, not up)):
        (tmp_path / name).write_bytes(
            b"".join(pack(n, counts, attitude=(compass, 0, 0), up=says_up) for n in range(4))
        )
    mended = axes_of(
        tmp_path / "faulty", heading=(heading - 15) % 360, declination=15, facing="up" if up else "down"
    )
    for axes in (axes_of(tmp_path / "sound"), mended):
        np.testing.assert_allclose(axes.velocity(0, 1, "earth", 0)[:, 0], flow, atol=3e-3)


def test_declination_turns_earth_velocities_clockwise(data):
    plain, turned = (
        axes_of(data / "profiler" / "AWAC_test01.wpr", declination=d).velocity(900, 950, "earth", 3)
        for d in (0, 90)
    )
    np.testing.assert_allclose(turned, [plain[1], -plain[0], plain[2]], atol=1e-6)


def test_earth_axes_need_a_heading_where_there_is_no_compass(tmp_path):
    path = steady_table(tmp_path / "a.csv", *np.array([[1.0], [0.5], [0.0]]).repeat(9, axis=1), fs_hz=2)
    with pytest.raises(UserError, match="Give a heading"):
        _ = axes_of(path, axes="earth").working
    np.testing.assert_allclose(
        axes_of(path, heading=0).velocity(0, 1, "earth")[:, 0], [-0.5, 1, 0], atol=1e-6
    )


def test_the_imu_and_the_rotational_correction_equal_dolfyns(data):
    axes = axes_of(data / "vector" / "vector_data_imu01.VEC")
    time_s = axes.samples.time(0, 100)
    imu, offset = axes.samples.beside("imu", time_s), np.array(list(HEAD.values())) - IMU_POSITION_M
    np.testing.assert_allclose(imu[:3], reference(data, "vector_data_imu01", "accel"), atol=1e-5)
    np.testing.assert_allclose(
        axes.velocity(0, 100, "earth"), reference(data, "vector_data_imu01_mc", "vel_raw"), atol=1e-5
    )
    turning = motion.rotational_velocity(imu[3:], axes.to_earth(time_s), offset_m=offset)
    np.testing.assert_allclose(turning, reference(data, "vector_data_imu01_mc", "velrot"), atol=1e-5)


def test_the_velocity_of_a_swaying_rocking_head_is_recovered():
    t, offset = np.arange(0, 1200, 1 / 16), np.array([0.3, -0.1, -0.6])
    sway = np.array([0.2 * np.sin(1.2 * t), 0.1 * np.cos(2.1 * t), 0.05 * np.sin(3 * t)])
    attitude = Rotation.from_euler(
        "zyx", np.array([0.5 + 0.2 * np.sin(0.9 * t), 0.15 * np.sin(1.3 * t), 0.1 * np.cos(t)]).T
    )
    truth = np.gradient(sway + attitude.apply(offset).T, t, axis=1)
    force = np.gradient(np.gradient(sway, t, axis=1), t, axis=1) + np.array([[0], [0], [9.81]])
    rate = np.pad((attitude[:-2].inv() * attitude[2:]).as_rotvec().T * 8, ((0, 0), (1, 1)), "edge")
    to_earth = attitude.as_matrix().transpose(1, 2, 0)
    sensed = attitude.inv().apply(force.T).T
    found = motion.translational_velocity(sensed, to_earth, fs_hz=16, cutoff_hz=0.03)
    found += motion.rotational_velocity(rate, to_earth, offset_m=offset)
    assert np.std((found - truth)[:, 4000:-4000], axis=1).max() < 0.02 * truth.std(axis=1).min()


def test_the_motion_correction_does_not_depend_on_the_chunk(data):
    axes = axes_of(data / "vector" / "vector_data_imu01.VEC", motion_correction=True, motion_cutoff_hz=0.1)
    np.testing.assert_allclose(
        axes.velocity(15000, 16000, "earth"), axes.velocity(0, 27043, "earth")[:, 15000:16000], atol=1e-4
    )


@pytest.mark.parametrize(
    "name", ["profiler/sentinelv_b5.pd0", "profiler/Sig1000_IMU.ad2cp", "vector/vector_data_imu01.VEC"]
)
def test_a_converted_file_reads_back_the_same_and_turns_the_same(data, tmp_path, name):
    assert main(["convert", str(data / name), str(tmp_path / "a.nc")]) == 0
    (record, channels), (again, copied) = read(data / name), read(tmp_path / "a.nc")
    np.testing.assert_array_equal(copied["vel"], channels["vel"])
    assert (again.start, again.fs_hz, again.geometry.ranges_m) == (
        record.start,
        record.fs_hz,
        record.geometry.ranges_m,
    )
    np.testing.assert_allclose(
        *(axes_of(p).velocity(0, 50, "earth") for p in (data / name, tmp_path / "a.nc")), atol=1e-4
    )
