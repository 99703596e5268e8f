"""NetCDF, HDF5 and MAT files: those of DOLfYN, ATOMIX, FVCOM and Nortek, and any other by its names."""

from pathlib import Path

from tidalgui.jobs import Task
from tidalgui.readers._options import settled
from tidalgui.readers.arrays import atomix, dolfyn, fvcom, named, numbered, signature_mat, variables
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with variables.opened(path) as contents:
        layouts = (fvcom, dolfyn, signature_mat, atomix, numbered) if options.columns is None else (fvcom,)
        layout = next((known for known in layouts if known.fits(contents)), named)
        record = layout.read(path, contents, options, sink, task)
    return settled(path, record, options, is_table=False, has_names=layout in (named, numbered))


READER = Reader("NetCDF, HDF5 or MAT", variables.recognises, read)
