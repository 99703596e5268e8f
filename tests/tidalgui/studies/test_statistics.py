import csv

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from analysis.synthetic import von_karman_series
from benchmarks.synthetic.sea import Sea, Tide, velocimeter
from benchmarks.synthetic.sea_runs import run as run_at_sea
from benchmarks.synthetic.sea_runs import segment_data
from benchmarks.validation.case import segment_of, studied
from tests.driving import run, values
from tidalgui.studies import inflow, statistics
from tidalgui.studies.separation import SEPARATION

RIVER = Sea(Tide(peak=1.5, steady=True))


def numbers(findings):
    return {name: value.value for name, value in findings.values.items()}


@pytest.fixture(scope="module")
def rough():
    record = velocimeter(Sea(Tide(flood_deg=60)).with_orbital(0.3), seed=1, fs_hz=4, noise=0.05)
    return record, run_at_sea(record, "statistics", whole=True)[0].findings["statistics"]


def test_a_half_tide_under_waves_and_noise_gives_its_turbulence(rough):
    record, found = rough
    own, water = numbers(found), record.water
    u, _, w = water.turbulence[:, 0]
    assert own["sigma_u"] == pytest.approx(u.std(), rel=0.03)
    assert own["tke"] == pytest.approx(water.turbulence[:, 0].var(axis=1).sum() / 2, rel=0.06)
    assert own["stress_uw"] == pytest.approx(np.mean(u * w), rel=0.15)
    assert own["turbulence_intensity"] == pytest.approx(np.sqrt(u.var() / np.mean(water.speed**2)), rel=0.03)
    assert own["sigma_u_measured"] > 2 * own["sigma_u"]
    assert own["noise_share"] == pytest.approx((0.05 / own["sigma_u_measured"]) ** 2, rel=0.3)
    assert 1 - own["wave_share"] - own["noise_share"] == pytest.approx(
        u.var() / own["sigma_u_measured"] ** 2, rel=0.06
    )
    assert not found.flags and len(found.notes) >= 2


def test_the_integral_length_is_that_of_the_frozen_field(rough):
    record, found = rough
    water = record.water
    distance = np.cumsum(water.speed) / record.fs_hz
    used = water.speed > 0.54
    even = np.arange(distance[used][0], distance[used][-1], 0.25)
    field = np.interp(even, distance[used], water.turbulence[0, 0, used])
    rho = np.array([np.mean(field[: field.size - k] * field[k:]) for k in range(600)]) / field.var()
    assert found.values["integral_length"].value == pytest.approx(
        0.25 * rho[: np.argmax(rho < 0.05)].sum(), rel=0.12
    )
    assert np.ravel(found.used_s) == pytest.approx(record.time_s[used][[0, -1]], abs=200)


def test_windows_follow_the_tide(rough):
    record, found = rough
    columns = found.tables["windows"].columns
    speed = np.interp(columns["time_s"], record.time_s, record.water.speed)
    running = speed > 0.7
    assert np.median(columns["duration_s"]) == 600
    assert columns["speed"] == pytest.approx(speed, abs=0.07)
    assert columns["direction"][running] == pytest.approx(60, abs=3)
    assert np.mean(columns["turbulence_intensity"][running]) == pytest.approx(0.08, rel=0.08)
    assert np.nanmedian((columns["epsilon"] / record.sea.flood.epsilon(speed))[running]) == pytest.approx(
        1, abs=0.3
    )
    assert {grade for grade, own in zip(columns["grade"], speed, strict=True) if own < 0.45} == {"slack"}
    assert np.isnan(columns["turbulence_intensity"][speed < 0.45]).all()


def test_a_rotary_tide_keeps_its_speed_and_its_windows_turn():
    record = velocimeter(Sea(Tide(rotary=0.6)), seed=0, fs_hz=1)
    found = studied(statistics.STUDY, segment_data(record))
    assert found.values["mean_speed"].value == pytest.approx(record.truth().mean_speed, rel=0.01)
    columns = found.tables["windows"].columns
    east, north = (np.interp(columns["time_s"], record.time_s, row) for row in record.water.current[:2])
    off = (columns["direction"] - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
    assert np.abs(off).max() < 3


def test_short_bursts_give_sigma_and_no_integral_scale():
    records = [velocimeter(Sea(), seed=seed, fs_hz=2, bursts=(128, 1800)) for seed in range(8)]
    found = [studied(statistics.STUDY, segment_data(record)) for record in records]
    ratios = [
        own.values["sigma_u"].value / record.water.turbulence[0, 0].std()
        for own, record in zip(found, records, strict=True)
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)
    assert all(
        np.isnan(own.values["integral_length"].value) and not own.cautions_on("sigma_u") for own in found
    )
    assert list(found[0].tables["windows"].columns["duration_s"][:2]) == [128, 128]


def test_the_variance_that_goes_with_the_means_of_bursts_is_put_back():
    rng, time_s = np.random.default_rng(0), np.arange(60 * 7200)
    eddies = von_karman_series(time_s.size, fs_hz=1, sigma=0.1, integral_time_s=8, rng=rng)
    u = np.where(time_s % 7200 < 128, eddies, np.nan)[:-7072]
    own = numbers(studied(statistics.STUDY, segment_of(3 + 2 * np.sin(time_s[: u.size] / 7116) + u, 1)))
    assert own["sigma_u_measured"] < 0.96 * np.nanstd(u)
    assert own["sigma_u"] == pytest.approx(np.nanstd(u), rel=0.03)


def test_slack_water_has_no_intensity_and_noise_alone_no_sigma():
    record = velocimeter(Sea(Tide(peak=0.01, steady=True)), seed=0, seconds=900, noise=0.03)
    found = studied(statistics.STUDY, segment_data(record))
    own = numbers(found)
    assert np.isnan(
        [own[name] for name in ("sigma_u", "tke", "turbulence_intensity", "integral_length")]
    ).all()
    assert own["sigma_u_measured"] == pytest.approx(0.03, rel=0.25) and not found.cautions_on("mean_speed")


def test_the_minutes_after_the_turn_of_the_tide_are_slack_water():
    record = velocimeter(Sea(), seed=0, seconds=900, fs_hz=4, noise=0.001)
    found = studied(statistics.STUDY, segment_of(record.velocity, 4))
    withheld = ("turbulence_intensity", "integral_time", "sigma_u", "sigma_w", "tke", "stress_uw")
    assert np.isnan([found.values[name].value for name in withheld]).all()
    assert (
        np.isnan(found.tables["windows"].columns["sigma_u"]).all()
        and found.values["sigma_u_measured"].value > 0
    )
    assert found.cautions_on("sigma_u") and not found.cautions_on("mean_speed")


def test_white_noise_in_a_table_keeps_its_known_answer():
    x = np.random.default_rng(0).normal([[1.0], [0], [0]], [[0.1], [0.07], [0.04]], (3, 20_000))
    own = numbers(studied(statistics.STUDY, segment_of(x, 8, separation__signal="computed")))
    assert [own[f"sigma_{c}"] for c in "uvw"] == pytest.approx([0.1, 0.07, 0.04], rel=0.02)


def test_waves_left_in_come_with_a_remedy_and_a_dragged_band_is_obeyed():
    record = velocimeter(RIVER.with_orbital(0.3), seed=0, seconds=1800, fs_hz=4)
    found = studied(statistics.STUDY, segment_data(record, separation__waves=False))
    assert found.values["sigma_u"].value > 0.25 and not found.cautions_on("mean_speed")
    assert [c.remedy.parameter for c in found.cautions_on("sigma_u")] == ["waves"]
    found = studied(statistics.STUDY, segment_data(record, separation__band_high_hz=0.7))
    (span,) = found.figures["parts_u"].spans
    assert 0.03 < span.low < 0.09 and span.high == 0.7
    assert found.values["sigma_u"].value == pytest.approx(record.water.turbulence[0, 0].std(), rel=0.05)


@pytest.mark.parametrize("noise", [0.01, 3.0])
def test_inflow_takes_given_values_even_where_noise_hides_the_spectrum(noise):
    record = velocimeter(RIVER, seed=0, seconds=3600, fs_hz=2, noise=noise)
    given = {"mean_speed": 2.5, "intensity_percent": 12, "length_m": 10, "duration_s": 20_000, "rate_hz": 4}
    data = segment_data(record, **{f"inflow__{name}": value for name, value in given.items()})
    text = inflow.STUDY.files(studied(inflow.STUDY, data), lambda: None)["synthetic_inflow.csv"]
    u = np.loadtxt(text.decode().splitlines()[1:], delimiter=",")[:, 1]
    assert (u.mean(), u.std()) == pytest.approx((2.5, 0.3), rel=1e-3)
    made = studied(statistics.STUDY, segment_of(u, 4, detrend__method="none"))
    assert made.values["integral_length"].value == pytest.approx(10, rel=0.35)


def test_the_real_vector_record_by_default_and_as_published(vector_file, tmp_path):
    steady = "--segments", "960-1740", "--only", "statistics"
    own = values(run(vector_file, tmp_path / "a", *steady), "statistics")
    # The spectrum of u is flat at 2.0e-4 m²/s²/Hz from 2 to 16 Hz, which is three quarters of its variance.
    assert own["noise_share"] == pytest.approx(2e-4 * 16 / 0.065**2, rel=0.05)
    assert own["turbulence_intensity"] == pytest.approx(own["turbulence_intensity_measured"] / 2, rel=0.15)
    with (tmp_path / "a" / "tables" / "segment 1" / "statistics.windows.csv").open(
        encoding="utf-8-sig"
    ) as file:
        assert {"time_stamp", "direction", "epsilon", "grade"} <= next(csv.DictReader(file)).keys()
    plain = values(run(vector_file, tmp_path / "b", *steady, "--preset", "As published"), "statistics")
    assert plain["turbulence_intensity"] == pytest.approx(0.07, abs=0.003)
    assert plain["integral_length"] == pytest.approx(plain["integral_time"] * plain["mean_speed"])


def test_dragging_the_band_of_the_waves_sets_it_for_every_study(user, tmp_path):
    path = tmp_path / "swell.VEC"
    path.write_bytes(velocimeter(RIVER.with_orbital(0.2), seed=0, seconds=1800, fs_hz=4).file())
    user.window.resize(1366, 768)
    user.open(path)
    user.analyse()
    user.study("Statistics")
    plot, (span,) = user.results.charts.plots[0], statistics_of(user).figures["parts_u"].spans
    box = plot.view.getViewBox()

    def at(frequency_hz):
        return plot.view.mapFromScene(
            box.mapViewToScene(QPointF(np.log10(frequency_hz), box.viewRect().center().y()))
        )

    user.drag(plot.view.viewport(), at(span.high), at(0.8))
    user.wait()
    assert user.document.plan.settings.of(SEPARATION).band_high_hz == pytest.approx(0.8, rel=0.1)
    assert statistics_of(user).figures["parts_u"].spans[0].high == pytest.approx(0.8, rel=0.1)


def statistics_of(user):
    return user.document.project.outcome(user.segments[0].id, "statistics").findings
