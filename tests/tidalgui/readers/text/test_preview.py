"""The import preview, used with the mouse; and stored answers."""

from dataclasses import fields

import numpy as np
import pytest

from tests.driving import read
from tests.table_files import DEGREES, MOMENTS, SPEED, START, VELOCITY, rows, saved, written
from tidalgui.errors import Question
from tidalgui.importing.reading_arguments import read_options, reading_parser
from tidalgui.readers.options import METRES_PER_SECOND, ReadOptions


def test_every_question_is_marked_at_once_and_the_plot_follows_the_answers(user, tmp_path):
    lines = rows(written("%y/%m/%d %H:%M IST"), SPEED * 100, DEGREES)[:100]
    user.open(saved(tmp_path / "a.csv", "time,speed,direction", *lines), confirm=False)
    assert user.preview.marked == {"date_order", "zone", "unit"}
    assert "guess" in user.preview.trial.plot.title.text()
    user.choose(user.preview.editors["unit"], "cm/s")
    user.wait()
    user.type("UTC+1", user.preview.editors["zone"])
    user.wait()
    user.confirm()
    assert "Still needed: Dates are." in user.preview.notice.message.text()
    user.choose(user.preview.editors["date_order"], "year first")
    user.wait()
    assert not user.preview.marked and user.preview.notice.isHidden()
    facts = f"from 2024-05-14 06:00:00 UTC+01:00. Fastest: {SPEED[:100].max():.2f} m/s"
    assert facts in user.preview.trial.facts.text()
    user.click(user.preview.keep)
    user.confirm()
    assert user.document.project.recording.record.start == START
    user.open(saved(tmp_path / "b.csv", "time,speed,direction", *lines), confirm=False)
    assert "unit" in user.preview.marked
    user.preview.reject()


def test_every_answer_has_a_flag():
    flags = """--rate 8 --unit km/h --date-order ymd --columns u=1 --encoding utf-8 --separator tab --decimal ,
        --first-row 2 --time-unit hhmm --sheet A --plan 2 --element 3 --zone UTC --direction from --fill -999
        --numbered cells --repeats apart --first-cell 1.5 --cell-size 0.5"""
    options = read_options(reading_parser().parse_args(flags.split()))
    assert [field.name for field in fields(ReadOptions) if getattr(options, field.name) is None] == [
        "unattended"
    ]
    for unit in METRES_PER_SECOND:
        assert reading_parser().parse_args(["--unit", unit]).unit == unit


def test_a_stored_project_takes_the_usual_reading_where_there_is_one(tmp_path):
    path = saved(
        tmp_path / "a", "Date Time, Speed, Direction, Bin", *rows(MOMENTS, SPEED, DEGREES, [4] * len(SPEED))
    )
    record, channels = read(path, unattended=True)
    assert "They were read as cm/s" in record.warnings[0]
    np.testing.assert_allclose(channels["vel"], VELOCITY / 100, atol=1e-5)
    with pytest.raises(Question):
        read(saved(tmp_path / "b", "u,v", *rows(*VELOCITY)), unattended=True)
