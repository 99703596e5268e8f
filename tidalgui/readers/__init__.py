"""One module for each format. A file's content chooses its reader, never its extension."""

from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.jobs import Task
from tidalgui.readers import text, vector
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink

READERS: tuple[Reader, ...] = (vector.READER, text.READER)
HEAD_BYTES = 1 << 20


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    """Send the samples of a file to `sink`, and describe them."""
    with explaining(path):
        if path.exists() and not path.is_file():
            raise FileError(path, "This is not a file.", "Choose the instrument files themselves.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if not head:
            raise FileError(path, "The file is empty.", "Copy it from the instrument again.")
        for reader in READERS:
            if reader.recognises(head):
                return reader.read(path, options, sink, task)
    known = ", ".join(reader.name for reader in READERS)
    raise FileError(path, "This is no format that TidalGUI reads.", f"Choose one of: {known}.")
