"""NetCDF, HDF5 and MAT files: the DOLfYN and ATOMIX layouts, Nortek's Signature export, and any other by its names."""

from pathlib import Path

from tidalgui.jobs import Task
from tidalgui.readers.arrays import atomix, dolfyn, named, signature_mat, variables
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with variables.opened(path) as contents:
        for known in (dolfyn, signature_mat, atomix):
            if options.columns is None and known.fits(contents):
                return known.read(path, contents, options, sink, task)
        return named.read(path, contents, options, sink, task)


READER = Reader("NetCDF, HDF5 or MAT", variables.recognises, read)
