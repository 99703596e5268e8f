import re
from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from widgets.axes import clock_ticks
from widgets.colour_bar import Scale


@given(st.floats(0, 2e9), st.floats(-0.3, 8.5), st.integers(250, 2000))
def test_a_clock_axis_always_shows_a_date_and_every_label_is_its_ticks_time(start, decades, pixels):
    ticks = clock_ticks(start, start + 10**decades, pixels)
    assert any(re.match(r"\d{4}-\d\d-\d\d", text) for text in ticks.values())
    assert len(set(ticks.values())) == len(ticks) or 10**decades > 86400
    for at, text in ticks.items():
        whole = datetime.fromtimestamp(round(at, 3), UTC).isoformat(" ", "milliseconds")[:23]
        assert text in whole and not whole.partition(text)[2].strip(" 0:.")


@given(st.floats(-1e3, 1e3), st.floats(-6, 4))
def test_a_colour_bar_has_two_to_five_ticks_within_its_limits(low, decades):
    ticks, margin = Scale((low, low + 10**decades), (), "").ticks(5), 1e-3 * 10**decades
    assert 2 <= len(ticks) <= 5 and low - margin <= ticks[0] < ticks[-1] <= low + 10**decades + margin
