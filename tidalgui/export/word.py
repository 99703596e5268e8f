"""The report as a Word document in the PDF's layout, with real headings, captions, contents and page numbers."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import zip_longest
from typing import Any

import docx
from docx.document import Document as Word
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table
from docx.text.paragraph import Paragraph

from tidalgui.export.blocks import (
    Block,
    Cell,
    Document,
    Facts,
    Grid,
    Heading,
    Pictures,
    Title,
    Words,
    _Contents,
)
from tidalgui.jobs import Task

_TEXT_WIDTH_MM = 176
_SIZES = {"small": Pt(8), "usual": None, "large": Pt(10)}
_MUTED, _AMBER, _INK = RGBColor(0x59, 0x62, 0x73), RGBColor(0xB7, 0x79, 0x1F), RGBColor(0x0B, 0x4F, 0x7A)
_PALE = "EDF3F8"
_MARKS = {
    "ok": ("●", RGBColor(0, 0x87, 0x5A)),
    "caution": ("▲", _AMBER),
    "refused": ("✕", RGBColor(0xC5, 0x30, 0x30)),
}
_STYLES = {
    "Title": (20, 0, 4),
    "Subtitle": (11, 0, 6),
    "Heading 1": (13, 14, 5),
    "Heading 2": (10.5, 9, 3),
    "Caption": (8.5, 7, 3),
}
"""The size of the type, and the space before and after, in points."""
_MAX_UNBROKEN_ROWS = 24
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def word_report(document: Document, task: Task) -> bytes:
    word = docx.Document()
    _set_up(word, document)
    for number, block in enumerate(document.blocks):
        task.report(number / len(document.blocks), "Writing the Word document")
        before, after = document.blocks[number - 1], document.blocks[number + 1 : number + 2]
        _add(
            word,
            block,
            task,
            leads=isinstance(before, Heading) and any(isinstance(own, Grid) for own in after),
        )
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
    page.top_margin = page.bottom_margin = Mm(19)
    page.header_distance = page.footer_distance = Mm(9)
    usual.font.name, usual.font.size = "Calibri", Pt(9.5)
    usual.paragraph_format.space_after, usual.paragraph_format.line_spacing = Pt(4), 1
    for name, (size, before, after) in _STYLES.items():
        style = word.styles[name]
        style.font.size, style.font.color.rgb, style.font.italic = Pt(size), _INK, False
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    entry = word.styles.add_style("toc 1", WD_STYLE_TYPE.PARAGRAPH, builtin=True)
    entry.base_style, entry.paragraph_format.space_after = usual, Pt(0)
    entry.paragraph_format.tab_stops.add_tab_stop(
        Mm(_TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
    )
    banner, footer = page.header.paragraphs[0], page.footer.paragraphs[0]
    banner.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _run(banner, document.banner, bold=True, colour=_AMBER)
    style = word.styles["Footer"]
    style.font.size, style.font.color.rgb = _SIZES["small"], _MUTED
    style.paragraph_format.tab_stops.clear_all()
    style.paragraph_format.tab_stops.add_tab_stop(Mm(_TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(f"{document.footer}\t")
    _field(footer, "PAGE", "1")
    footer.add_run(" / ")
    _field(footer, "NUMPAGES", "1")


def _add(word: Word, block: Block, task: Task, *, leads: bool) -> None:
    """Words that `leads` a section's table stay on its page."""
    match block:
        case Title(text, subtitle, logo):
            if logo:
                word.add_picture(io.BytesIO(logo), height=Mm(15))
            word.add_heading(_text(text), 0)
            word.add_paragraph(_text(subtitle), "Subtitle")
        case Heading():
            _add_heading(word, block)
        case _Contents(entries):
            _add_contents(word, entries)
        case Words():
            _add_words(word, block, leads=leads)
        case Grid():
            _add_grid(word, block)
        case Facts(groups, size, caption, number):
            columns = [[[Cell(label), Cell(value)] for label, value in rows] for _, rows in groups]
            beside = zip_longest(*columns, fillvalue=[Cell(""), Cell("")])
            rows = [[cell for pair in row for cell in pair] for row in beside]
            _add_grid(
                word, Grid([text for title, _ in groups for text in (title, "")], rows, size, caption, number)
            )
        case Pictures():
            _add_pictures(word, block, task)


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """Text that Word works out. `shown` stands until it does."""
    code = _element("instrText")
    code.text = instruction
    for part in (_element("fldChar", fldCharType="begin"), code, _element("fldChar", fldCharType="separate")):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(shown)
    paragraph.add_run()._r.append(_element("fldChar", fldCharType="end"))


def _add_heading(word: Word, heading: Heading) -> None:
    paragraph = word.add_heading(_text(f"{heading.number}  {heading.text}".strip()), heading.level)
    paragraph.paragraph_format.page_break_before = heading.new_page
    if heading.number:
        mark = len(word.element.body)
        paragraph._p.append(_element("bookmarkStart", id=mark, name=f"_Section{heading.number}"))
        paragraph._p.append(_element("bookmarkEnd", id=mark))


def _add_contents(word: Word, entries: Sequence[Heading]) -> None:
    """Only Word knows where its pages break, so it is asked to fill the numbers in when it opens the file.

    They are references to the headings. In a TOC field, LibreOffice would leave them blank.
    """
    word.settings.element.find(qn("w:compat")).addprevious(_element("updateFields", val="true"))
    title = word.add_paragraph()
    title.paragraph_format.space_before, title.paragraph_format.keep_with_next = Pt(12), True
    _run(title, "Contents", bold=True, size="large", colour=_INK)
    for entry in entries:
        paragraph = word.add_paragraph(style="toc 1")
        paragraph.add_run(_text(f"{entry.number}  {entry.text}\t"))
        _field(paragraph, rf"PAGEREF _Section{entry.number} \h", "")


def _add_words(word: Word, words: Words, *, leads: bool) -> None:
    paragraph = word.add_paragraph(style="List Bullet" if words.mark == "bullet" else None)
    colour = _MUTED if words.size == "small" else None
    paragraph.paragraph_format.keep_with_next = leads
    if words.mark not in ("", "bullet"):
        paragraph.paragraph_format.left_indent, paragraph.paragraph_format.first_line_indent = (
            Mm(6.3),
            Mm(-6.3),
        )
        _mark(paragraph, words.mark, "\t")
    if words.lead:
        _run(paragraph, f"{words.lead}: ", bold=True, size=words.size, colour=colour)
    _run(paragraph, words.text, size=words.size, colour=colour)


def _mark(paragraph: Paragraph, status: str, after: str) -> None:
    sign, colour = _MARKS.get(status, ("○", _MUTED))
    _run(paragraph, sign + after, colour=colour)


def _caption(paragraph: Paragraph, kind: str, number: int, text: str) -> None:
    paragraph.add_run(f"{kind} ")
    _field(paragraph, rf"SEQ {kind} \* ARABIC", str(number))
    paragraph.add_run(". ")
    _run(paragraph, text, colour=RGBColor(0, 0, 0))


def _table(word: Word, widths_mm: Sequence[float]) -> Table:
    table: Table = word.add_table(0, len(widths_mm))
    table.autofit = False
    for column, width_mm in zip(table.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    return table


def _widths_mm(grid: Grid) -> list[float]:
    """Each column gets room for its longest word, and the rest goes to those with the most text to wrap."""
    if len(grid.header) == 2 and not grid.header[0] and grid.header[1]:
        return [0.55 * _TEXT_WIDTH_MM, 0.45 * _TEXT_WIDTH_MM]  # tables of one column of values line up
    letter_mm, least, wanted = 1.8 if grid.size == "small" else 2.1, [], []
    for at, title in enumerate(grid.header):
        cells = [row[at] for row in grid.rows if len(row) == len(grid.header)]
        words = (word for text in (title, *(cell.text for cell in cells)) for word in text.split())
        least.append(5 + letter_mm * max(map(len, words), default=1))
        longest = max(
            (len(cell.text) + 0.8 * len(cell.beside) + 2 * len(cell.mark[:1]) for cell in cells), default=0
        )
        wanted.append(max(5 + letter_mm * min(longest, 45) - least[-1], 0) + 2)
    spare_mm = max(_TEXT_WIDTH_MM - sum(least), 0)
    widths = [own + spare_mm * more / sum(wanted) for own, more in zip(least, wanted, strict=True)]
    return [_TEXT_WIDTH_MM * width / sum(widths) for width in widths]


def _add_grid(word: Word, grid: Grid) -> None:
    if grid.caption:
        caption = word.add_paragraph(style="Caption")
        caption.paragraph_format.keep_with_next = True
        _caption(caption, "Table", grid.number, grid.caption)
    table = _table(word, _widths_mm(grid))
    header = [[Cell(text, bold=True) for text in grid.header]] if any(grid.header) else []
    for row in (*header, *grid.rows):
        added, is_header = table.add_row(), bool(header) and row is header[0]
        added._tr.get_or_add_trPr().append(_element("tblHeader" if is_header else "cantSplit"))
        heads_rows = len(row) < len(grid.header)
        places = [added.cells[0].merge(added.cells[-1])] if heads_rows else added.cells
        for place, cell in zip(places, row, strict=True):
            rule = _element("tcBorders")
            rule.append(
                _element(
                    "bottom", val="single", sz=6 if is_header else 2, color=_INK if is_header else "D7D7D7"
                )
            )
            place._tc.get_or_add_tcPr().append(rule)
            if heads_rows:
                place._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=_PALE))
            paragraph = place.paragraphs[0]
            paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = (
                len(grid.rows) <= _MAX_UNBROKEN_ROWS and row is not grid.rows[-1]
            )
            if cell.mark:
                _mark(paragraph, cell.mark, "\u00a0")
            text, mark, rest = cell.text.partition("▲")
            _run(paragraph, text, bold=cell.bold, size=grid.size, colour=_INK if heads_rows else None)
            if mark:
                _run(paragraph, mark + rest, size=grid.size, colour=_AMBER)
            if cell.beside:
                _run(paragraph, f"  ({cell.beside})", size="small", colour=_MUTED)
    _gap(word)


def _gap(word: Word) -> None:
    """Word joins two tables that have no paragraph between them."""
    spacing = word.add_paragraph().paragraph_format
    spacing.space_after, spacing.line_spacing = Pt(0), Pt(6)


def _add_pictures(word: Word, pictures: Pictures, task: Task) -> None:
    """In a table without rules, which keeps them side by side and each with its caption."""
    width_mm = _TEXT_WIDTH_MM / pictures.across
    table, room = _table(word, [width_mm for _ in range(pictures.across)]), Mm(width_mm - 4)
    for at, draw in enumerate(pictures.draw):
        task.checkpoint()
        if at % pictures.across == 0:
            table.add_row()._tr.get_or_add_trPr().append(_element("cantSplit"))
        place = table.rows[-1].cells[at % pictures.across]
        paragraph = place.paragraphs[0]
        paragraph.alignment, paragraph.paragraph_format.space_after = WD_ALIGN_PARAGRAPH.CENTER, Pt(0)
        picture = paragraph.add_run().add_picture(io.BytesIO(draw("png")))
        # Without these, LibreOffice gives it margins that push its edge out of the cell.
        picture._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        if picture.width > room:
            picture.width, picture.height = room, round(picture.height * room / picture.width)
        if pictures.captions:
            picture._inline.docPr.set("descr", _text(pictures.captions[at]))
            caption = place.add_paragraph(style="Caption")
            caption.paragraph_format.space_before = Pt(0)
            _caption(caption, "Figure", pictures.numbers[at], pictures.captions[at])
    _gap(word)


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
