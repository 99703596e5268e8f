"""The job and the Deployment form, by mouse, from the command line and from Python."""

import pytest

import tidalgui
from tests.driving import run
from tests.signals import tidal_record, write_table
from tidalgui.project.model import SITE


def tabs(user):
    bar = user.results.tabs.bar
    return [bar.tabText(index) for index in range(bar.count())]


def test_the_job_of_the_welcome_page_picks_the_tabs_and_can_be_changed_and_undone(user, vector_file):
    user.click(user.window.job_buttons.buttons["recovery"])
    user.open(vector_file)
    assert tabs(user) == ["Overview", "Channels", "Cleaning", "Statistics", "Waves"]
    user.choose(user.window.job, "Study turbulence")
    user.wait()
    assert "Multifractal" in tabs(user)
    user.press("undo")
    user.wait()
    assert "Multifractal" not in tabs(user) and user.window.job.currentText() == "Check a recovery"


def test_the_form_is_offered_and_takes_a_position_from_a_map(user, vector_file):
    user.open(vector_file)
    form = user.window.files.site
    user.type("44.2605, -66.3354", form.editors["position"])
    assert form.reading.text() == "Read as 44.2605° north, 66.3354° west."
    assert user.document.plan.settings.of(SITE).place.tolist() == [-66.3354, 44.2605]
    user.click(form.swap)
    assert "Antarctic" in form.reading.text()
    user.type("CST", form.editors["zone"])
    assert "China and North America" in user.banner.message.text()
    user.type("America/Los_Angeles", form.editors["zone"])
    user.wait()
    assert user.document.project.utc_offset_s == -7 * 3600  # June


def test_the_job_picks_the_studies_and_is_kept_in_the_project(tmp_path):
    table = write_table(tmp_path / "tides.csv", tidal_record(0)[0])
    saved = tmp_path / "a.tidal"
    results = run(table, tmp_path / "out", "--job", "site", "--save", str(saved))
    assert "resource" in results["record"]["studies"] and "detrend" not in results["segments"][0]["studies"]
    site = tidalgui.open(saved)
    assert site.job == "site" and tidalgui.open(saved, job="flume").job == "flume"
    site.set(site={"name": "North frame"})
    assert site.results.record["resource"].status != "outdated"
    with pytest.raises(tidalgui.UserError, match="recovery, turbulence, site, flume"):
        site.job = "survey"
