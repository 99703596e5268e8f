"""Formats that are recognised and not read, each with the way to something that is."""

import re
from dataclasses import dataclass
from pathlib import Path

from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink

HEAD_BYTES = 4096
_AS_TEXT = "Export its velocities and times as text with {}, and open that."


@dataclass(frozen=True)
class _Format:
    name: str
    advice: str
    start: bytes | None = None
    """A pattern for its first bytes."""
    suffixes: tuple[str, ...] = ()
    """For a binary file with no published signature, once no reader has claimed it."""


_FORMATS = (
    _Format(
        "NetCDF in its 64-bit form, CDF5", "Convert it with nccopy -k netCDF-4 IN.nc OUT.nc.", rb"CDF\x05"
    ),
    _Format("an HDF4 file", "Convert it with the HDF Group's h4toh5.", rb"\x0e\x03\x13\x01"),
    _Format(
        "a GRIB file", "Convert the place that you need to NetCDF, as with cdo -f nc.", rb"GRIB...[\x01\x02]"
    ),
    _Format(
        "a MAT file of version 4",
        "Load it in MATLAB or Octave, and save it with -v7.",
        rb"[\x00\x0a\x14\x1e\x28\x32]\0\0\0...\0...\0[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]\w*\0",
    ),
    _Format(
        "a Rowe Technologies ADCP file",
        "Convert it to PD0 with Rowe's Pulse software, and open that.",
        rb".{0,256}(?<!\x80)\x80{16}(?!\x80).{3}\0.{3}\xff",
    ),
    _Format(
        "WinRiver's classic ASCII output",
        "Open the .PD0 or r.000 file that it was made from.",
        rb".*\n *\d+ +(cm|ft|m) +(BT|GGA|VTG|NONE|None) +(dB|counts)",
    ),
    _Format(
        "a WinRiver II measurement, which only lists its transects",
        "Open the .PD0 files beside it.",
        rb".{0,200}<WinRiver",
    ),
    _Format(
        "Teledyne RDI data written as hexadecimal text",
        "Turn it into binary, as with xxd -r -p IN.txt OUT.000, and open that.",
        rb"\s*7F7F[0-9A-F]{100}",
    ),
    _Format(
        "a Teledyne RDI file of wave packets, with no current profiles",
        "Open the file of currents from the same deployment, or make one with WavesMon.",
        rb"\x7f\x79",
    ),
    _Format(
        "XML or a web page",
        "Choose the instrument's file, or a table.",
        rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html)",
    ),
    _Format("a SonTek Argonaut file", _AS_TEXT.format("ViewArgonaut"), rb"\x40\x02\x60\x00", (".arg",)),
    _Format("a SonTek FlowTracker file", _AS_TEXT.format("the FlowTracker software"), suffixes=(".wad",)),
    _Format("a SonTek RiverSurveyor file", _AS_TEXT.format("RiverSurveyor Live"), suffixes=(".riv", ".rivr")),
    _Format(
        "a Nortek Vectrino Profiler's own file", _AS_TEXT.format("Nortek's software"), suffixes=(".ntk",)
    ),
    _Format("a Valeport file", _AS_TEXT.format("Valeport's DataLog"), suffixes=(".vpd",)),
    _Format("an Aanderaa storage unit's file", _AS_TEXT.format("Aanderaa's software"), suffixes=(".dsu",)),
    _Format("an RBR logger's database", "Export it as text with Ruskin, and open that.", suffixes=(".rsk",)),
)


def _format_of(path: Path, head: bytes) -> _Format | None:
    head = head[:HEAD_BYTES]
    for known in _FORMATS:
        if known.start is not None and re.match(known.start, head, re.DOTALL):
            return known
        if path.suffix.lower() in known.suffixes and b"\0\0" in head:
            return known
    return None


def _refuse(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with path.open("rb") as file:
        known = _format_of(path, file.read(HEAD_BYTES))
    if known is None:
        raise FileError(path, "It changed while it was being opened.", "Open it again.")
    raise FileError(path, f"This is {known.name}. TidalGUI does not read that.", known.advice)


READER = Reader("A format that is not read", lambda path, head: _format_of(path, head) is not None, _refuse)
