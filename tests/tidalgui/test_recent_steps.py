"""Steps that are kept between runs save time, and never change a result."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from benchmarks.synthetic.sea import Sea, Tide, profiler, velocimeter
from benchmarks.synthetic.sea_runs import opened
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.project.segments import added
from tidalgui.studies import group_named, recent_steps, segment_data

SEA = Sea(Tide(peak=2.5, steady=True)).with_orbital(0.06)
SHARED = {
    "separation": {"slack_share": 0.9, "band_high_hz": 0.4, "noise": False, "waves": False},
    "detrend": {"follow_flow": False, "method": "highpass", "cutoff_hz": 0.02},
}
AT_A_POINT = {
    "multifractal": {"fit_low_s": 3, "degree": 2, "max_order": 3, "component": "w"},
    "dissipation": {"band_low_hz": 0.4, "window_s": 200, "component": "u"},
    "statistics": {"rho_limit": 0.2},
}
IN_A_PROFILE = {"dissipation": {"window_s": 200, "layer_m": 2, "cell_correction": False}}


def changed(project, group, **change):
    settings = project.plan.settings.changed(group_named(group), change)
    return replace(project, plan=replace(project.plan, settings=settings))


def found(project, deployments, *studies, span=None):
    (segment,), _ = added((), "unknown", *(span or project.extent))
    outcomes = pipeline.analyse(project, deployments["1"], segment, list(map(group_named, studies)), Task())
    assert all(outcome.status != "error" for outcome in outcomes.values())
    return {
        name: ({key: [v.value, v.low, v.high] for key, v in own.findings.values.items()}, own.flags)
        for name, own in outcomes.items()
    }


@pytest.mark.parametrize(
    ("record", "changes"),
    [
        (lambda: velocimeter(SEA, seed=0, seconds=3600, fs_hz=4, noise=0.004), AT_A_POINT),
        (lambda: profiler(SEA, seed=0, seconds=1800), IN_A_PROFILE),
    ],
)
def test_after_each_change_the_result_is_that_of_a_fresh_start(record, changes):
    studies = {"statistics", *changes}
    with opened(record()) as (project, deployments):
        assert all(values for values, _ in found(project, deployments, *studies).values())
        for group, own in (changes | SHARED).items():
            for name, value in own.items():
                project = changed(project, group, **{name: value})
                with mock.patch.object(pipeline, "steps_for", lambda *_: {}):
                    fresh = found(project, deployments, *studies)
                np.testing.assert_equal(found(project, deployments, *studies), fresh, err_msg=name)


def test_the_trend_is_found_again_only_for_its_own_settings_or_an_older_segment():
    with (
        opened(velocimeter(SEA, seed=0, seconds=1800, fs_hz=4)) as (project, deployments),
        mock.patch.object(segment_data, "trend_of", wraps=segment_data.trend_of) as trend_of,
    ):

        def finds_a_trend(project, start_s=0):
            trend_of.reset_mock()
            found(project, deployments, "statistics", span=(start_s, start_s + 1200))
            return trend_of.called

        assert finds_a_trend(project)
        assert not finds_a_trend(changed(project, "statistics", rho_limit=0.2))
        assert not finds_a_trend(changed(project, "separation", band_high_hz=0.4))
        assert finds_a_trend(changed(project, "detrend", method="polynomial")) and finds_a_trend(project)
        assert finds_a_trend(project, 100) and not finds_a_trend(project)
        assert finds_a_trend(project, 200) and finds_a_trend(project, 100)


def test_dragging_a_band_keeps_no_more_steps():
    with opened(velocimeter(SEA, seed=0, seconds=1800, fs_hz=4)) as (project, deployments):
        (segment,), _ = added((), "unknown", *project.extent)
        counts = set()
        for high_hz in (0.3, 0.35, 0.4):
            found(changed(project, "separation", band_high_hz=high_hz), deployments, "statistics")
            steps = recent_steps.steps_for(deployments["1"].placed(project.placement), segment)
            counts.add(sum(map(len, steps.values())))
        assert len(counts) == 1 and counts != {0}
