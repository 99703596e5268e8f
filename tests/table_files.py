"""One synthetic tide, and short ways to write it as a table and to check how it was read."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.driving import read
from tidalgui.errors import Question

START = datetime(2024, 5, 14, 6)
COUNT = 150
TIME_S = 600.0 * np.arange(COUNT)
MOMENTS = [START + timedelta(seconds=s) for s in TIME_S]
_ALONG = 1.9 * np.sin(2 * np.pi * TIME_S / 44714 + 0.4) + 0.1
VELOCITY = np.round(np.outer([0.8, 0.6], _ALONG) + np.random.default_rng(0).normal(0, 0.03, (2, COUNT)), 3)
EAST, NORTH = VELOCITY
SPEED, DEGREES = np.hypot(EAST, NORTH).round(4), (np.degrees(np.arctan2(EAST, NORTH)) % 360).round(2)
HEADER = "time,east (m/s),north (m/s)"


def rows(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def written(form, moments=MOMENTS):
    # On Windows, strftime takes only the letters of the system's code page.
    escaped = form.encode("unicode_escape").decode()
    return [moment.strftime(escaped).encode().decode("unicode_escape") for moment in moments]


ROWS = rows(MOMENTS, EAST, NORTH)


def saved(path, *lines):
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def assert_clean(path, start=START, **options):
    record, channels = read(path, **options)
    assert (record.start, record.n_samples) == (start, COUNT)
    np.testing.assert_allclose(channels["time"], TIME_S, atol=0.5)
    np.testing.assert_allclose(channels["vel"], VELOCITY, atol=2e-3)
    return record


def asked(path, **options):
    """The fields of the question, which must name their flags."""
    with pytest.raises(Question) as caught:
        read(path, **options)
    for name in caught.value.fields:
        assert "--" + name.removesuffix("_hz").replace("_", "-") in caught.value.advice
    return caught.value.fields
