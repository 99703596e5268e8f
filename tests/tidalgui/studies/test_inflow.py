"""Inflow over a whole rotor, from an instrument's file to the files for OpenFAST."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPoint

import tidalgui
from benchmarks.openfast.full_field import flatness_of, read_bts
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.virtual_profiler import HEAD_M, Channel, file_of
from benchmarks.validation.case import analysed
from benchmarks.validation.rotor_inflow import coherence_decay
from tests.driving import run, values
from tests.looking import is_in_view
from tidalgui.export.blocks import Grid
from tidalgui.export.report import report_of
from tidalgui.jobs import Cancelled, Task
from tidalgui.panels._load_cases import LoadCasesDialog
from tidalgui.studies import inflow
from tidalgui.studies._inflow import load_cases
from tidalgui.workflows import _load_cases

SHORT = {"inflow__grid": 5, "inflow__rate_hz": 2, "site__height_m": 0.5}
GRAND_PASSAGE = "tides/adcp_GP_01aug2013.mat"


def speed_at(z):
    """With a jet in it, which no power law follows."""
    return 2 * (z / 9) ** (1 / 6) + 0.2 * np.exp(-(((z - 6) / 2) ** 2))


@pytest.fixture(scope="module")
def averaged_profiles():
    """An hour of two-minute means in 20 m of water. The flow turns clockwise by 0.8° a metre, through north."""
    instrument = Profiler("rdi", heading=30, fs_hz=1 / 120, cells=15, cell_m=1.0, first_m=1.5, noise=0.0)
    z = 0.5 + instrument.ranges_m
    heading = np.radians(353 + 0.8 * z)
    flow = speed_at(z) * np.array([np.sin(heading), np.cos(heading), 0 * z])
    beams = np.repeat((instrument.outward @ flow)[..., None], 30, axis=2)
    return instrument.file(beams, np.random.default_rng(0), 19.6)


def written(findings, name="synthetic_inflow.bts"):
    assert not findings.refusal
    return read_bts(inflow.STUDY.files(findings, lambda: None)[name])


def sources(findings):
    columns = findings.tables["sources"].columns
    return dict(zip(columns["property"], columns["source"], strict=True))


def test_the_field_follows_the_measured_profile_and_veer(averaged_profiles):
    findings = analysed(
        averaged_profiles, "inflow", **SHORT, rotor__hub_height_m=9, inflow__intensity_percent=9
    )
    made = written(findings)
    u, v, _ = made.velocity.mean(axis=(2, 3))
    np.testing.assert_allclose(made.z_m, [3, 6, 9, 12, 15], atol=1e-5)
    np.testing.assert_allclose(np.hypot(u, v), speed_at(made.z_m), rtol=0.01)
    # Clockwise is to the right, and y is to the left.
    np.testing.assert_allclose(np.degrees(np.arctan2(-v, u)), 0.8 * (made.z_m - 9), atol=0.2)
    listed = sources(findings)
    assert listed["Shear exponent"] == listed["Veer"] == listed["Least water depth"] == "measured"
    assert listed["Intensity at the hub"] == "given"
    assert (
        listed["Coherence decay a, across"]
        == listed["Extent of a burst"]
        == listed["σw over σu"]
        == "assumed"
    )


def test_the_grid_stays_under_the_measured_surface(averaged_profiles):
    settings = SHORT | {"inflow__intensity_percent": 9}
    assert (
        19.6
        < written(analysed(averaged_profiles, "inflow", **settings, rotor__hub_height_m=14.6)).z_m[-1]
        < 20
    )
    assert (
        "breaks the surface"
        in analysed(averaged_profiles, "inflow", **settings, rotor__hub_height_m=16).refusal
    )


def test_means_alone_give_no_field_without_an_intensity(averaged_profiles):
    assert analysed(averaged_profiles, "inflow", **SHORT).refusal.endswith("Or give the intensity.")


def test_every_property_can_be_given_by_hand(averaged_profiles):
    given = {"mean_speed": 3, "intensity_percent": 12, "length_m": 15, "shear_exponent": 0.25, "veer_deg": -8}
    given |= {"intensity_exponent": -0.5, "sigma_v_ratio": 0.9, "sigma_w_ratio": 0.4, "uw_correlation": -0.45}
    given |= {
        "hurst": 0.7,
        "coherence_decay": 6,
        "lateral_decay": 15,
        "coherence_offset": 0.002,
        "burst_m": 50,
    }
    given |= {"flatness": 6, "flatness_lag_s": 0.4, "depth_m": 40, "grid": 9, "rate_hz": 5, "twin": True}
    settings = {f"inflow__{name}": value for name, value in given.items()}
    findings = analysed(averaged_profiles, "inflow", **settings, rotor__hub_height_m=20, rotor__diameter_m=8)
    made = written(findings)
    (u, v, w), z = made.velocity[:, :, 4], made.z_m
    speed = np.hypot(u.mean(axis=1), v.mean(axis=1))
    np.testing.assert_allclose(speed, 3 * (z / 20) ** 0.25, rtol=0.005)
    np.testing.assert_allclose(np.degrees(np.arcsin(v.mean(axis=1) / speed)), z - 20, atol=0.05)
    np.testing.assert_allclose(u.std(axis=1) / speed, 0.12 * (z / 20) ** -0.5, rtol=0.01)
    assert made.hub.std(axis=1) == pytest.approx(0.36 * np.array([1, 0.9, 0.4]), rel=0.01)
    assert np.corrcoef(u[4], w[4])[0, 1] == pytest.approx(-0.45, abs=0.01)
    for asked, arranged in ((6, made.velocity[0]), (15, made.velocity[0].swapaxes(0, 1))):
        decay = coherence_decay(arranged, 1.2, fs_hz=5, speed=3, offset_per_m=0.002)
        assert decay == pytest.approx(asked, rel=0.2)
    assert flatness_of(np.vstack((made.hub, made.corners)), 2) == pytest.approx(6, rel=0.1)
    twin = written(findings, "synthetic_inflow_gaussian_twin.bts")
    assert flatness_of(twin.corners, 2) == pytest.approx(3, abs=0.4) and "Gaussian" in twin.text
    assert {origin for name, origin in sources(findings).items() if "Spectrum" not in name} == {
        "given",
        "assumed",
    }
    assert not findings.flags


def test_a_real_velocimeter_gives_a_field_with_its_own_statistics(vector_file, tmp_path):
    options = (
        "--only=inflow,statistics",
        "--set=inflow.grid=5",
        "--set=inflow.rate_hz=4",
        "--set=rotor.hub_height_m=12",
    )
    measured = values(run(vector_file, tmp_path, *options, "--set=rotor.diameter_m=20"), "statistics")
    folder = tmp_path / "files" / "segment 1"
    made = read_bts((folder / "synthetic_inflow.bts").read_bytes())
    (u, _, w), series = made.hub, pd.read_csv(folder / "synthetic_inflow.csv").to_numpy()
    assert (made.hub_m, made.z_m[0], made.y_m[-1]) == pytest.approx((12, 1, 12))
    assert u.mean() == pytest.approx(measured["mean_speed"], rel=0.02)
    assert u.std() / u.mean() == pytest.approx(measured["turbulence_intensity"], rel=0.01)
    assert np.cov(u, w)[0, 1] == pytest.approx(measured["stress_uw"], rel=0.05)
    np.testing.assert_allclose(series[:, 1:].T, made.hub, atol=1e-4)
    assert '"synthetic_inflow.bts"' in (folder / "synthetic_inflow_InflowWind.dat").read_text("ascii")
    assert "Extent of a burst" in (folder / "synthetic_inflow_about.txt").read_text("utf-8")


@pytest.fixture
def dialog(user, data):
    user.open(data / GRAND_PASSAGE)
    user.study("Resource")
    user.analyse()
    assert is_in_view(user.results.side.load_cases)
    user.click(user.results.side.load_cases)
    dialog = user.window.findChild(LoadCasesDialog)
    assert not dialog.write.isEnabled() and "no such intensity" in dialog.extent.text()
    user.window.desk.editing.change(load_cases.STUDY, {"grid": 3, "rate_hz": 1, "seeds": 2, "rows": "2"})
    return dialog


def test_the_button_writes_each_ticked_row_in_each_seed(user, dialog, tmp_path):
    with user.qtbot.waitActive(dialog):
        dialog.activateWindow()
    user.type("11", into=dialog.form.editors["fallback_intensity_percent"])
    user.click(dialog.form.editors["twin"])
    box = dialog.table.visualRect(dialog.table.model().index(4, 0))
    user.click(dialog.table.viewport(), QPoint(box.left() + 9, box.center().y()))
    stated = dialog.extent.text()
    user.will_choose(tmp_path)
    user.click(dialog.write)
    user.wait()
    (folder,) = tmp_path.glob("* load cases")
    manifest = pd.read_csv(folder / "manifest.csv")
    size = sum(path.stat().st_size for path in folder.glob("*.bts"))
    assert stated.startswith("8 fields") and float(stated.split()[3]) == pytest.approx(size / 1e6, rel=0.05)
    assert manifest["row"].tolist() == [2, 2, 2, 2, 5, 5, 5, 5] and manifest["seed"].nunique() == 4
    design = user.document.project.outcome("record", "rotor").findings.tables["design"].columns
    for case in manifest.itertuples():
        made = read_bts((folder / case.file).read_bytes())
        assert made.hub[0].mean() == pytest.approx(design["speed"][case.row - 1], rel=0.001)
        assert made.hub[0].std() / made.hub[0].mean() == pytest.approx(0.11, rel=0.01)
        shear = np.polyfit(np.log(made.z_m), np.log(np.hypot(*made.velocity[:2].mean(axis=(2, 3)))), 1)[0]
        assert shear == pytest.approx(design["shear_exponent"][case.row - 1], abs=0.002)
        assert f'"{case.file}"' in (folder / case.inflowwind_input).read_text()

    class CancelledMidway(Task):
        def checkpoint(self):
            if any(tmp_path.glob("second/*.bts")):
                raise Cancelled

    project = user.document.project
    with pytest.raises(Cancelled):
        design = project.outcome("record", "rotor").findings
        _load_cases.write(project, user.document.deployment, design, tmp_path, "second", CancelledMidway())
    assert not (tmp_path / "second").exists()


def test_a_profiler_gives_the_turbulence_of_its_beams():
    """As Statistics has it, and not as its combined beams would. The validation page holds it to the truth."""
    instrument = Profiler("nortek", heading=0, fs_hz=2, cells=12, cell_m=1.0, first_m=3.0, noise=0.03)
    content = file_of(Channel(Modes(0), layered=True), instrument, 1200)
    place = {"profile__height_m": 8, "site__height_m": HEAD_M}
    measured = analysed(content, "statistics", **place).values
    findings = analysed(content, "inflow", **SHORT | place, rotor__hub_height_m=measured["height"].value)
    sigmas = [measured[f"sigma_{c}"].value for c in "uvw"]
    np.testing.assert_allclose(written(findings).hub.std(axis=1), sigmas, rtol=0.03)
    listed = sources(findings)
    assert listed["Intensity against height"] == listed["Correlation of u and w"] == "measured"
    at_point = analysed(content, "inflow", **place, inflow__duration_s=20000, inflow__rate_hz=4).values
    np.testing.assert_allclose([at_point[f"sigma_{c}"].value for c in "uvw"], sigmas, rtol=0.1)


def test_one_event_gives_no_flatness_and_a_large_rotor_finds_room(data):
    site = tidalgui.open(data / "vector" / "vector_data_imu01.VEC", rotor={"diameter_m": 24})
    result = site.run("inflow", inflow={"grid": 3, "rate_hz": 4})["segment 1"]["inflow"]
    assert result["hub_height"].value == 24 and 3 < result["flatness_u"].value < 6
    captions = [
        block.caption for block in report_of(site.results._selections[0]).blocks if isinstance(block, Grid)
    ]
    assert "Inflow, for a 24 m rotor with its hub 24 m above the bed" in captions
    assert [text for text in captions if " and a" in text] == [
        "Asked and achieved: segment 1",
        "Measured and assumed: segment 1",
    ]


def test_the_command_line_writes_the_load_cases(data, tmp_path):
    chosen = {"rows": 2, "seeds": 2, "grid": 3, "rate_hz": 1, "fallback_intensity_percent": 11}
    run(
        data / GRAND_PASSAGE,
        tmp_path,
        "--only=load_cases",
        *(f"--set=load_cases.{k}={v}" for k, v in chosen.items()),
    )
    folder = tmp_path / "files" / "record"
    hubs = [
        read_bts((folder / name).read_bytes()).hub[0] for name in pd.read_csv(folder / "manifest.csv")["file"]
    ]
    assert [u.std() / u.mean() for u in hubs] == pytest.approx([0.11, 0.11], rel=0.01)
