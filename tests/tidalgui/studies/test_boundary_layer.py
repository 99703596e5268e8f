import numpy as np
import pytest

from benchmarks.synthetic import beams, sea_runs
from benchmarks.synthetic.sea import Sea, Tide, profiler
from benchmarks.validation.case import analysed
from tests.driving import run

INSTRUMENT = beams.Profiler("rdi", fs_hz=1.0, cells=10, noise=0.01)
Z = INSTRUMENT.ranges_m + 0.5


def in_profile(speed, pings=1800, wander=0.0):
    rng = np.random.default_rng(0)
    speeds = (
        speed[:, None] + np.repeat(rng.normal(0, wander, (Z.size, -(-pings // 300))), 300, axis=1)[:, :pings]
    )
    return analysed(INSTRUMENT.file(INSTRUMENT.outward[:, 0, None, None] * speeds, rng), "boundary_layer")


def has_numbers(found):
    return np.isfinite([own.value for own in found.values.values()]).any()


def test_a_logarithmic_profile_gives_its_numbers_without_a_caution():
    found = in_profile(0.06 / 0.4 * np.log(Z / 0.003))
    assert found.values["friction_velocity"].value == pytest.approx(0.06, rel=0.03) and not found.flags
    assert "stress_uw" not in found.values and "0.5 m above the bed" in found.notes[0]


@pytest.mark.parametrize(
    ("speed", "words"),
    [
        (0.5 * np.log(Z / 1.5), "roughest bed"),
        (1 + 0.005 * np.log(Z), "smoothest bed"),
        (1 - 0.1 * np.log(Z), "does not rise"),
        (0.2 * np.log(Z / 0.01) + 0.2 * (np.arange(10) % 2), "stray"),
    ],
)
def test_a_profile_that_no_seabed_could_give_is_refused(speed, words):
    found = in_profile(speed)
    assert words in found.refusal and not has_numbers(found)


def test_a_minute_of_pings_is_too_little():
    assert "at least 3" in in_profile(0.15 * np.log(Z / 0.003), pings=60).refusal


def test_a_weak_flow_that_wanders_is_refused_and_does_not_overflow():
    assert not has_numbers(in_profile(0.07 + 0.002 * np.log(Z), wander=0.02))


def test_a_real_profile_of_four_stray_points_is_refused(data, tmp_path):
    outcome = run(data / "profiler" / "03160000.000", tmp_path, "--only", "boundary_layer")["segments"][0][
        "studies"
    ]
    assert outcome["boundary_layer"]["status"] == "refused"


def test_a_profiler_that_looks_sideways_has_no_boundary_layer(inputs, tmp_path):
    outcome = run(inputs / "instruments" / "h_adcp.000", tmp_path, "--only", "boundary_layer")["segments"][0][
        "studies"
    ]
    assert "sideways" in outcome["boundary_layer"]["flags"][0]


def test_waves_on_a_tilted_profiler_are_taken_out_of_its_stress():
    sea = Sea(Tide(peak=1.5, steady=True)).with_orbital(0.3)
    record = profiler(sea, beams.Profiler("rdi", heading=90, pitch=4, cells=3, noise=0.03), seed=0)
    with_waves, without = (
        sea_runs.run(record, "boundary_layer", whole=True, separation__waves=own)[0] for own in (False, True)
    )
    truth = record.truth().uw
    assert without.value("boundary_layer", "stress_uw") == pytest.approx(truth, rel=0.2)
    assert with_waves.value("boundary_layer", "tke") > 2 * without.value("boundary_layer", "tke")
