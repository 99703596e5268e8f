from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from analysis.waves import dispersion
from benchmarks.synthetic import sea_runs
from benchmarks.synthetic.sea import Faults, Sea, Swell, Tide, velocimeter
from tests.driving import read, run, values

SWELL = Sea(Tide(peak=1.0, steady=True), swell=Swell(from_deg=120))


def written(record, tmp_path):
    (tmp_path / "sea.VEC").write_bytes(record.file())
    return tmp_path / "sea.VEC"


@pytest.mark.parametrize(("sea", "faults"), [(SWELL, Faults()), (Sea(SWELL.tide), Faults(sway=0.1))])
def test_the_study_is_standard_only_where_there_are_waves(tmp_path, sea, faults):
    record = velocimeter(sea, seed=0, seconds=2100, fs_hz=2, faults=faults)
    results = run(written(record, tmp_path), tmp_path / "out")
    assert ("waves" in results["segments"][0]["studies"]) == (sea is SWELL)


def test_the_table_follows_a_spell_of_swell_and_the_given_height_sets_the_depth(tmp_path):
    sea = replace(SWELL, swell=Swell(spell_s=(2048, 8192)))
    record = velocimeter(sea, seed=0, seconds=8192, fs_hz=2)
    results = run(written(record, tmp_path), tmp_path / "out", "--only", "waves", "--set", "site.height_m=5")
    assert values(results, "waves")["depth"] == pytest.approx(20, abs=0.02)
    table = pd.read_csv(next((tmp_path / "out").glob("tables/*/waves.windows.csv")))
    surface = record.water.waves.surface_m.reshape(8, -1)
    assert table["significant_height"].to_numpy() == pytest.approx(4 * surface.std(axis=1), abs=0.15)


def test_a_gauge_that_counts_the_air_is_not_taken_to_be_ten_metres_deeper():
    record = velocimeter(SWELL, seed=0, seconds=7200, fs_hz=2)
    record.pressure[:1200], record.correlation[:, :1200] = 0, 20
    gauge, absolute = (
        sea_runs.run(replace(record, pressure=record.pressure + air), "waves")[0].value(
            "waves", "significant_height"
        )
        for air in (0, 10.1)
    )
    assert absolute == pytest.approx(gauge, rel=0.01)


def test_a_real_wind_sea_has_the_height_that_the_vertical_beam_shows_near_the_surface(data, tmp_path):
    path = data / "waves" / "BBASIT_0078_burst2.mat"
    found = values(run(path, tmp_path, "--only", "waves"), "waves")
    beam = read(path)[1]["b5"].reshape(32, -1)[19]
    frequency, density = signal.welch(beam, 4, nperseg=512)
    band = (frequency > 0.14) & (frequency < 0.45)
    k = dispersion.wavenumber(frequency[band], depth_m=13.0)
    response = dispersion.orbital_response(k, depth_m=13.0, height_m=10.6)[1]
    surface = (density[band] - density[frequency > 1.2].mean()) / response**2
    assert found["significant_height"] == pytest.approx(4 * np.sqrt(surface.sum() * frequency[1]), rel=0.1)


def test_a_real_mooring_that_sways_47_m_down_has_no_waves(data, tmp_path):
    results = run(next(data.rglob("vector_data01.VEC")), tmp_path, "--only", "waves")
    outcome = results["segments"][0]["studies"]["waves"]
    assert outcome["status"] == "refused" and "mooring" in outcome["flags"][0]


def test_a_gauge_without_velocity_gives_the_published_period_and_says_that_it_assumes_still_water(
    data, tmp_path
):
    pascal = np.loadtxt(data / "waves" / "waterpressure_5burst.csv")
    table = {"time": np.arange(pascal.size) / 10, "u (m/s)": 0, "v (m/s)": 0, "pressure (Pa)": pascal}
    pd.DataFrame(table).to_csv(tmp_path / "gauge.csv", index=False)
    options = "--only", "waves", "--segments", "whole", "--set", "site.height_m=0.05"
    results = run(tmp_path / "gauge.csv", tmp_path / "out", *options)
    found = values(results, "waves")
    assert 2.84 < found["peak_period"] < 3.01 and found["direction"] is None
    assert "taken to be still" in results["segments"][0]["studies"]["waves"]["flags"][0]
