from functools import partial

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF
from scipy.integrate import quad
from scipy.io import loadmat

from analysis.siting.harmonics import YEAR_S, harmonics
from benchmarks.synthetic.beams import Profiler
from benchmarks.validation.case import analysed
from tests.driving import run
from tidalgui.project.model import Settings
from tidalgui.studies import resource, rotor
from tidalgui.studies.resource import turbine
from tidalgui.studies.resource.year import Tide

AVERAGING = Profiler("rdi", fs_hz=1 / 1200, cells=16, cell_m=1.0, first_m=1.5, noise=0.0)
HEIGHTS = 0.5 + AVERAGING.ranges_m


def current(time_s):
    return 2 * np.sin(2 * np.pi * time_s / 44714.16) + 0.5 * np.sin(2 * np.pi * time_s / 43200)


def survey(days, study="rotor", **changes):
    """The flood flows to 40° with a 1/7 profile, and the ebb to 240° with a 1/5 one."""
    time_s = np.arange(0, days * 86400, 1200.0)
    along = current(time_s)
    speed = np.abs(along) * (HEIGHTS[:, None] / 9) ** np.where(along > 0, 1 / 7, 1 / 5)
    heading = np.radians(np.where(along > 0, 40, 240))
    flow = np.array([speed * np.sin(heading), speed * np.cos(heading), 0 * speed])
    pressure = 30 + 2 * np.sin(2 * np.pi * time_s / 44714.16 - 1)
    content = AVERAGING.file(np.tensordot(AVERAGING.outward, flow, 1), np.random.default_rng(0), pressure)
    settings = {"site__height_m": 0.5, "tides__flood_heading": 40, "rotor__hub_height_m": 9} | changes
    return analysed(content, study, **settings)


def mean_cube(hub_m):
    year = np.mean(np.abs(current(np.arange(0, YEAR_S, 600))) ** 3)
    shapes = (
        quad(lambda y, a=a: ((hub_m + y) / 9) ** (3 * a) * np.sqrt(25 - y**2), -5, 5)[0]
        for a in (1 / 7, 1 / 5)
    )
    return year * sum(shapes) / (25 * np.pi)


def test_a_month_gives_the_years_energy_its_yaw_loss_and_the_level():
    found = survey(30, rotor__cut_in=0, resource__rated=10)
    values, mwh = found.values, 0.4 * 512.5 * 25 * np.pi * 8766 / 1e6
    assert values["annual_energy"].value == pytest.approx(mwh * mean_cube(9), rel=0.015)
    assert values["annual_energy"].low < mwh * mean_cube(9) < values["annual_energy"].high
    assert values["yaw_loss"].value == pytest.approx(1 - np.cos(np.radians(10)) ** 3, abs=0.002)
    assert values["yaw_heading"].value == pytest.approx(50, abs=0.5)
    assert values["flood_shear_exponent"].value == pytest.approx(1 / 7, abs=0.002)
    assert values["ebb_shear_exponent"].value == pytest.approx(1 / 5, abs=0.002)
    assert values["peak_spring_speed"].value == pytest.approx(2.5, rel=0.04)
    by_height = found.tables["by_height"].columns
    assert by_height["annual_energy"][-1] == pytest.approx(
        mwh * mean_cube(by_height["hub_height_m"][-1]), rel=0.015
    )
    level = found.tables["level_constituents"].columns
    assert level["name"][0] == "M2" and level["amplitude"][0] == pytest.approx(2, rel=0.05)
    assert values["tidal_range"].value == pytest.approx(4, rel=0.02) and not found.flags


def test_high_water_follows_the_flood_by_its_known_lag():
    tables = survey(16, "resource").tables
    level, flow = (tables[name].columns["phase"][0] for name in ("level_constituents", "constituents"))
    assert (level - flow) % 360 == pytest.approx(np.degrees(1), abs=2)


def test_the_interval_of_a_fortnight_allows_for_n2_at_its_worst():
    year_s = np.arange(0, YEAR_S, 3600.0)
    from_middle_s, own = year_s - 7.5 * 86400, year_s < 15 * 86400
    along = np.array([2, 0.38]) @ np.cos(2 * np.pi * from_middle_s / [[44714.16], [45570.05]])
    velocity = np.array([[0.6], [0.8]]) * along[own]
    fit = harmonics(year_s[own], velocity, epoch_s=None, latitude=45, predict_s=year_s)
    found = Tide(year_s[own], velocity, fit, year_s).annual_mean(lambda x: x**3, np.abs(along[own]))
    truth = np.mean(np.abs(along) ** 3)
    assert found.low < truth < found.value / 1.2


def test_two_days_give_no_annual_energy():
    found = survey(2)
    assert found.values["mean_power_density"].value > 0 and np.isnan(found.values["annual_energy"].value)
    assert found.tables["checklist"].columns["met"][0] == "no"


@pytest.mark.parametrize("hub_m", [4.5, 14, 40])
def test_a_disc_beyond_the_cells_gives_no_number_but_can_be_dragged_back(hub_m):
    found = survey(1, rotor__hub_height_m=hub_m)
    assert "leaves the measured cells" in found.refusal and np.isnan(found.values["max_speed"].value)
    (span,) = found.figures["profile"].spans
    assert span.settings(5, 13) == {"hub_height_m": "9", "diameter_m": "8"}


def test_the_turbine_is_one_for_both_studies():
    settings = Settings().changed(rotor.STUDY, {"diameter_m": "16", "hub_height_m": "12"})
    assert settings.of(resource.STUDY).diameter_m == 16
    own = settings.changed(resource.STUDY, {"diameter_m": 10, "cut_in": 1}).of(rotor.STUDY)
    assert (own.diameter_m, own.cut_in, own.hub_height_m) == (10, 1, 12)


def test_averaged_profiles_give_shear_by_phase_and_no_turbulence(data, tmp_path):
    results = run(data / "tides" / "adcp_GP_01aug2013.mat", tmp_path, "--only=rotor", report=True)
    assert results["record"]["studies"]["rotor"]["status"] == "ok"
    table = pd.read_csv(tmp_path / "tables" / "rotor.design.csv")
    assert set(table["phase"]) == {"ebb", "flood"} and "intensity" not in table


def test_short_cuts_of_grand_passage_have_intervals_that_hold_the_whole_month(data):
    raw = loadmat(data / "tides" / "GP-120726-BPd_davgBS.mat", simplify_cells=True)["data"]
    velocity = np.nan_to_num([raw["east_vel"][::15], raw["north_vel"][::15]])
    time_s, year_s = 1800.0 * np.arange(velocity.shape[1]), np.arange(0, YEAR_S, 7000.0)
    power = partial(turbine.watts, how=resource.Parameters(), density=1025)

    def cut(first_day, days):
        own = (time_s >= first_day * 86400) & (time_s < (first_day + days) * 86400)
        found = harmonics(time_s[own], velocity[:, own], epoch_s=None, latitude=44, predict_s=year_s)
        tide = Tide(time_s[own], velocity[:, own], found, year_s)
        return tide, tide.annual_mean(power, np.hypot(*tide.velocity))

    month, whole = cut(0, 31)
    assert whole.high / whole.low < 1.2
    for first_day, days in ((0, 15), (8, 15), (16, 15), (5, 21), (2, 28)):
        tide, energy = cut(first_day, days)
        assert energy.low < whole.value < energy.high < turbine.WIDEST_INTERVAL * energy.low
        assert abs(tide.found.major[0] - month.found.major[0]) < 1.96 * tide.doubt.major_error[0] < 0.5


def test_dragging_the_disc_sets_the_hub_and_runs_the_study_again(user, data):
    user.open(data / "tides" / "adcp_GP_01aug2013.mat")
    user.study("Resource")
    user.analyse()
    charts = user.results.charts
    user.tab(charts.pages, "Rotor")
    user.settle()
    plot = charts.plots[0]
    start, end = (plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(1.33, y))) for y in (13.6, 10))
    user.drag(plot.view.viewport(), start, end)
    user.wait()
    values = user.document.project.outcome("record", "rotor").findings.values
    assert values["hub_height"].value == pytest.approx(10, abs=0.3)
    assert values["diameter"].value == pytest.approx(10, abs=0.1)
