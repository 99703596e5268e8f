"""Telling a project from an instrument file."""

from contextlib import suppress
from pathlib import Path

SUFFIX = ".tidal"
SIGNATURE = b"TidalGUI project\n"
"""In HDF5's user block, so that a project is known by its first bytes even when the rest is damaged."""


def is_project(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(SIGNATURE)) == SIGNATURE or path.suffix.lower() == SUFFIX
    return False
