import numpy as np
import pytest

from tests.driving import read
from tests.table_habits import write
from tidalgui.errors import Question


@pytest.mark.parametrize("seed", range(80))
def test_a_table_of_mixed_habits_is_read_as_the_clean_one_or_asks(tmp_path, seed):
    written = write(tmp_path / "table", seed)
    try:
        record, channels = read(tmp_path / "table")
    except Question as question:
        record, channels = read(
            tmp_path / "table", **{name: written.answers[name] for name in question.fields}
        )
    assert (record.start, record.utc_offset_s) == (written.start, written.utc_offset_s), written.habits
    np.testing.assert_allclose(channels["time"], written.time_s, atol=0.01, err_msg=str(written.habits))
    np.testing.assert_allclose(channels["vel"], written.velocity, atol=2e-3, err_msg=str(written.habits))
