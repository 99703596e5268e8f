"""The design basis, net energy and power curves from files, against answers known in advance."""

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.validation.design_basis import MWH_PER_CUBE, survey
from tests.tidalgui.studies import test_rotor
from tidalgui.errors import FileError
from tidalgui.parameters import numbers_in
from tidalgui.readers._power_curve import power_curve_settings


def test_a_month_in_a_tidal_race_gives_the_greatest_tide_and_the_energy_of_18_6_years():
    values, truth = survey(1.45e9, 30, 5.0, np.random.default_rng(0))
    greatest = values["greatest_tide_speed"]
    assert greatest.low < truth.max() < greatest.high and greatest.value == pytest.approx(
        truth.max(), rel=0.05
    )
    assert values["long_term_energy"].value == pytest.approx(MWH_PER_CUBE * np.mean(truth**3), rel=0.06)
    assert values["speed_exceeded_10"].value == pytest.approx(np.percentile(truth[:26298], 90), rel=0.03)


def test_a_rotors_design_basis_and_net_energy():
    found = test_rotor.survey(30, rotor__cut_in=0, resource__rated=10, resource__losses=20)
    values = {name: own.value for name, own in found.values.items()}
    assert (values["mean_spring_peak"], values["mean_neap_peak"]) == pytest.approx((2.5, 1.5), rel=0.03)
    # The gauge reads 28 dbar at low water, 0.5 m above the bed, and the rotor reaches 14 m.
    assert (values["low_water_depth"], values["clearance"]) == pytest.approx((28.35, 14.35), abs=0.15)
    assert values["net_energy"] == pytest.approx(0.8 * values["annual_energy"])
    # A cube's error is thrice the speed's 2%, and 5% is assumed beside the prediction's own.
    predicted = np.log(found.values["annual_energy"].high / values["annual_energy"]) / 1.96
    lost = np.log(values["net_energy"] / values["net_energy_p90"])
    assert lost == pytest.approx(1.2816 * np.linalg.norm([predicted, 0.06, 0.05]), rel=0.01)
    monthly, design = found.tables["monthly"].columns, found.tables["design"].columns
    assert monthly["net"].sum() == pytest.approx(values["net_energy"])
    assert set(design["speed_from"]) <= {0.5, 1, 1.5, 2, 2.5}
    assert design["count"].sum() == found.tables["speed_bins"].columns["count"][1:].sum()
    assert "10 m rotor with its hub 9 m above the bed" in found.basis


def test_a_rotor_taller_than_the_water_gets_a_caution_and_an_example_no_headline():
    found = test_rotor.survey(16, "resource", resource__diameter_m=24, site__depth_m=15)
    assert "13.0 m of water at low water" in " ".join(own.text for own in found.cautions_on("annual_energy"))
    example = test_rotor.survey(16, "resource").values["annual_energy"]
    assert not example.headline and "an example 10 m rotor" in example.basis


@pytest.mark.parametrize(
    "content",
    [
        b"0.5,0\n1.5,250.5\n3,1200\n",
        b'Speed (m/s),Cp,Power (kW)\r\n0.5,0,0\r\n1.5,0.4,250.5\r\n3,0.3,"1,200"\r\n',
        "Turbine X\nv;P\nm/s;MW\n0,5;0\n1,5;0,2505\n3;1,2\n".encode("utf-16"),
        b"\xef\xbb\xbfpower_W\tspeed_cm/s\n1200000\t300\n250500\t150\n0\t50\n",
        b"speed (m/s)  power (kW)\n0,5  0\n1,5  250,5\n3  1200\n",
    ],
)
def test_a_power_curve_is_read_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "AR 1200.csv").write_bytes(content)
    settings = power_curve_settings(path)
    assert numbers_in(settings["power_curve"]).tolist() == [0.5, 0, 1.5, 250.5, 3, 1200]
    assert (settings["name"], settings["cut_in"]) == ("AR 1200", "0.5")


@pytest.mark.parametrize(
    ("unit", "power"), [("K W", "1\xa0200"), ("kilowatts", "1200"), ("MWe", "1,2"), ("W", "1\xa0200\xa0000")]
)
def test_a_power_curves_unit_and_thousands_may_be_spelled_with_spaces(tmp_path, unit, power):
    (path := tmp_path / "a.csv").write_text(f"speed (m/s);Power ({unit})\n0,5;0\n3,0;{power}\n", "cp1252")
    assert power_curve_settings(path)["power_curve"] == "0.5 0; 3 1200"


def test_a_power_that_cannot_be_read_does_not_shorten_the_curve(tmp_path):
    (path := tmp_path / "a.csv").write_text("speed,power\n0.2,-\n1,50\n2,400\n3,#REF!\n")
    with pytest.raises(FileError, match="at the speed 3 is not"):
        power_curve_settings(path)


def test_a_power_curve_is_read_from_a_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate((("Current (knots)", "kW"), (1, 10), (4, 1500.125))):
            sheet.write_row(at + 1, 1, row)
    assert numbers_in(power_curve_settings(path)["power_curve"]) == pytest.approx(
        [0.5144, 10, 2.0578, 1500.125]
    )


@given(st.text("0123456789.,;\t \nkWm/s-", max_size=60))
def test_any_text_gives_a_rising_curve_or_a_message(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "curve.txt").write_text(text)
    try:
        speeds = numbers_in(power_curve_settings(path)["power_curve"])[::2]
    except FileError as error:
        assert "curve.txt" in str(error)
    else:
        assert speeds.size > 1 and (np.diff(speeds) >= 0).all()
