import pytest

from benchmarks.validation.__main__ import QUICK


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case.__name__)
def test_every_known_answer_is_met(case):
    rows = list(case())
    assert rows and [row for row in rows if not row.passed] == []
