import math

import pytest

from benchmarks.validation.__main__ import CASES, QUICK
from benchmarks.validation._page import page
from benchmarks.validation.case import Row


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case.__name__)
def test_every_known_answer_is_met(case):
    rows = list(case())
    assert rows and [row for row in rows if not row.passed] == []


def test_the_page_holds_every_case_and_leads_with_the_misses():
    rows_of = {case: [Row(f"<row {index}>", 1, 1, 0.9, 1.1)] for index, case in enumerate(CASES)}
    rows_of[CASES[0]] += [Row("Refused", 1, math.nan, 0.9, 1.1), Row("Untested", 1, 5, math.nan, math.nan)]
    summary, _, every_row = page(rows_of, []).partition("## Every row")
    assert [case for case, rows in rows_of.items() if rows[0].what not in every_row] == []
    assert "| Refused |" in summary and "Untested" not in summary
