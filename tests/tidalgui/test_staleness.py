"""Whatever is marked current equals a fresh computation."""

from dataclasses import replace

import numpy as np
import pytest

import tidalgui
from tests.signals import tidal_record, write_table
from tidalgui import pipeline, studies
from tidalgui._storage import codec
from tidalgui.errors import UserError
from tidalgui.jobs import Task
from tidalgui.parameters import declared
from tidalgui.project.model import FIRST, INSTRUMENT_GROUPS, Settings
from tidalgui.readers.record import ReadOptions

NAMES = ("detrend", "statistics", "kurtosis", "dissipation", "resource")
GROUPS = (*INSTRUMENT_GROUPS, *studies.SHARED_GROUPS, *map(studies.group_named, NAMES))


def dated(path, seed, hours=13):
    columns = tidal_record(seed, hours=hours, fs_hz=0.2)[0]
    return write_table(path, {"unix time": 1.6e9 + columns.pop("time (s)"), **columns})


def with_plan(site, **changes):
    return tidalgui.Site(replace(site.project, plan=replace(site.project.plan, **changes)), site._deployments)


def random_setting(rng, settings):
    group = GROUPS[rng.integers(len(GROUPS))]
    parameter = rng.choice(list(declared(group.parameters).values()))
    now = getattr(settings.of(group), parameter.name)
    if parameter.kind is bool:
        value = not now
    elif parameter.choices:
        value = rng.choice(parameter.choices)
    elif parameter.kind is str:
        value = "-66, 44" if parameter.name == "position" else ""
    else:
        value = parameter.kind(np.clip((now or 2) * rng.choice([0.5, 2]), parameter.low, parameter.high))
    return {group.name: {parameter.name: value}}


def edited(rng, site):
    segments, kind = site.project.plan.segments, rng.integers(6)
    if kind == 0:
        start_s = rng.integers(40_000)
        site.set(cleaning={"marked": f"{start_s}-{start_s + rng.integers(20, 3000)}"})
    elif kind == 1:
        site.set(clock={"offset_s": rng.integers(10_000), "drift_s": rng.choice([0, 60])})
    elif kind == 2 and segments:
        change = [{"end_s": segments[0].end_s - 100}, {"phase": "slack"}, {"name": "mine"}][rng.integers(3)]
        return with_plan(site, segments=(replace(segments[0], **change), *segments[1:]))
    else:
        site.set(**random_setting(rng, site.project.plan.settings))
    return site


def stale(site):
    """The results that are marked current, and those of them that a fresh computation does not give."""
    current, wrong = [], []
    for view in site.project.views:
        deployment = pipeline.reopen(view, Task())
        for study in map(studies.group_named, NAMES):
            for piece in study.pieces(view):
                if pipeline.is_current(view, piece, study):
                    fresh = pipeline.analyse(view, deployment, piece, [study], Task())[study.name]
                    current.append((piece.name, study.name))
                    if codec.fingerprint(fresh) != codec.fingerprint(view.outcome(piece.id, study.name)):
                        wrong.append(current[-1])
    return current, wrong


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_current_after_random_edits_equals_a_fresh_computation(tmp_path, seed):
    rng, site = np.random.default_rng(seed), tidalgui.open(dated(tmp_path / "a.csv", seed))
    checked = 0
    for _ in range(8):
        try:
            site.run(*NAMES)
            site = edited(rng, site)
            current, wrong = stale(site)
        except UserError:  # a setting that this record cannot take
            site = tidalgui.open(tmp_path / "a.csv")
            continue
        assert not wrong, site.project.plan
        checked += len(current)
    assert checked


def test_a_mark_outdates_only_the_segment_that_holds_it(tmp_path):
    site = tidalgui.open(dated(tmp_path / "a.csv", 0))
    site.run("statistics", "dissipation")
    first, *others = site.project.plan.segments
    site.set(cleaning={"marked": f"{first.start_s + 100:.0f}-{first.start_s + 120:.0f}"})
    current, wrong = stale(site)
    assert {name for name, _ in current} == {segment.name for segment in others} and others and not wrong


def test_a_clock_offset_outdates_the_tidal_phases(data):
    site = tidalgui.open(data / "tides" / "GP-120726-BPd_davgBS.mat")
    site.run("resource")
    site.set(clock={"offset_s": 10800})
    assert site.results.record["resource"].status == "outdated"


def test_no_study_reads_a_setting_that_its_fingerprint_lacks(tmp_path, monkeypatch):
    site = tidalgui.open(dated(tmp_path / "a.csv", 0), surrogates={"count": 4})
    project, read, of = site.project, set(), Settings.of
    monkeypatch.setattr(Settings, "of", lambda settings, group: read.add(group.name) or of(settings, group))
    for study in studies.offered(project.recording.record):
        read.clear()
        pipeline.analyse(project, site._deployments[FIRST], study.pieces(project)[0], [study], Task())
        groups = [*INSTRUMENT_GROUPS, *study.uses, study]
        while groups[-1].shares_with:  # its own settings hold the values that it shares
            groups.append(groups[-1].shares_with)
        assert read <= {group.name for group in groups}, study.name


def test_a_new_instrument_inherits_nothing_from_one_that_was_removed(tmp_path):
    def added(project, seed):
        other = pipeline.new_project([dated(tmp_path / f"{seed}.csv", seed, hours=3)], ReadOptions(), Task())
        return pipeline.with_instruments(project, *other)[0]

    site = tidalgui.Site(added(tidalgui.open(dated(tmp_path / "a.csv", 0, hours=3)).project, 1), {})
    site.run("detrend", **{"cleaning@2": {"despike": False}})
    assert site.results.instrument(2).to_dataframe().size
    removed = replace(site.project, recordings={FIRST: site.project.recording})
    again = tidalgui.Site(added(removed, 2), {})
    assert again.project.at("2").plan.settings.preparation.cleaning.despike
    assert (
        again.results.instrument(2).to_dataframe().empty and again.results.instrument(1).to_dataframe().size
    )
