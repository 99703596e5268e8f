"""The report as a Word document, with real headings and tables, so that it can be edited."""

import io
import re
import zipfile
from datetime import date, datetime, time

import docx
from docx.document import Document as Word
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from tidalgui.export.blocks import Block, Cell, Document, Facts, Grid, Heading, Pictures, Title, Words
from tidalgui.jobs import Task

_TEXT_WIDTH_MM = 176
_SIZES = {"small": Pt(8.5), "usual": None, "large": Pt(11)}
_MUTED, _AMBER = RGBColor(0x59, 0x62, 0x73), RGBColor(0xB7, 0x79, 0x1F)
_MARKS = {
    "ok": ("●", RGBColor(0, 0x87, 0x5A)),
    "caution": ("▲", _AMBER),
    "refused": ("✕", RGBColor(0xC5, 0x30, 0x30)),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def word_report(document: Document, task: Task) -> bytes:
    word = docx.Document()
    _set_up(word, document)
    for number, block in enumerate(document.blocks):
        task.report(number / len(document.blocks), "Writing the Word document")
        _add(word, block, task)
    out = io.BytesIO()
    word.save(out)
    return _undated(out)


def _set_up(word: Word, document: Document) -> None:
    about, page, usual = word.core_properties, word.sections[0], word.styles["Normal"]
    about.title, about.author = _text(document.title)[:255], _text(document.author)[:255]
    about.comments = document.footer
    about.created = about.modified = datetime.combine(date.today(), time())
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - _TEXT_WIDTH_MM) / 2)
    page.top_margin = page.bottom_margin = Mm(20)
    usual.font.name, usual.font.size = "Calibri", Pt(10)
    usual.paragraph_format.space_after, usual.paragraph_format.line_spacing = Pt(4), 1
    banner = page.header.paragraphs[0]
    banner.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _run(banner, document.banner, bold=True, colour=_AMBER)
    _run(page.footer.paragraphs[0], document.footer, size="small", colour=_MUTED)


def _add(word: Word, block: Block, task: Task) -> None:
    match block:
        case Title(text, subtitle, logo):
            if logo:
                word.add_picture(io.BytesIO(logo), height=Mm(15))
            word.add_heading(_text(text), 0)
            word.add_paragraph(_text(subtitle), "Subtitle")
        case Heading(text, level, new_page):
            word.add_heading(_text(text), level).paragraph_format.page_break_before = new_page
        case Words():
            _add_words(word, block)
        case Grid():
            _add_grid(word, block)
        case Facts(groups, size):
            for title, rows in groups:
                _add_grid(
                    word, Grid([title, ""], [[Cell(label), Cell(value)] for label, value in rows], size)
                )
        case Pictures(draws, across):
            paragraph = word.add_paragraph()
            for draw in draws:
                task.checkpoint()
                paragraph.add_run().add_picture(
                    io.BytesIO(draw("png")), width=Mm(_TEXT_WIDTH_MM / across - 1)
                )


def _add_words(word: Word, words: Words) -> None:
    paragraph = word.add_paragraph(style="List Bullet" if words.mark == "bullet" else None)
    colour = _MUTED if words.size == "small" else None
    if words.mark not in ("", "bullet"):
        sign, own = _MARKS.get(words.mark, ("○", _MUTED))
        _run(paragraph, f"{sign} ", colour=own)
    if words.lead:
        _run(paragraph, f"{words.lead}: ", bold=True, size=words.size, colour=colour)
    _run(paragraph, words.text, size=words.size, colour=colour)


def _add_grid(word: Word, grid: Grid) -> None:
    table = word.add_table(0, len(grid.header), "Light List Accent 1" if any(grid.header) else "Table Grid")
    header = [[Cell(text, bold=True) for text in grid.header]] if any(grid.header) else []
    for row in (*header, *grid.rows):
        for place, cell in zip(table.add_row().cells, row, strict=True):
            paragraph = place.paragraphs[0]
            paragraph.paragraph_format.space_after = Pt(1)
            _run(paragraph, cell.text, bold=cell.bold, size=grid.size)
            if cell.beside:
                _run(paragraph, f"  ({cell.beside})", size="small", colour=_MUTED)
    word.add_paragraph().paragraph_format.space_after = Pt(0)


def _run(
    paragraph: Paragraph,
    text: str,
    *,
    bold: bool = False,
    size: str = "usual",
    colour: RGBColor | None = None,
) -> None:
    run = paragraph.add_run(_text(text))
    run.bold, run.font.size = bold, _SIZES[size]
    if colour is not None:
        run.font.color.rgb = colour


def _text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _undated(package: io.BytesIO) -> bytes:
    """The same report gives the same bytes, and so the same checksum in `results.json`."""
    out = io.BytesIO()
    with zipfile.ZipFile(package) as dated, zipfile.ZipFile(out, "w") as plain:
        for name in dated.namelist():
            plain.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return out.getvalue()
