"""NetCDF, HDF5 and MAT files: those of DOLfYN, ATOMIX, FVCOM and Nortek, and any other by its names."""

from pathlib import Path

from tidalgui.jobs import Task
from tidalgui.readers.arrays import atomix, dolfyn, fvcom, named, numbered, signature_mat, variables
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with variables.opened(path) as contents:
        if fvcom.fits(contents):
            return fvcom.read(path, contents, options, sink, task)
        for known in (dolfyn, signature_mat, atomix, numbered):
            if options.columns is None and known.fits(contents):
                return known.read(path, contents, options, sink, task)
        return named.read(path, contents, options, sink, task)


READER = Reader("NetCDF, HDF5 or MAT", variables.recognises, read)
