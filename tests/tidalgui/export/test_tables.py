import numpy as np
import pytest

from tidalgui.export import tables


@pytest.mark.parametrize("count", [0, 1, 200])
@pytest.mark.parametrize("names", [("a", 'b, "c"', "words", "n"), ("a",), ("words",)])
def test_a_table_by_columns_is_what_the_csv_module_writes(count, names):
    rng = np.random.default_rng(count)
    words = ("good", "", "a,b", 'say "x"', "two\nlines", "\r", "=1+1", "-5/3", "nan", "潮")
    every = {
        "a": rng.choice([np.nan, np.inf, -np.inf, 0.0, 1.5, -2e-9], count),
        'b, "c"': (rng.normal(size=count) * 10.0 ** rng.integers(-20, 20, count)).astype(np.float32),
        "words": tuple(rng.choice(words, count).tolist()),
        "n": np.arange(count),
    }
    columns = {name: every[name] for name in names}
    assert tables._csv_of_columns(columns) == tables.csv_table(columns, zip(*columns.values(), strict=True))
