"""What the segments of a phase give together, and what a refusal keeps."""

import json

import numpy as np
import pandas as pd
import pytest

import tidalgui
from analysis import synthetic
from analysis.spectral.long_memory import Model
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.sea import CASCADE, HALF_TIDE_S, Sea, velocimeter
from benchmarks.synthetic.virtual_profiler import Channel, file_of
from benchmarks.validation.case import analysed
from tests.driving import run, values
from tests.signals import steady_table


def pooled(results, phase, study):
    return results["phases"][phase]["studies"][study]["values"]


def test_stretches_too_short_alone_add_up_to_the_cascades_law(tmp_path):
    (path := tmp_path / "a.vec").write_bytes(
        velocimeter(Sea(flood=CASCADE), seed=11, seconds=HALF_TIDE_S, noise=0.02).file()
    )
    site = tidalgui.open(path)
    site.set_segments([(start, start + 400) for start in range(4400, 18000, 400)])
    results = site.run("structure", "kurtosis")
    (phase,) = results.phases.values()
    c1, alone = phase["structure"]["c1"], [own["structure"]["c1"] for own in results.values()]
    assert 0 < c1.low < 0.25 / 18 < c1.high
    assert c1.high - c1.low < np.nanmedian([own.high - own.low for own in alone]) / 2
    assert phase["kurtosis"]["median_steady_kurtosis"].low > 2.3
    site.save(tmp_path / "a.tidal")
    (again,) = tidalgui.open(tmp_path / "a.tidal").run("structure").phases.values()
    assert again["structure"]["c1"].value == pytest.approx(c1.value)


@pytest.mark.parametrize("seed", range(3))
def test_a_bare_half_tide_with_memory_is_not_taken_for_fractional_noise(seed):
    rng, size = np.random.default_rng(seed), round(2 * HALF_TIDE_S)
    model = Model.of(hurst=0.9, dimension=1.7, gamma=2, c_s=2)
    eddies = synthetic.gaussian_series(model.density, size, fs_hz=2, rng=rng)
    u = 1.8 * np.sin(np.pi * np.arange(size) / size) * (1 + 0.08 * eddies / eddies.std())
    result = tidalgui.run("multifractal", u + rng.normal(0, 0.04, size), fs_hz=2)
    assert not any("computed signal" in note for note in result.notes)
    assert result["long_memory_hurst"].low > 0.5


def test_the_real_river_answers_all_four_analyses(data, tmp_path):
    results = run(data / "river" / "signature_8hz.csv", tmp_path, "--rate", "8")
    (phase,) = results["phases"]
    assert pooled(results, phase, "multifractal")["width"]["low"] > 0
    assert pooled(results, phase, "kurtosis")["median_steady_kurtosis"]["low"] > 2
    for study, name in (("multifractal", "long_memory_hurst"), ("dissipation", "epsilon")):
        assert pooled(results, phase, study)[name]["value"] > 0
    assert 17069 / 8 < pooled(results, phase, "multifractal")["memory_reach"]["value"] < 17069 / 4
    table = pd.read_csv(tmp_path / "tables" / "phases.csv", encoding="utf-8-sig")
    assert (table == "long_memory_hurst").any(axis=None)


@pytest.mark.parametrize("name", ["vectrino/baw_ganz_gut.dat", "vector/vector_data01.VEC"])
def test_a_real_velocimeter_gives_a_kurtosis_and_a_hurst_exponent(data, tmp_path, name):
    results = run(data / name, tmp_path, "--only", "multifractal,kurtosis")
    assert 2 < values(results, "kurtosis")["median_steady_kurtosis"] < 5
    assert 0.5 < values(results, "multifractal")["hurst"] < 1.45


def test_a_refusal_keeps_the_names_of_its_values_and_the_headings_of_its_tables(tmp_path):
    u = 1 + synthetic.von_karman_series(
        1 << 14, fs_hz=8, sigma=0.1, integral_time_s=5, rng=np.random.default_rng(0)
    )
    path, only = (
        steady_table(tmp_path / "a.csv", u, fs_hz=8),
        "--only=multifractal,kurtosis,structure,dissipation",
    )
    sound = run(path, tmp_path / "sound", only, "--segments=whole")["segments"][0]["studies"]
    refused = run(path, tmp_path / "short", only, "--segments=100-104")["segments"][0]["studies"]
    for name, study in sound.items():
        assert study["status"] != "refused" and refused[name]["status"] == "refused"
        assert set(study["values"]) <= set(refused[name]["values"])
        assert "NaN" not in json.dumps(refused[name])
        assert all(value["value"] is None for value in refused[name]["values"].values())

    def headings(folder):
        tables = (tmp_path / folder / "tables").glob("*/*.csv")
        return {table.name: set(pd.read_csv(table).columns) for table in tables}

    kept = headings("short")
    assert headings("sound") and all(own <= kept[name] for name, own in headings("sound").items())


def test_the_comparison_keeps_the_names_of_values_that_it_does_not_test(tmp_path):
    record = velocimeter(Sea(flood=CASCADE), seed=3, seconds=2 * HALF_TIDE_S, fs_hz=2, noise=0.06)
    (path := tmp_path / "a.vec").write_bytes(record.file())
    results = run(path, tmp_path / "out", "--only", "kurtosis,multifractal,comparison")
    own = {s["phase"]: s["studies"]["kurtosis"]["values"]["median_kurtosis"] for s in results["segments"]}
    differences = results["record"]["studies"]["comparison"]["values"]
    plain = differences["kurtosis.median_kurtosis"]
    assert (
        plain["value"] == pytest.approx(own["ebb"]["value"] - own["flood"]["value"]) and plain["low"] is None
    )
    assert {"multifractal.width", "multifractal.hurst", "multifractal.asymmetry"} <= set(differences)
    assert len(list((tmp_path / "out" / "tables").glob("*/multifractal.local_hurst.csv"))) == 2


def test_spreading_beams_give_no_memory_to_a_flow_without_any():
    head = Profiler("rdi", heading=45, fs_hz=1.0, cells=3, first_m=18.5, noise=0.05)
    channel = Channel(Modes(400, 6.0, size=1 << 16, step_m=0.5))
    hurst = analysed(file_of(channel, head, 16_000), "multifractal").values["long_memory_hurst"]
    assert hurst.low < 0.5 < hurst.high and hurst.value < 0.65
