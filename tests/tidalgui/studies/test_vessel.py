import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.vessel import discharge
from analysis.vessel.crossings import crossings
from analysis.vessel.track import Fix, boat_track
from benchmarks.synthetic import boat
from benchmarks.validation.case import analysed
from tests.driving import read, run, values
from tidalgui.readers.pd0 import FRAMING
from tidalgui.readers.pd0_navigation import navigation


def test_each_crossing_is_a_segment_with_the_channels_discharge(tmp_path):
    (tmp_path / "a.000").write_bytes(
        boat.recording(boat.Survey(crossings=3, gps=True, compass_error_deg=-12), 3)
    )
    results = run(tmp_path / "a.000", tmp_path / "out")
    assert [list(segment["studies"]) for segment in results["segments"]] == [["vessel"]] * 3
    for found in (values(results, "vessel", i) for i in range(3)):
        assert found["discharge"] == pytest.approx(boat.DISCHARGE, rel=0.02)
        assert (found["area"], found["width"]) == pytest.approx((boat.AREA_M2, boat.WIDTH_M), rel=0.02)
        assert found["direction"] == pytest.approx(90, abs=1)
        parts = sum(found[f"discharge_{part}"] for part in ("measured", "top", "bottom", "dropouts"))
        assert parts == pytest.approx(found["discharge"])


def test_the_banks_add_a_triangle_each():
    """At both, the water is 3 m deep."""
    content = boat.recording(boat.Survey(dropouts=0), 0)
    found = analysed(content, "vessel", vessel__start_bank_m=10, vessel__end_bank_m=10).values
    assert found["discharge_banks"].value == pytest.approx(0.3535 * 20 * 3 * boat.mean_speed(0), rel=0.35)
    assert found["width"].value == pytest.approx(boat.WIDTH_M + 20, rel=0.01)
    alone = analysed(content, "vessel").values["area"].value
    assert found["area"].value - alone == pytest.approx(20 * 3 / 2, rel=0.25)
    assert found["mean_depth"].value == pytest.approx(found["area"].value / found["width"].value, rel=0.01)


@pytest.mark.parametrize(("error_deg", "is_doubted"), [(-8, False), (107, True)])
def test_a_compass_far_from_the_gps_is_a_caution(error_deg, is_doubted):
    found = analysed(boat.recording(boat.Survey(gps=True, compass_error_deg=error_deg), 0), "vessel")
    assert any("107° from that by the GPS" in caution.text for caution in found.cautions) == is_doubted


def heard(*blocks):
    offsets = 6 + 2 * len(blocks) + np.cumsum([0, *map(len, blocks)])
    header = struct.pack(f"<HHBB{len(blocks)}H", 0x7F7F, offsets[-1], 0, len(blocks), *offsets[:-1])
    found = navigation(np.frombuffer(header + b"".join(blocks), np.uint8), np.array([0]))
    return {name: values[..., 0] for name, values in found.items()}


def packed(number, name, fields):
    return struct.pack("<3Hd", 0x2022, number, 0, 0) + name.ljust(7 if number > 103 else 10, b"\0") + fields


@pytest.mark.parametrize(
    "block",
    [
        struct.pack("<H", 0x2103) + b"$HEHDT,123.4,T*2B\r\n",
        struct.pack("<3Hd", 0x2022, 207, 0, 0) + b"$GPHDT,123.4,T\r\n",
        *(packed(number, b"$GPHDT", struct.pack("<dc", 123.4, b"T")) for number in (103, 107)),
    ],
)
def test_a_true_heading_is_read_as_a_sentence_or_packed(block):
    assert heard(block)["gps_heading"] == 123.4


@pytest.mark.parametrize("first", [100, 104])
def test_both_of_winrivers_packings_give_the_fix_and_the_course(first):
    fix = packed(first, b"$GPGGA", struct.pack("<10sdcdcB", b"010203.50", 48.5, b"N", 124.25, b"W", 1))
    course = packed(
        first + 1, b"$GPVTG", struct.pack("<fcfcfcfcc", 90, b"T", 70, b"M", 2, b"N", 3.7, b"K", b"A")
    )
    found = heard(fix, course)
    assert (*found["gps_position"], found["gps_second"]) == (-124.25, 48.5, 3723.5)
    assert found["gps_vel"] == pytest.approx([2 * 0.51444, 0], abs=1e-4)


@pytest.mark.parametrize(
    "sentence",
    [
        b"$GPGGA,010203.50,4830.0,N,12415.0,W,1,08,1.0,3.0,M,,M,,",
        b"$GPVTG,90.0,T,,M,2.0,N,3.7,K,A",
        b"$HEHDT,12.5,T",
    ],
)
def test_a_sentence_cut_anywhere_is_no_error_and_a_whole_one_is_heard(sentence):
    found = [heard(struct.pack("<H", 0x2101) + sentence[:n]) for n in range(1, len(sentence) + 1)]
    assert any(np.isfinite(values).all() for values in found[-1].values())


def test_a_boat_that_comes_back_is_no_crossing():
    assert "no single crossing" in analysed(boat.recording(boat.Survey(crossings=2), 0), "vessel").refusal


def test_bottom_track_and_gps_agree_on_a_real_river(data):
    content = (data / "vessel" / "winriver02_transect.PD0").read_bytes()
    by_gps, by_bottom = (analysed(content, "vessel", frame__boat=way) for way in ("gps", "bottom_track"))
    assert by_gps.values["mean_speed"].value == pytest.approx(by_bottom.values["mean_speed"].value, rel=0.06)
    # The bottom track is lost for the last quarter, and a straight line through that would be a guess.
    assert "discharge" in by_gps.values and "discharge" not in by_bottom.values


@pytest.mark.parametrize(
    ("name", "place"),
    [("winriver02_transect.PD0", (-149.063, 64.557)), ("clllm_20250530.ENS", (-124.27, 48.27))],
)
def test_a_gps_course_follows_its_fixes(data, name, place):
    record, channels = read(data / "vessel" / name)
    east, north = np.diff(channels["gps_position"][:, [5, -1]])[:, 0] * 111_195
    moved = np.nanmean(channels["gps_vel"], axis=1) * record.duration_s
    assert moved == pytest.approx([east * np.cos(np.radians(place[1])), north], rel=0.05)
    assert record.position == pytest.approx(place, abs=0.01) and "vessel" in record.traits


@given(st.integers(0, 10**6))
def test_garbled_gps_blocks_give_a_possible_fix_or_none(data, seed):
    content = bytearray((data / "vessel" / "winriver02_transect.PD0").read_bytes()[:4000])
    start, rng = int(FRAMING.packets_in(bytes(content)).offsets[0]), np.random.default_rng(seed)
    for at in rng.integers(content.index(b"$GP") - 14, len(content), 200):
        content[at] = rng.integers(256)
    found = navigation(np.frombuffer(content, np.uint8), np.array([start]))
    assert not (np.abs(found["gps_position"]) > 180).any() and not (np.abs(found["gps_vel"]) > 30).any()


def test_a_moored_profiler_that_tracks_the_bed_is_no_vessel(data):
    assert {"tracked", "vessel"} & read(data / "profiler" / "RDI_withBT.000")[0].traits == {"tracked"}


@pytest.mark.parametrize("moves", [True, False])
def test_a_bed_that_moves_under_part_of_the_track_is_told_from_a_compass_error(moves):
    rng, t = np.random.default_rng(1), np.arange(300.0)
    true, water = 0.5j + 0.2 * np.sin(t / 11), np.full(300, 1.8 + 0j)
    bed = np.where((t > 110) & (t < 220) & moves, 0.6, 0)
    compass = np.exp(1j * np.radians(10))
    noise = 0.03 * rng.standard_normal((2, 300))
    track = boat_track(t, (true - bed) * compass + noise[0], true + 1j * noise[1], (water - true) * compass)
    assert track.turn_deg == pytest.approx(10, abs=1)
    assert track.moving_bed == pytest.approx(bed.mean() / 1.8, abs=0.01)
    assert (track.fixes == (Fix.GPS if moves else Fix.BOTTOM_TRACK)).all()


@given(st.integers(1, 7), st.integers(0, 100), st.integers(0, 10**6))
def test_crossings_are_counted_despite_waits_and_wander(count, wait, seed):
    rng = np.random.default_rng(seed)
    legs = [np.append(np.zeros(wait), np.full(200, (-1) ** n)) for n in range(count)]
    along = np.concatenate(legs)
    t = np.arange(float(along.size))
    velocity = (along + 0.3j * np.sin(t / 20) + 0.2 * rng.standard_normal(t.size)) * np.exp(
        1j * rng.uniform(0, 7)
    )
    found = crossings(t, velocity)
    assert [abs(along[start:stop].sum()) for start, stop in found] == pytest.approx([200] * count, abs=8)


def test_the_unmeasured_layers_of_a_power_law_are_filled_exactly():
    """z^(1/6) over 10 m, measured from 2 to 8 m up but for one cell."""
    depths = np.arange(2.05, 8, 0.1)
    flow = ((10 - depths) ** (1 / 6) * 1j)[:, None]
    flow[30] = np.nan
    found = discharge.water_columns(np.zeros(1), flow, depths, np.full(1, 10.0), cell_m=0.1, exponent=1 / 6)
    up_to = 6 / 7 * np.array([2, 8, 10]) ** (7 / 6)
    assert (found.bottom[0], found.top[0], found.total[0]) == pytest.approx(
        (1j * up_to[0], 1j * (up_to[2] - up_to[1]), 1j * up_to[2]), rel=1e-4
    )


def test_a_crossing_is_analysed_and_drawn_in_the_window(user, data):
    user.open(data / "vessel" / "winriver02_transect.PD0")
    user.analyse()
    user.study("Boat crossing")
    project = user.document.project
    (crossing,) = project.plan.segments
    assert (
        crossing.name == "crossing 1"
        and "discharge" in project.outcome(crossing.id, "vessel").findings.values
    )
