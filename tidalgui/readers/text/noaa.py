"""NOAA current files in JSON: as its service gives them, and as MHKiT saves them."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from tidalgui.errors import FileError
from tidalgui.readers.text.layout import encoding_of

MAX_BYTES = 200 << 20


def is_noaa_json(path: Path, head: bytes) -> bool:
    start = head[:200].decode(encoding_of(head[:200]) or "ascii", "replace")
    return bool(re.match(r'\s*\{\s*"(s|d|b|metadata|data)"\s*:', start))


def rows(path: Path) -> Iterator[list[object]]:
    """The same table that NOAA's CSV holds, under a title with the station."""
    if path.stat().st_size > MAX_BYTES:
        raise FileError(path, f"It is JSON of over {MAX_BYTES >> 20} MB.", "Download it as CSV instead.")
    try:
        saved = path.read_bytes()
        content = json.loads(saved.decode(encoding_of(saved[:4096]) or "utf-8", "replace"))
        station = content.get("metadata") or {}
        if "data" in content:
            table = [[row["t"], row["s"], row["d"], row.get("b", 1)] for row in content["data"]]
        else:
            bins = content.get("b") or {}
            table = [[t, s, content["d"].get(t), bins.get(t, 1)] for t, s in content["s"].items()]
        table.sort(key=lambda row: (len(row[0]), row[0]))
        title = " ".join(f"NOAA station {station.get('id', '')} {station.get('name', '')}".split())
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise FileError(path, "It is not a whole NOAA current file.", "Download it again.") from None
    yield [f"# {title}"]
    if {"lat", "lon"} <= station.keys():
        yield [f"# Latitude {station['lat']}, longitude {station['lon']}"]
    yield ["Date Time", "Speed", "Direction", "Bin"]
    yield from table
