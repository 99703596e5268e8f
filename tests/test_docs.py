import re
from pathlib import Path

import numpy as np
import pytest

from tests.driving import run, values
from tidalgui import readers, studies

ROOT = Path(__file__).parents[1]


def test_the_reader_and_the_study_of_the_architecture_page_work(tmp_path, monkeypatch):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.S):
        exec(code, names)
    monkeypatch.setattr(readers, "READERS", (names["READER"], *readers.READERS))
    monkeypatch.setattr(studies, "STUDIES", (*studies.STUDIES, names["STUDY"]))
    velocity = np.random.default_rng(0).normal([1, 0, 0], 0.1, (40_000, 3))
    (path := tmp_path / "synthetic.uvw").write_bytes(b"UVW1" + velocity.astype("<f4").tobytes())
    results = run(path, tmp_path / "out", "--only", "gusts", "--set=separation.signal=computed")
    assert values(results, "gusts")["gust"] == pytest.approx(0.1 * 2.326, rel=0.03)


def test_every_link_leads_to_a_file():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
    links = [
        page.parent / to for page in pages for to in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    ]
    assert links and [link for link in links if not link.exists()] == []


def test_the_methods_page_names_every_study():
    page = (ROOT / "docs/methods.md").read_text("utf-8")
    assert [s.name for s in (*studies.STUDIES, *studies.RECORD_STUDIES) if f"`{s.name}`" not in page] == []
