"""What a disk does to any program: files that are locked for a moment or write-protected, and no room."""

import errno
import os
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ParamSpec, TypeVar

from tidalgui.errors import FileError

P = ParamSpec("P")
T = TypeVar("T")

PATIENCE_S = 10.0
"""How long a lock is waited for. On Windows, virus scanners and indexers open each new file for a moment."""


def patiently(operation: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Rename, replace, open or remove a file, trying again while another program holds it."""
    deadline, pause_s = time.monotonic() + PATIENCE_S, 0.01
    while time.monotonic() < deadline:
        try:
            return operation(*args, **kwargs)
        except PermissionError:
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, 0.25)
    return operation(*args, **kwargs)


def is_protected(path: Path) -> bool:
    """Whether a file that exists is marked read-only. An administrator's rights do not undo the mark."""
    return not (
        path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK)
    )


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A full disk is reported as that of the temporary files, and a lock on one of them spoils nothing."""
    advice = "Free some space there, and try again."
    try:
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    except OSError as error:
        cause = "The disk for temporary files is full, or cannot be written to."
        raise FileError(tempfile.tempdir or "Temporary folder", cause, advice) from error
    with folder as name:
        try:
            yield Path(name)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise FileError(Path(name).parent, "The disk for temporary files is full.", advice) from error
