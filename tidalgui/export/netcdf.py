"""The samples as recorded, in NetCDF with DOLfYN's names."""

import errno
import shutil
from pathlib import Path

import h5netcdf
import h5py
import numpy as np

from tidalgui import __version__
from tidalgui.jobs import Task
from tidalgui.places import replacing
from tidalgui.project.samples import Samples
from tidalgui.project.storage import refuse_source
from tidalgui.readers.clock import to_epoch

CHUNK = 1 << 19
_CHANNELS = {
    "vel": ("dir", "m s-1", "Water Velocity"),
    "corr": ("beam", "%", "Acoustic Signal Correlation"),
    "amp": ("beam", "1", "Acoustic Signal Amplitude"),
    "pressure": (None, "dbar", "Pressure"),
}


def write_netcdf(samples: Samples, path: Path, task: Task) -> None:
    refuse_source(samples.source, path)
    record = samples.record
    with replacing(path) as partial:
        # HDF5 does not recover from a failed write.
        if shutil.disk_usage(path.absolute().parent).free < samples.entry.path.stat().st_size + (1 << 20):
            raise OSError(errno.ENOSPC, "No space left on device")
        partial.touch()
        with h5netcdf.File(partial, "w") as file:
            file.attrs.update(
                inst_type="ADV",
                inst_make="Nortek" if record.format.startswith("Nortek") else "Unknown",
                inst_model=record.format.removeprefix("Nortek "),
                instrument=record.instrument,
                fs=record.fs_hz,
                coord_sys=record.coordinates,
                rotate_vars="vel",
                synthetic=int(record.synthetic),
                comments=" ".join((record.comment, *record.warnings)).strip(),
                history=f"Converted by TidalGUI {__version__}",
            )
            file.dimensions = {"time": record.n_samples, "dir": len(record.components)}
            file.create_variable("dir", ("dir",), h5py.string_dtype())[:] = np.array(
                record.components, object
            )
            time = file.create_variable("time", ("time",), np.float64)
            time.attrs.update(
                units="seconds since 1970-01-01",
                standard_name="time",
                comment="The instrument's clock."
                if record.start
                else "The source has no clock; time counts from 0.",
            )
            variables = {}
            for name, (across, units, title) in _CHANNELS.items():
                if (first := samples.optional(name, 0, 1)) is None:
                    continue
                if across and across not in file.dimensions:
                    file.dimensions[across] = len(first)
                    file.create_variable(across, (across,), data=np.arange(1, len(first) + 1, dtype=np.int32))
                variables[name] = file.create_variable(
                    name, (across, "time") if across else ("time",), first.dtype
                )
                variables[name].attrs.update(units=units, long_name=title)
            if record.beam_to_instrument is not None:
                file.dimensions.update(x1=3, x2=3)
                file.create_variable(
                    "beam2inst_orientmat", ("x1", "x2"), data=np.array(record.beam_to_instrument)
                )
            origin = to_epoch(record.start) if record.start else 0.0
            for start in range(0, record.n_samples, CHUNK):
                task.report(start / record.n_samples)
                stop = min(start + CHUNK, record.n_samples)
                time[start:stop] = origin + samples.time(start, stop)
                for name, variable in variables.items():
                    variable[..., start:stop] = samples.entry.read(name, start, stop)
