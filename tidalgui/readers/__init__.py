"""One module for each format. A file's content chooses its reader, never its extension."""

from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.jobs import Task
from tidalgui.readers import instruments, text
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink

READERS: tuple[Reader, ...] = (
    *instruments.SIGNED,
    text.WORKBOOK_READER,
    text.NOAA_READER,
    *instruments.SEARCHED_FOR,
    text.READER,
)
HEAD_BYTES = 1 << 20


def reader_for(path: Path) -> Reader:
    with explaining(path):
        if path.exists() and not path.is_file():
            raise FileError(path, "This is not a file.", "Choose the instrument files themselves.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if not head:
            raise FileError(path, "The file is empty.", "Copy it from the instrument again.")
        for reader in READERS:
            if reader.recognises(path, head):
                return reader
    advice = "Choose a Nortek, Teledyne RDI, SonTek or Rockland file, a NetCDF, HDF5 or MAT file, or a table."
    raise FileError(path, "This is no format that TidalGUI reads.", advice)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    """Send the samples of a file to `sink`, and describe them."""
    reader = reader_for(path)
    with explaining(path):
        return reader.read(path, options, sink, task)
