"""The `.hdr` of a Nortek text export: its settings, and the columns of the files beside it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError
from tidalgui.readers import exported_text
from tidalgui.readers.record import Matrix, as_matrix

MAX_BYTES = 1 << 20
SUFFIXES = (".hdr", ".dat", ".sen", ".vhd", *(f".{letter}{beam}" for letter in "vac" for beam in "123"))
_UNUSED = (".pck", ".ssl", ".dia", ".whd", ".wad", ".dep", ".log", ".hr2")


def beside(path: Path, suffix: str) -> Path | None:
    return next(
        (p for p in (path.with_suffix(suffix), path.with_suffix(suffix.upper())) if p.is_file()), None
    )


def header_of(path: Path) -> Path | None:
    """The `.hdr` that describes a file, if the file is part of a Nortek text export."""
    if path.suffix.lower() not in SUFFIXES + _UNUSED or (header := beside(path, ".hdr")) is None:
        return None
    content = Header.read(header).text
    return header if "Number of measurements" in content and "Data file format" in content else None


def export_files(path: Path) -> list[Path]:
    """All the files of the export that `path` belongs to, the velocities first; none if it belongs to none."""
    if header_of(path) is None:
        return []
    return [file for suffix in dict.fromkeys((".v1", ".dat", *SUFFIXES)) if (file := beside(path, suffix))]


@dataclass(frozen=True)
class Header:
    path: Path
    text: str

    @classmethod
    def read(cls, path: Path) -> "Header":
        with exported_text.opened(path) as file:
            return cls(path, file.read(MAX_BYTES))

    def setting(self, name: str) -> str:
        match = re.search(rf"(?mi)^[ \t]*{name}(?:[ \t]{{2,}}|\t)(\S.*?)\s*$", self.text)
        return match[1] if match else ""

    def number(self, name: str) -> float | None:
        """A setting's number; lengths are given in metres."""
        match = re.match(r"(\d+(?:[.,]\d+)?) ?(cm|mm)?", self.setting(name))
        return (
            float(match[1].replace(",", ".")) * {"cm": 0.01, "mm": 0.001}.get(match[2], 1) if match else None
        )

    def columns(self, suffix: str) -> list[str]:
        """The titles of a file's columns, each with its unit."""
        listing = self.text.partition("Data file format")[2]
        match = re.search(rf"(?i)\{suffix}\]?[ \t]*\n((?:[ \t]*\d+[ \t]+\S.*\n?)+)", listing)
        if match is None:
            raise FileError(
                self.path, f"It does not list the columns of the {suffix} file.", "Export the data again."
            )
        return [" ".join(line.split()[1:]) for line in match[1].splitlines()]

    def matrix(self, beams: int) -> Matrix | None:
        match = re.search(r"Transformation matrix((?:\s+-?\d+[.,]\d+)+)", self.text)
        numbers = match[1].replace(",", ".").split() if match else []
        return as_matrix(np.array(numbers, float).reshape(beams, beams)) if len(numbers) == beams**2 else None

    def ranges_m(self) -> tuple[float, ...]:
        cells, size, blank = (
            self.number(name) for name in ("Number of cells", "Cell size", "Blanking distance")
        )
        if not cells or cells > 1024 or not size or blank is None:
            raise FileError(
                self.path, "It does not give the number and size of the cells.", "Export the data again."
            )
        return tuple(round(blank + size * (i + 1), 4) for i in range(int(cells)))
