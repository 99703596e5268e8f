"""Which files in a folder an earlier export wrote, and which of those are still as it wrote them."""

import csv
import hashlib
import json
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import h5py

from tidalgui._storage.disk import is_protected
from tidalgui.errors import FileError
from tidalgui.importing.source import Source
from tidalgui.project.overwriting import check_replaceable, is_among

RESULTS = "results.json"
_OWN_NAME = re.compile(r"(report|results)\.\w+|(tables|figures|series|files)(/[^./\\][^/\\]*){1,2}")
_OWN_CHECKSUM = b',\n "checksum": '
_SAME_EXPORT_S = 300
"""An export writes `results.json` last, but a copy of its folder may reach the other files later."""


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _with_own_checksum(results: bytes) -> bytes:
    """The content of `results.json`, with a last entry that is the checksum of all before it."""
    body = results.rstrip().removesuffix(b"}").rstrip()
    return body + _OWN_CHECKSUM + b'"%s"\n}\n' % checksum(body).encode()


class Earlier:
    """What a new export to `folder` may replace or remove."""

    def __init__(self, folder: Path, sources: Iterable[Source], *, overwrite: bool) -> None:
        self._folder, self._overwrite = folder, overwrite
        self._sources: dict[tuple[int, int], list[Source]] = {}
        """By disk and file number, since there may be thousands."""
        for file in (file for source in sources for file in source.files):
            with suppress(OSError, FileError):
                for part in file.parts:
                    self._sources.setdefault(_number(part), []).append(Source((file,)))
        self._unchanged: dict[Path, bool] = {}
        others = (path for path in folder.glob("instrument *") if path.name.partition(" ")[2].isdigit())
        for own in (folder, *others):
            self._unchanged |= _listed(own)
        self._by_name = {str(path).casefold(): path for path in self._unchanged}
        self.outgoing = {
            path
            for path, same in self._unchanged.items()
            if same and not (is_among(path, self._sources_at(path)) or is_protected(path))
        }
        """The files that give way to the new set."""

    def make_way(self, name: str) -> None:
        """Raises a FileError if what lies at this name must stay."""
        path = self._folder / name
        for parent in path.parents[: name.count("/")]:
            if parent.exists() and not parent.is_dir():
                raise FileError(
                    parent, "A folder of this name is needed.", "Move it, or choose another place."
                )
        if not path.exists() and not path.is_symlink():
            return
        # Some disks do not tell capitals from small letters.
        known = path if path in self._unchanged else self._by_name.get(str(path).casefold(), path)
        path = known if path.exists() and known.samefile(path) else path
        check_replaceable(
            path,
            lambda own: self._unchanged.get(own, False),
            overwrite=self._overwrite,
            sources=self._sources_at(path),
            was_own=path in self._unchanged,
        )
        self.outgoing.add(path)

    def _sources_at(self, path: Path) -> list[Source]:
        with suppress(OSError):
            return self._sources.get(_number(path), [])
        return []


def _number(path: Path) -> tuple[int, int]:
    stat = path.stat()
    return stat.st_dev, stat.st_ino


def _listed(folder: Path) -> dict[Path, bool]:
    """Each file that the folder's `results.json` lists and that is there, with whether it is unchanged."""
    index = folder / RESULTS
    try:
        text = index.read_bytes() if index.is_file() else b"{}"
        content = json.loads(text)
        if not {"format", "version", "record", "segments"} <= content.keys():
            return {}
        names = [name for name in content["files"] if _OWN_NAME.fullmatch(name) and (folder / name).is_file()]
        sums, written_s = dict(content.get("checksums", {})), index.stat().st_mtime
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}
    found = {index: True}
    if sums and "checksum" in content:
        found[index] = text == _with_own_checksum(text.rpartition(_OWN_CHECKSUM)[0] + b"}")
    elif names:
        # Until release 0.2.2 it had no checksum of its own, and only its date tells of an edit.
        found[index] = written_s < max((folder / name).stat().st_mtime for name in names) + _SAME_EXPORT_S
    for name in names:
        path, found[folder / name] = folder / name, False
        with suppress(OSError, ValueError, KeyError, csv.Error, zipfile.BadZipFile):
            if sums:
                found[path] = checksum(path.read_bytes()) == sums[name]
            else:
                found[path] = path.stat().st_mtime < written_s + _SAME_EXPORT_S and _looks_own(path)
    return found


def _looks_own(path: Path) -> bool:
    """Release 0.1.0 kept no checksums, so its files are known by what made them."""
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            never_saved_again = b"<AppVersion>12.0000<" in book.read("docProps/app.xml")
            return never_saved_again and b"TidalGUI results" in book.read("xl/sharedStrings.xml")
    if path.suffix == ".nc":
        with h5py.File(path, "r", locking=False) as file:
            return "TidalGUI" in str(file.attrs["history"])
    content = path.read_bytes()
    if path.name == "report.pdf":
        return content.startswith(b"%PDF") and b"Typst" in content
    if path.suffix in (".png", ".svg", ".pdf"):
        return b"Matplotlib" in content
    if path.suffix != ".csv":
        return b"TidalGUI" in content[:500]
    return content.startswith(b"time (s),u (m/s)") or _is_own_table(content)


def _is_own_table(content: bytes) -> bool:
    rows = list(csv.reader(content.decode("utf-8-sig").splitlines(keepends=True)))
    ends_own_way = content.endswith(b"\r\n")
    return ends_own_way and all(len(row) == len(rows[0]) for row in rows)
