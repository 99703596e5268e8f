"""Files that make one record or several, and instruments in different zones."""

from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.table_files import (
    COUNT,
    HEADER,
    MOMENTS,
    ROWS,
    START,
    TIME_S,
    VELOCITY,
    rows,
    saved,
    written,
)
from tidalgui import pipeline
from tidalgui.errors import Question
from tidalgui.importing.file_groups import gather
from tidalgui.importing.samples import import_source
from tidalgui.jobs import Task
from tidalgui.readers import merging
from tidalgui.readers.record import Geometry, ReadOptions, Record

OTHER = rows(MOMENTS, *(0.9 * VELOCITY).round(3))


def grouped(folder, **files):
    paths = [saved(folder / name, *lines) for name, lines in files.items()]
    return gather(paths, ReadOptions(), Task())[0]


@pytest.mark.parametrize("chunk", [14, 1 << 21])
@pytest.mark.parametrize(
    "pieces",
    [
        (ROWS[100:], ROWS[:60], ROWS[50:110]),
        (ROWS[:40] + ROWS[90:], ROWS[30:95]),
        ([*ROWS[:40], *(f"{moment},NaN,NaN" for moment in MOMENTS[40:90]), *ROWS[90:]], ROWS[40:90]),
        (ROWS, ROWS),
    ],
    ids=["overlapping", "filling a gap", "filling empty rows", "a copy"],
)
def test_files_of_one_record_give_each_sample_once(tmp_path, monkeypatch, pieces, chunk):
    monkeypatch.setattr(merging, "CHUNK_VALUES", chunk)
    (source,) = grouped(tmp_path, **{f"part{i}": [HEADER, *lines] for i, lines in enumerate(pieces)})
    samples = import_source(source, Task())
    assert (samples.record.start, samples.record.n_samples, samples.record.duration_s) == (
        START,
        COUNT,
        600 * COUNT,
    )
    np.testing.assert_allclose(samples.entry.read("time"), TIME_S)
    np.testing.assert_allclose(samples.entry.read("vel"), VELOCITY, atol=1e-6)


@pytest.mark.parametrize(
    "files",
    [
        {"a": [HEADER, *ROWS[:90]], "b": [HEADER, *OTHER[70:]]},
        {"a": ["Site: Sound", HEADER, *ROWS[:70]], "b": ["Site: Point", HEADER, *ROWS[70:]]},
        {
            "a": ["Position 59.14, -2.81", HEADER, *ROWS[:70]],
            "b": ["Position 59.17, -2.81", HEADER, *ROWS[70:]],
        },
        {"station_1": [HEADER, *ROWS[:60]], "station_2": [HEADER, *ROWS[90:]]},
    ],
    ids=["velocities", "titles", "positions", "names"],
)
def test_different_stations_are_kept_apart(tmp_path, files):
    assert len(grouped(tmp_path, **files)) == 2


def test_each_file_goes_to_its_own_station(tmp_path):
    files = {"kyle_1": ROWS[:70], "ness_1": OTHER[:70], "ness_2": OTHER[70:], "kyle_2": ROWS[70:]}
    sources = grouped(tmp_path, **{name: [HEADER, *lines] for name, lines in files.items()})
    assert [[file.path.name for file in source.files] for source in sources] == [
        ["kyle_1", "kyle_2"],
        ["ness_1", "ness_2"],
    ]


def test_the_deepest_part_says_which_way_the_instrument_faces_and_any_part_a_dead_beam():
    def part(hour, pressure, **facts):
        start = START + timedelta(hours=hour)
        record = Record("PD0", "RDI", 1, 5, 5, start, "earth", ("E", "N"), **facts)
        channels = {"time": np.arange(5.0), "vel": np.ones((2, 5)), "pressure": np.full(5, pressure)}
        return Path(str(hour)), record, merging.Held(channels)

    parts = [
        part(0, 0.1, geometry=Geometry(up=False)),
        part(1, 30, geometry=Geometry(up=True), dead_beams=(3,)),
    ]
    record = merging.join(parts, SimpleNamespace(append=lambda **channels: None), Task())
    assert (record.geometry.up, record.dead_beams, record.duration_s) == (True, (3,), 3605)


def test_instruments_in_different_zones_are_lined_up_by_them(tmp_path):
    """The second starts an hour later in truth, while its clock shows nine hours earlier."""
    first = rows(written("%FT%T+02:00"), *VELOCITY)
    second = rows(written("%F %T PST", [moment - timedelta(hours=9) for moment in MOMENTS]), *VELOCITY * 0.8)
    paths = [saved(tmp_path / "a", HEADER, *first), saved(tmp_path / "b", HEADER, *second)]
    project, _ = pipeline.new_project(paths, ReadOptions(), Task())
    assert project.start == START
    assert project.at("2").span == pytest.approx((3600, 3600 + 600 * COUNT))


def shifted(days, count=12):
    moments = [START + timedelta(days=days, minutes=10 * i) for i in range(count)]
    return [HEADER, *rows(moments, *VELOCITY[:, :count])]


@pytest.mark.parametrize(
    ("names", "days_apart", "records"),
    [
        (("ST1_2024.csv", "ST4_2024.csv"), 0.1, 2),
        (("PUG1501.csv", "PUG1502.csv"), 30, 2),
        (("kyle.csv", "ness.csv"), 0.12, 2),
        (("kyle/adcp.csv", "ness/adcp.csv"), 3, 2),
        (("b1.csv", "b2.csv"), 0.25, 1),
        (("kyle_2024-03.csv", "kyle_2024-05.csv"), 60, 1),
        (("kyle_20240315T0000.csv", "kyle_20240325T0000.csv"), 10, 1),
        (("kyle March.csv", "kyle May.csv"), 60, 1),
        (("week 1.csv", "week 3.csv"), 14, 1),
        (("site1_001.csv", "site1_002.csv"), 100, 1),
    ],
)
def test_files_are_joined_across_a_pause_only_on_evidence(tmp_path, names, days_apart, records):
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
    assert len(grouped(tmp_path, **{names[0]: shifted(0), names[1]: shifted(days_apart)})) == records


def test_a_station_named_in_the_titles_joins_them_whatever_the_pause(tmp_path):
    assert len(grouped(tmp_path, a=["Site: Sound", *shifted(0)], b=["Site: Sound", *shifted(300)])) == 1


def test_bursts_are_one_record_in_whatever_order_their_names_sort(tmp_path):
    numbers = sorted(range(1, 13), key=str)
    assert len(grouped(tmp_path, **{f"b{n}.csv": shifted(0.9 * n) for n in numbers})) == 1


def test_a_log_of_numbers_beside_the_data_is_passed_over_but_data_is_asked_about(tmp_path):
    saved(tmp_path / "a.csv", HEADER, *ROWS)
    log = saved(tmp_path / "battery.log", "12.1", "12.0", "12.2", "11.9")
    assert "battery.log was passed over" in gather([tmp_path], ReadOptions(), Task())[1][0]
    log.rename(tmp_path / "b.csv")
    with pytest.raises(Question, match="no times"):
        gather([tmp_path], ReadOptions(), Task())
