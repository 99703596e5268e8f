"""A step is used again exactly when nothing that it read has changed."""

from contextlib import suppress

import numpy as np
import pytest

from analysis.contract import Unsupported, never_cancel
from benchmarks.validation.case import segment_of
from tidalgui.project.model import Settings
from tidalgui.studies._steps import remembered
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION


@remembered
def order(data):
    if data.settings.of(DETRENDING).order > 5:
        raise Unsupported("too high")
    return data.settings.of(DETRENDING).order


@remembered
def scaled(data, factor):
    with suppress(Unsupported):
        return [factor * order(data)]
    return [None]


def run(kept, group=DETRENDING, project=None, **changes):
    return SegmentData(None, Settings().changed(group, changes), never_cancel, kept=kept, project=project)


def test_a_step_depends_on_its_arguments_and_on_what_the_steps_beneath_it_read():
    kept = {}
    order(run(kept))
    first = scaled(run(kept), 2)
    assert scaled(run(kept, SEPARATION, noise=False), 2) is first
    assert scaled(run(kept, order=9), 2) == [None]
    assert [scaled(run(kept, order=n), factor) for n, factor in ((3, 2), (3, 4))] == [[6], [12]]


def test_a_step_that_reads_the_project_lasts_for_one_run():
    inner = remembered(lambda data: [data.project])
    outer, kept = remembered(lambda data: inner(data)), {}
    data = run(kept, project="one")
    assert inner(data) is outer(data) is outer(data)
    assert outer(run(kept, project="other")) == ["other"]


def test_the_released_methods_still_answer():
    data = segment_of(np.random.default_rng(0).normal([[1], [0], [0]], 0.1, (3, 4000)), 4.0)
    assert data.shared("key", lambda: 1) == data.shared("key", lambda: 2) == 1
    assert data.noise_variance("w") == pytest.approx(0.01, rel=0.1) and data.pressure is None
    assert not hasattr(data, "no_such_method")
