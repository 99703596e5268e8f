"""The files of a field: for OpenFAST, and the account of what it rests on."""

import textwrap
from collections.abc import Iterable

from analysis._inflow.field import Field
from tidalgui import __version__
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies._inflow.openfast import bts, inflowwind_input

HOW_TO_USE = (
    "In OpenFAST, set CompInflow to 1, and name a file that ends in _InflowWind.dat as InflowFile. Keep it in "
    "the folder of its .bts file. Heights are above the seabed, as OpenFAST takes them when MHK is 1 or 2. The "
    "field repeats after its own length. Add no current in SeaState, since this field holds the whole of it."
)
TWIN = "_gaussian_twin"
INPUT = "_InflowWind.dat"


def field_file(made: Field, seed: int, *, gaussian: bool) -> bytes:
    kind = "Gaussian" if gaussian or max(made.target.intermittency.flatness) <= 3 else "intermittent"
    return bts(made, f"Synthetic {kind} tidal inflow from TidalGUI {__version__}, seed {seed}.")


def field_files(stem: str, made: Field, seed: int, *, gaussian: bool) -> dict[str, bytes]:
    return {
        f"{stem}.bts": field_file(made, seed, gaussian=gaussian),
        stem + INPUT: inflowwind_input(f"{stem}.bts", made.target.grid),
    }


def account(findings: Findings, tables: Iterable[str]) -> bytes:
    """Plain text: what the files are, how to use them, every caution and note, and these tables."""
    cautions = (f"Caution: {text}" for text in findings.flags)
    paragraphs = [
        f"Made by TidalGUI {__version__}.",
        *findings.statements,
        HOW_TO_USE,
        *cautions,
        *findings.notes,
    ]
    parts = [textwrap.fill(text, 110) for text in paragraphs]
    parts += [_aligned(findings.tables[name]) for name in tables]
    return ("\n\n".join(parts) + "\n").encode("utf-8-sig")


def _aligned(table: Table) -> str:
    header, rows = table.as_text()
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join((table.title, len(table.title) * "-", *lines))
