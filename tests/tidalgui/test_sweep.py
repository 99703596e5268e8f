"""No study meets an internal error, whatever the record. `benchmarks/sweep.py` runs the whole of this."""

import pytest

from benchmarks import sweep


@pytest.mark.parametrize("kind", sweep.ODD_RECORDS)
def test_every_study_survives_an_odd_record(tmp_path, kind):
    assert sweep.faults(sweep.odd_record(kind, tmp_path, seed=0)) == []


@pytest.mark.parametrize(
    "name", ["vector/vector_burst_mode01.VEC", "profiler/RDI_withBT.000", "profiler/AQD_HR.prf"]
)
def test_every_study_survives_a_short_real_file(data, name):
    assert sweep.faults(data / name) == []


@pytest.mark.parametrize("name", ["one_way_flow.csv", "vector_clock_jump.VEC"])
def test_every_study_survives_a_flow_that_does_not_reverse_and_a_clock_that_jumps(inputs, name):
    assert sweep.faults(next(inputs.rglob(name))) == []
