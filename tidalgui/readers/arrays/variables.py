"""The variables of an HDF5, NetCDF or MAT file, under one face and read only when asked for."""

import errno
import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui.errors import FileError, UserError
from tidalgui.jobs import Cancelled

HDF5 = b"\x89HDF\r\n\x1a\n"
MAX_MAT_BYTES = 4 << 30
MAX_VARIABLES = 20_000
MAX_EXPANSION = 2000
"""No real compression packs this many values into each byte of a file."""
_MAX_MEASURED_EXPANSION, _HARMLESS_VALUES = 50, 10**7
"""Measurements take a byte or two each, so a velocity with more values than this to a byte is all but empty."""
_LIMITS = (
    ("valid_min", 0, np.less),
    ("valid_max", 0, np.greater),
    ("valid_range", 0, np.less),
    ("valid_range", 1, np.greater),
)


@dataclass(frozen=True)
class Variable:
    name: str
    data: Any
    attributes: Mapping[str, Any]
    dimensions: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """Without the axes of length 1."""
        return tuple(n for n in self.data.shape if n != 1)

    @property
    def numeric(self) -> bool:
        return bool(self.data.dtype.kind in "fiu")

    def text(self, attribute: str) -> str:
        return text_of(self.attributes.get(attribute, ""))

    def values(self, axis: int = 0, start: int = 0, stop: int | None = None) -> Floats:
        """A slice along one axis of `shape`, moved to the end, unpacked, and with NaN for fill values."""
        long = [i for i, n in enumerate(self.data.shape) if n != 1]
        if not long:
            return np.asarray(self.data[(0,) * len(self.data.shape) or ...], np.float64).reshape(1)
        key = tuple(
            slice(start, stop) if i == long[axis] else slice(None) if i in long else 0
            for i in range(len(self.data.shape))
        )
        raw = np.moveaxis(np.asarray(self.data[key]), axis, -1)
        values = self._counts(raw).astype(np.float64)
        for fill in (*self._numbers("_FillValue"), *self._numbers("missing_value")):
            values[raw == raw.dtype.type(fill) if raw.dtype.kind == "f" else raw == fill] = np.nan
        scale, offset = (next(iter(self._numbers(name)), 0.0) for name in ("scale_factor", "add_offset"))
        unpacked = values * float(scale or 1.0) + float(offset)
        for name, at, is_beyond in _LIMITS:
            if (limit := self._numbers(name)).size > at:
                # CF gives a limit as packed, but a fraction can only be meant for the unpacked values.
                is_unpacked = limit.dtype.kind == "f" and raw.dtype.kind != "f"
                limit = limit.astype(raw.dtype) if raw.dtype.kind == "f" else self._counts(limit)
                unpacked[is_beyond(unpacked if is_unpacked else values, limit[at])] = np.nan
        return np.asarray(unpacked)

    def _counts(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Classic NetCDF has signed integers only, and marks those that stand for unsigned ones."""
        is_unsigned = stored.dtype.kind == "i" and self.text("_Unsigned").lower() == "true"
        return stored.astype(f"u{stored.dtype.itemsize}") if is_unsigned else stored

    def _numbers(self, attribute: str) -> NDArray[Any]:
        values = np.asarray(self.attributes.get(attribute, "")).ravel()
        return values if values.dtype.kind in "fiu" else np.empty(0)


@dataclass(frozen=True)
class Contents:
    format: str
    variables: dict[str, Variable]
    attributes: Mapping[str, Any]

    def text(self, attribute: str) -> str:
        return text_of(self.attributes.get(attribute, ""))


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.ravel()[0] if value.size else ""
    if isinstance(value, h5py.Empty):
        return ""
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"MATLAB 5.0 MAT")) or HDF5 in (head[:8], head[512:520])


@contextmanager
def opened(path: Path) -> Iterator[Contents]:
    """The libraries beneath raise all kinds of error on a damaged file, at any read; they become one."""
    with path.open("rb") as file:
        start = file.read(16)
    try:
        with ExitStack() as stack:
            opener = (
                _classic if start.startswith(b"CDF") else _mat if start.startswith(b"MATLAB 5") else _hdf5
            )
            contents = opener(path, stack)
            if start.startswith(b"MATLAB"):
                contents = Contents("MAT", contents.variables, contents.attributes)
            for variable in contents.variables.values():
                if math.prod(variable.shape) > max(MAX_EXPANSION * path.stat().st_size, 10**6):
                    raise FileError(
                        path,
                        f"“{variable.name}” declares far more values than the file holds.",
                        "Copy it again.",
                    )
            yield contents
    except (UserError, Cancelled):
        raise
    except Exception as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            advice = "Close other programs, or split the file into shorter ones."
            raise FileError(path, "There is not enough memory to read it.", advice) from None
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise
        cause = f"It is damaged or cut short ({type(error).__name__}: {str(error)[:80]})."
        raise FileError(path, cause, "Copy or export it again.") from error


def _require_stored(path: Path, velocity: Variable) -> None:
    """Before gigabytes of fill values are written to the cache."""
    count, size = math.prod(velocity.shape), path.stat().st_size
    if count > max(_MAX_MEASURED_EXPANSION * size, _HARMLESS_VALUES):
        cause = f"“{velocity.name}” declares {count:,} values in {size:,} bytes, so nearly all are empty."
        raise FileError(path, cause, "Export just the times that were measured.")


def _hdf5(path: Path, stack: ExitStack) -> Contents:
    file = stack.enter_context(h5py.File(path, "r", locking=False))
    variables: dict[str, Variable] = {}

    def add(name: str, item: Any) -> bool | None:
        # Data kept in other files is never followed.
        is_stored_here = (
            isinstance(item, h5py.Dataset) and item.shape and not (item.external or item.is_virtual)
        )
        if (
            is_stored_here
            and not name.startswith("#")
            and "but not a netCDF var" not in text_of(item.attrs.get("NAME", ""))
        ):
            variables[name] = Variable(name, item, item.attrs, _dimensions(item))
        return True if len(variables) > MAX_VARIABLES else None

    file.visititems(add)
    return Contents("NetCDF" if "_NCProperties" in file.attrs else "HDF5", variables, file.attrs)


def _dimensions(item: h5py.Dataset) -> tuple[str, ...]:
    """They matter only where two axes are as long as each other."""
    if item.ndim == 1 and item.is_scale:
        return (item.name,)
    if len(set(item.shape)) == item.ndim or "DIMENSION_LIST" not in item.attrs:
        return ()
    return tuple(axis[0].name if len(axis) else "" for axis in item.dims)


def _classic(path: Path, stack: ExitStack) -> Contents:
    from scipy.io import netcdf_file

    # The variables outlive the file only until their last use, which scipy cannot know.
    warnings.filterwarnings("ignore", "Cannot close a netcdf_file")
    file = stack.enter_context(netcdf_file(path, mmap=True))
    variables = {
        name: Variable(name, v.data, v._attributes, v.dimensions) for name, v in file.variables.items()
    }
    return Contents("NetCDF", variables, file._attributes)


def _mat(path: Path, stack: ExitStack) -> Contents:
    from scipy.io import loadmat

    _check_mat_size(path)
    variables: dict[str, Variable] = {}

    def add(name: str, item: Any) -> None:
        if isinstance(item, dict):
            for key, inner in item.items():
                if not key.startswith("__"):
                    add(f"{name}/{key}".lstrip("/"), inner)
        elif isinstance(item, list):
            for index, inner in enumerate(item[:100]):
                add(f"{name}({index + 1})", inner)
        elif (
            isinstance(item, np.ndarray | int | float | str)
            and np.size(item)
            and np.asarray(item).dtype.kind != "O"
        ):
            variables[name] = Variable(name, np.atleast_1d(item), {})

    stored = loadmat(path, simplify_cells=True, appendmat=False)
    add("", stored)
    # A MAT file has no attributes, so its author's remarks are a variable: one text, or a cell of lines.
    remarks = (np.ravel(item) for name, item in stored.items() if name.lower() in ("comment", "comments"))
    lines = [line.strip(" .") for item in remarks for line in item[:20] if isinstance(line, str)]
    return Contents("MAT", variables, {"comments": "; ".join(filter(None, lines))})


def _check_mat_size(path: Path) -> None:
    """This version of the format can only be read whole, so its declared sizes are added up first."""
    total, size = 0, path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(order + "II", tag)
            if (end := file.tell() + length) > size:
                raise EOFError("a variable runs past the end of the file")
            if kind == 15:
                length = struct.unpack(order + "II", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            if (total := total + length) > MAX_MAT_BYTES:
                raise FileError(
                    path, f"It unpacks to over {MAX_MAT_BYTES >> 30} GB.", "Save it from MATLAB with -v7.3."
                )
            file.seek(end)
