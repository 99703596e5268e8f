"""A cache file's checksum, kept in the block that HDF5 leaves free at its start."""

import os
import time
import zlib
from pathlib import Path

from analysis.contract import Checkpoint, never_cancel
from tidalgui._storage.disk import patiently

USER_BLOCK = 512


def seal(path: Path) -> None:
    """Write the checksum, and date the file to a whole even second, which every disk can keep."""
    written_s = int(time.time()) // 2 * 2 - 2
    with patiently(path.open, "r+b") as file:
        file.write(b"%d %d %d\n" % (_checksum(path, never_cancel), path.stat().st_size, written_s))
    patiently(os.utime, path, (time.time(), written_s))


def is_untouched(path: Path) -> bool:
    """Quick, and blind to a fault of the disk itself."""
    stat = path.stat()
    return _sealed(path)[1:] == [stat.st_size, stat.st_mtime]


def is_whole(path: Path, checkpoint: Checkpoint = never_cancel) -> bool:
    """Reads the whole file."""
    return _sealed(path)[:2] == [_checksum(path, checkpoint), path.stat().st_size]


def _sealed(path: Path) -> list[int]:
    with path.open("rb") as file:
        words = file.read(USER_BLOCK).partition(b"\n")[0].split()
    return [int(word) for word in words if word.isdigit()]


def _checksum(path: Path, checkpoint: Checkpoint) -> int:
    crc = 0
    with path.open("rb") as file:
        file.seek(USER_BLOCK)
        while block := file.read(1 << 20):
            checkpoint()
            crc = zlib.crc32(block, crc)
    return crc
