"""The PDF report. The template gets JSON and images, so users' text is never read as markup."""

import io
import json
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import matplotlib
import typst
from PIL import Image

import resources
from tidalgui._storage.disk import temporary_folder
from tidalgui.errors import FileError, explaining
from tidalgui.export.blocks import Block, Document, Pictures, Title
from tidalgui.export.options import HEADING
from tidalgui.export.outline import MOST_FIGURES as MOST_FIGURES
from tidalgui.export.outline import MOST_SEGMENTS as MOST_SEGMENTS
from tidalgui.export.outline import outline
from tidalgui.export.selection import Selection
from tidalgui.jobs import Task

_NOT_IN_XML = bytes(code for code in range(32) if chr(code) not in "\t\n\r")


def report_of(selection: Selection) -> Document:
    logo = selection.project.plan.settings.of(HEADING).logo
    return outline(selection, _logo(Path(logo)) if logo else None)


def report_pdf(selection: Selection, task: Task) -> bytes:
    document = report_of(selection)
    with temporary_folder() as folder:
        blocks = []
        for number, block in enumerate(document.blocks):
            task.report(0.9 * number / len(document.blocks), "Drawing the report")
            blocks.append({"kind": type(block).__name__, **_plain(block, folder / str(number), task)})
        task.report(0.9, "Typesetting the report")
        content = {**vars(document), "blocks": blocks, "date": date.today().timetuple()[:3]}
        (folder / "report.json").write_text(
            json.dumps(content, ensure_ascii=False), "utf-8", errors="replace"
        )
        (folder / "report.typ").write_bytes(resources.path("report.typ").read_bytes())
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        return bytes(typst.compile(str(folder / "report.typ"), root=str(folder), font_paths=[str(fonts)]))


def _plain(block: Block, stem: Path, task: Task) -> dict[str, Any]:
    """With each picture written to a file that begins with `stem`, and named in its place."""
    if isinstance(block, Title) and block.logo:
        stem.with_suffix(".png").write_bytes(block.logo)
        return {**vars(block), "logo": stem.with_suffix(".png").name}
    if isinstance(block, Pictures):
        paths = [stem.with_suffix(f".{number}.svg") for number in range(len(block.draw))]
        for path, draw in zip(paths, block.draw, strict=True):
            task.checkpoint()
            path.write_bytes(draw("svg").translate(None, _NOT_IN_XML))
        return {**vars(block), "draw": None, "files": [path.name for path in paths]}
    return asdict(block)


def copy_logo(path: Path, copy: Path) -> None:
    copy.write_bytes(_logo(path))


def _logo(path: Path) -> bytes:
    """As pixels alone, at the size that the page needs."""
    with explaining(path), path.open("rb") as file:
        try:
            picture = Image.open(file, formats=("PNG", "JPEG")).convert("RGBA")
        except (OSError, ValueError, Image.DecompressionBombError) as error:
            raise FileError(
                path, "The logo is not a PNG or JPEG picture.", "Choose another, or none."
            ) from error
    picture.thumbnail((900, 900))
    out = io.BytesIO()
    picture.save(out, "PNG")
    return out.getvalue()
