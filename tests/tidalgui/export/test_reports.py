"""Each job's report, read as its reader would."""

import re

import docx
import numpy as np
import pytest
from pypdf import PdfReader

import tidalgui
from tests.driving import run
from tidalgui.export._report.wording import for_reader
from tidalgui.export.blocks import Grid, Heading, Pictures, Words
from tidalgui.export.report import report_of
from tidalgui.export.selection import select


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture
def grand_passage(data):
    site = tidalgui.open(data / "tides" / "GP-120726-BPd_davgBS.mat", job="site")
    site.run()
    return site


def said(site):
    """The words of the summary, and all the blocks."""
    blocks = report_of(select(site.project)).blocks
    end = next(at for at, block in enumerate(blocks) if isinstance(block, Heading) and block.number)
    return " ".join(block.text for block in blocks[:end] if isinstance(block, Words)), blocks


def test_a_site_report_leads_with_what_was_chosen_and_ticked(grand_passage):
    site = grand_passage
    summary, blocks = said(site)
    assert "18.6 years" in summary and "MWh" not in summary
    paragraphs = [block.text for block in blocks if isinstance(block, Words)]
    assert len(set(paragraphs)) == len(paragraphs) and not re.search("Drag|Click|Tick", " ".join(paragraphs))
    numbers = [number for block in blocks if isinstance(block, Pictures) for number in block.numbers]
    assert numbers == list(range(1, len(numbers) + 1)) and all(
        own.caption for own in blocks if isinstance(own, Grid)
    )
    choices = {
        "leave_out": "design",
        "paragraphs": '{"energy": "Ours."}',
        "figures": "resource.joint,-resource.rose",
    }
    site.set(report=choices, resource={"diameter_m": 24})
    site.run()
    summary, blocks = said(site)
    assert (
        "18.6 years" not in summary and "MWh" not in summary and "too little for a rotor of 24 m" in summary
    )
    captions = " ".join(text for block in blocks if isinstance(block, Pictures) for text in block.captions)
    assert "Speed and heading" in captions and "rose" not in captions
    assert [getattr(block, "text", "") for block in blocks].count("Ours.") == 1


def test_a_power_curve_from_a_file_reaches_the_first_page_of_the_pdf_and_of_word(data, tmp_path):
    (curve := tmp_path / "Flat 100.csv").write_text("speed (m/s),power (kW)\n0,100\n5,100\n")
    path, out = data / "tides" / "GP-120726-BPd_davgBS.mat", tmp_path / "out"
    run(path, out, "--job=site", "--word", f"--power-curve={curve}", report=True)
    pages, word = pages_of(out / "report.pdf"), docx.Document(out / "report.docx")
    assert "877 MWh gross, and 789 MWh net" in pages[0] and "Flat 100" in pages[0] and len(pages) < 10
    headings = [own.text for own in word.paragraphs if own.style.name == "Heading 1"]
    assert "5  Design basis" in headings and "PAGE" in word.sections[0].footer._element.xml
    assert any(
        own.style.name == "Caption" and own.text.endswith("The design basis") for own in word.paragraphs
    )


def words_of(blocks):
    cells = (cell.text for own in blocks if isinstance(own, Grid) for row in own.rows for cell in row)
    return " ".join((*(own.text for own in blocks if isinstance(own, Words)), *cells))


def test_a_depth_mean_is_not_said_to_be_of_the_instruments_height(grand_passage):
    """The file's comment says that it is depth averaged, and from true north."""
    site = grand_passage
    site.set(site={"height_m": 0.5}, report={"leave_out": "energy"})
    site.run()
    summary, blocks = said(site)
    assert "2.83 m/s, averaged over the depth" in summary and "towards 155° (true)" in summary
    assert "above the bed" not in summary and "P90" not in words_of(blocks)
    site.set(site={"depth_mean": False})
    site.run()
    assert "2.83 m/s, at 0.5 m above the bed" in said(site)[0]


def test_the_sections_on_the_resource_come_and_go_one_by_one(grand_passage):
    site = grand_passage
    site.set(report={"leave_out": "resource"})
    summary, blocks = said(site)
    assert "18.6 years" in summary and "power density" not in summary and "Net, P90" in words_of(blocks)
    site.set(report={"leave_out": ""})
    site.job = "turbulence"
    assert "power density is 3,963" in said(site)[0] and "MWh" not in words_of(said(site)[1])
    site.set(resource={"name": "Ours"})
    site.run("resource")
    assert "1,051 MWh gross" in said(site)[0]


def test_a_rotors_figures_agree_with_its_numbers_and_its_veers_do_not_cancel(data):
    site = tidalgui.open(data / "tides" / "adcp_GP_01aug2013.mat", job="site")
    site.run()
    (one,) = select(site.project)._as_reported().of_record.values()
    values, figures = one.findings.values, one.findings.figures
    assert figures["resource.exceedance"].curves[0].y.max() == values["max_speed"].value
    assert figures["resource.power"].curves[0].y.mean() == pytest.approx(values["mean_power_density"].value)
    words = words_of(said(site)[1])
    assert "Veer, flood" in words and "Veer, ebb" in words and "Veer across" not in words
    assert "IEC TS 62600-200. Marine energy" in words


def test_a_file_that_does_not_state_its_north_is_told_it(tmp_path):
    time_s = np.arange(0, 90_000, 600)
    speed = 2 * np.sin(2 * np.pi * time_s / 44_714)
    times = np.datetime64("2012-08-01") + time_s.astype("timedelta64[s]")
    rows = (f"{time},{own:.3f},0" for time, own in zip(times, speed, strict=True))
    (path := tmp_path / "synthetic.csv").write_text("\n".join(("time,east (m/s),north (m/s)", *rows)))
    site = tidalgui.open(path, job="site")
    site.set(site={"position": "44.2605 N, 66.3354 W"})
    for north, label, heading in (
        ("automatic", "unstated", 90),
        ("true", "true", 90),
        ("magnetic", "true", 72.7),
    ):
        site.set(frame={"north": north})
        site.run()
        found = site.project.outcome("record", "resource").findings.values["flood_heading"]
        # Grand Passage's own file gives a declination of 17.25° west for that summer.
        assert found.label.endswith(label) and found.value % 180 == pytest.approx(heading, abs=0.5)
        assert ("off by the declination" in words_of(said(site)[1])) == (north == "automatic")


def test_a_failed_check_is_a_limitation_that_says_what_follows(vector_file):
    site = tidalgui.open(vector_file)
    site.run("dissipation")
    summary, blocks = said(site)
    (main,) = (own for own in blocks if isinstance(own, Words) and own.lead.startswith("Main limitation"))
    assert main.lead.endswith("(tilt)") and "mix the velocity's components" in main.text
    assert "poor, by the check of tilt" in summary
    assert "Turbulence by speed" not in [own.text for own in blocks if isinstance(own, Heading)]


@pytest.mark.parametrize(
    ("name", "job", "wanted", "unwanted"),
    [
        ("vector/vector_burst_mode01.VEC", "recovery", "out of the water", "Nothing in this record calls"),
        ("vector/vector_burst_mode01.VEC", "site", "The resource cannot be given", "power density is"),
        ("vessel/winriver02_transect.PD0", "recovery", "moving boat", "Not yet analysed"),
        ("profiler/Sig100_avg.ad2cp", "recovery", "too far apart", "add cells"),
        ("profiler/Sig100_avg.ad2cp", "site", "do not stand for the site", "Only the mean speed"),
        ("tides/s08010.json", "site", "beyond the greatest predicted tide", "Only the mean speed"),
    ],
)
def test_a_poor_or_odd_record_is_told_what_is_wrong_with_it(data, name, job, wanted, unwanted):
    site = tidalgui.open(data / name, job=job)
    site.run()
    words = words_of(report_of(select(site.project)).blocks)
    assert wanted in words and unwanted not in words


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("It is 2 m deep. If not, give “Above the bed” under Deployment.", "It is 2 m deep."),
        ("σ leans on assumed ratios, set under Dissipation.", "σ leans on assumed ratios."),
        ("No window is good. Check the Cleaning view.", "No window is good."),
        ("It turns by 40°; analyse in earth axes.", "It turns by 40°."),
        (
            "Measure for 29 days. The drag coefficient is high.",
            "Measure for 29 days. The drag coefficient is high.",
        ),
    ],
)
def test_a_reader_gets_the_finding_without_the_instruction(text, kept):
    assert for_reader(text) == kept
