"""The job and the Deployment form, by mouse, from the command line and from Python."""

import re

import pytest
from pypdf import PdfReader

import tidalgui
from tests.driving import run
from tests.looking import clipped
from tests.signals import tidal_record, write_table
from tidalgui.project.model import SITE
from tidalgui.shell.export_dialog import ExportDialog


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
    assert user.window.timeline.readout.text().startswith("UTC−07:00")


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


def reported(user, job, folder, *paths):
    """From the welcome page to the pages of the job's report, on a small screen."""
    user.window.resize(1366, 700)
    user.click(user.window.job_buttons.buttons[job])
    user.open(*paths)
    user.analyse()
    user.wait()
    assert clipped(user.window) == []
    user.export(folder)
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    (report,) = folder.glob("*/report.pdf")
    return [" ".join(page.extract_text().split()) for page in PdfReader(report).pages]


def test_a_recovery_gives_one_page_with_advice_from_the_noise_and_the_set_up(user, data, tmp_path):
    (page,) = reported(user, "recovery", tmp_path, data / "profiler" / "AWAC_test01.wpr")
    assert "13.6 V at the start" in page and "single pings in beam coordinates" in page and "✕" not in page
    assert re.search(r"Cut the noise from \d+ cm/s.*in place of 1 m", page)
    assert "Cut the noise" in user.overview.advice.text() and "Currents" in user.overview.fitness.text()


def test_a_site_has_one_resource_that_goes_grey_and_takes_a_power_curve(user, data, tmp_path):
    pages = reported(user, "site", tmp_path, data / "tides" / "adcp_GP_01aug2013.mat")
    assert "Main limitation: The record spans" in pages[0] and "Design basis" in pages[0]
    assert tabs(user)[3:] == ["Resource"]
    assert [row.heading for row in user.overview.shown.of_record].count("Mean power density (W/m²)") == 1
    user.study("Resource")
    assert list(user.view.side.forms["rotor"].editors)[:3] == ["name", "hub_height_m", "diameter_m"]
    assert any(form.isVisible() and "window_s" in form.editors for form in user.view.side.forms.values())
    (curve := tmp_path / "Flat.csv").write_text("0,100\n5,100\n")
    user.will_choose(curve)
    user.click(user.view.side.power_curve)
    user.wait()
    assert user.document.project.outcome("record", "rotor").findings.values["mean_power"].value == 100
    user.type("8", user.view.side.forms["rotor"].editors["diameter_m"])
    user.study("Overview")
    assert user.overview.record.isVisible() and "grey" in user.overview.caption.text()
    user.press("export")
    dialog = user.dialog(ExportDialog)
    user.click(dialog.formats["word"])
    dialog.buttons.accepted.emit()
    user.window.desk.activity.cancel()
    assert ExportDialog(user.window.desk).contents.word
