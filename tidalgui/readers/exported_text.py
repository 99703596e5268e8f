"""Opening the text that an instrument's software wrote, which an editor or a spreadsheet may have saved again."""

import codecs
from pathlib import Path
from typing import TextIO


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-le" if start[0] else "utf-16-be"
    # Only comments and degree signs lie outside ASCII, and Latin-1 takes any byte.
    return "utf-8-sig" if start.startswith(codecs.BOM_UTF8) else "latin-1"


def decoded(head: bytes) -> str:
    return head.decode(_encoding(head), "replace")


def opened(path: Path) -> TextIO:
    with path.open("rb") as file:
        start = file.read(4)
    return path.open(encoding=_encoding(start), errors="replace")
