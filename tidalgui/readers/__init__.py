"""One module for each format. A file's content chooses its reader, never its extension."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tidalgui.errors import FileError, explaining
from tidalgui.formatting import counted, listed
from tidalgui.jobs import Task
from tidalgui.readers import archive, arrays, instruments, text
from tidalgui.readers._options import settled
from tidalgui.readers.nortek.text_header import export_files
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink
from tidalgui.readers.text.table import read_files


def _read_archive(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with archive.unpacked(path, task.part(0, 0.2)) as files:
        chosen, options = members_to_read(path, files, options)
        first = next(iter(chosen.values()))
        if len(chosen) == 1:
            record = read(first, options, sink, task.part(0.2, 1))
        else:
            record = read_files(path, chosen, options, sink, task.part(0.2, 1))
            record = settled(path, record, options, is_table=True, has_names=False)
    if len(chosen) == len(files):
        return record
    if len(chosen) == 1:
        note = f"Of the files in the archive, {first.name} was read."
    else:
        unread = [name for name in files if name not in chosen]
        note = f"In the archive, {counted(len(unread), 'file')} held no table: {listed(unread[:10])}."
    return replace(record, notes=(*record.notes, note))


ARCHIVE_READER = Reader("Archive", archive.is_archive, _read_archive)
TABLE_READERS = (text.READER, text.WORKBOOK_READER, text.NOAA_READER)
READERS: tuple[Reader, ...] = (
    *instruments.SIGNED,
    text.WORKBOOK_READER,
    ARCHIVE_READER,
    text.NOAA_READER,
    *instruments.SEARCHED_FOR,
    text.READER,
)
HEAD_BYTES = 1 << 20


def require_file(path: Path) -> None:
    """Reading a pipe or a device might never end."""
    with explaining(path):
        if path.exists() and not path.is_file():
            raise FileError(path, "This is not a file.", "Choose the instrument files themselves.")


def reader_for(path: Path) -> Reader:
    require_file(path)
    with explaining(path):
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if not head:
            raise FileError(path, "The file is empty.", "Copy it from the instrument again.")
        for reader in READERS:
            if reader.recognises(path, head):
                return reader
    advice = "Choose a Nortek, Teledyne RDI, SonTek or Rockland file, a NetCDF, HDF5 or MAT file, or a table."
    raise FileError(path, "This is no format that TidalGUI reads.", advice)


def members_to_read(
    path: Path, files: dict[str, Path], options: ReadOptions
) -> tuple[dict[str, Path], ReadOptions]:
    """Of an archive's files: the one that the options name, its one instrument file, or else all its tables."""
    if options.sheet in files:
        files, options = {options.sheet: files[options.sheet]}, replace(options, sheet=None)
    kinds = {}
    for name, file in files.items():
        with suppress(FileError):
            # A text export is several files, and is read through the first.
            if (export_files(file) or [file])[0] == file or len(files) == 1:
                kinds[name] = reader_for(file)
    instrument_files = [
        name for name, reader in kinds.items() if reader not in (*TABLE_READERS, ARCHIVE_READER)
    ]
    chosen = instrument_files or [name for name, reader in kinds.items() if reader in TABLE_READERS]
    if not chosen or len(instrument_files) > 1:
        cause = (
            f"It holds {len(instrument_files)} instrument files."
            if instrument_files
            else "It holds no table and no instrument file."
        )
        raise FileError(path, cause, "Unpack it yourself, and open the files or their folder.")
    return {name: files[name] for name in chosen}, options


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    """Send the samples of a file to `sink`, and describe them."""
    reader = reader_for(path)
    with explaining(path):
        record = reader.read(path, options, sink, task)
    if reader in (ARCHIVE_READER, arrays.READER):
        return record  # only they know which kind of file they found
    return settled(path, record, options, is_table=reader in TABLE_READERS, has_names=False)
