"""Opening the text that an instrument's software wrote, which an editor or a spreadsheet may have saved again."""

from pathlib import Path
from typing import TextIO

import charset_normalizer

_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""A table has too few letters to tell one code page from another, so Windows's Western one stands for them all."""
_HEAD_BYTES = 1 << 16


def _encoding(head: bytes) -> str:
    """Of a text that starts with these bytes, which may end within a letter."""
    whole = head if b"\0" in head[:4] else head.rstrip(bytes(range(128, 256)))
    best = charset_normalizer.from_bytes(
        whole, cp_isolation=_ENCODINGS, threshold=1.0, preemptive_behaviour=False
    ).best()
    return (
        "cp1252"
        if best is None
        else "utf-8-sig"
        if best.bom and best.encoding == "utf_8"
        else best.encoding.replace("_", "-")
    )


def decoded(head: bytes) -> str:
    return head.decode(_encoding(head), "replace")


def opened(path: Path) -> TextIO:
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    return path.open(encoding=_encoding(start), errors="replace")
