"""Each job's report, read as its reader would."""

import re

import docx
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


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("It is 2 m deep. If not, give “Above the bed” under Deployment.", "It is 2 m deep."),
        ("σ leans on assumed ratios, set under Dissipation.", "σ leans on assumed ratios."),
        ("It turns by 40°; analyse in earth axes.", "It turns by 40°."),
        (
            "Measure for 29 days. The drag coefficient is high.",
            "Measure for 29 days. The drag coefficient is high.",
        ),
    ],
)
def test_a_reader_gets_the_finding_without_the_instruction(text, kept):
    assert for_reader(text) == kept
