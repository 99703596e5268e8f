"""The licences and notices of everything in the bundle, for its folder `licences`."""

import json
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PurePath

from bundle import ROOT, Entry, is_from_system

_Notice = tuple[str, Path]
"""Its place in the folder, and its source."""


def for_bundle(entries: list[Entry]) -> list[Entry]:
    """For every package and system library that has a file among `entries`."""
    sources = {Path(entry[1]).absolute() for entry in entries if entry[1]}
    found = [
        ("TidalGUI.txt", ROOT / "LICENSE"),
        *_within(ROOT / "packaging" / "licences", ""),
        *_of_python(sources),
        *_of_wheels(sources),
        *_of_debian(entries),
    ]
    return [(str(PurePath("licences", name)), str(path), "DATA") for name, path in dict(found).items()]


def _within(folder: Path, place: str) -> list[_Notice]:
    return [(str(place / path.relative_to(folder)), path) for path in folder.rglob("*") if path.is_file()]


def _of_python(sources: set[Path]) -> Iterator[_Notice]:
    """conda-forge's CPython is several packages, with one for each library beneath it."""
    prefix = Path(sys.base_prefix)
    if not (prefix / "conda-meta").is_dir():
        places = (prefix / "LICENSE.txt", Path(sysconfig.get_path("stdlib"), "LICENSE.txt"))
        yield "Python/LICENSE.txt", next(filter(Path.exists, places))
    for record in prefix.glob("conda-meta/*.json"):
        package = json.loads(record.read_bytes())
        if not sources.isdisjoint(prefix / name for name in package["files"]):
            folder = Path(package["extracted_package_dir"], "info", "licenses").absolute()
            yield from _within(folder, package["name"]) or sys.exit(f"{folder} holds no licence.")


def _of_wheels(sources: set[Path]) -> Iterator[_Notice]:
    for package in metadata.distributions():
        files = {file: Path(str(file.locate())) for file in package.files or ()}
        # PyInstaller's launcher is in each program, though it is no entry.
        is_shipped = package.name == "pyinstaller" or not sources.isdisjoint(files.values())
        if is_shipped and package.name != "tidalgui":
            # A pure Python wheel links no library, so its bill of materials, which can be large, is no notice.
            is_pure = "Root-Is-Purelib: true" in (package.read_text("WHEEL") or "")
            for file, path in files.items():
                if is_notice(file) and not (is_pure and "sboms" in file.parts):
                    # A deep path could pass Windows's limit on length.
                    yield (
                        f"{package.name}/{'_'.join(part for part in file.parts[1:] if part != 'licenses')}",
                        path,
                    )


def is_notice(file: PurePath) -> bool:
    """Whether a wheel's file is a licence, a list of what the wheel holds, or its description."""
    if file.parts[0].endswith(".dist-info") and file.parts[1] in ("licenses", "METADATA"):
        return True
    is_named_so = re.search(r"(?i)licen[cs]e|copying|notice|authors|(cdx|cyclonedx)\.json", file.name)
    return bool(is_named_so) and not file.suffix.startswith(".py")


def _of_debian(entries: list[Entry]) -> Iterator[_Notice]:
    for entry in filter(is_from_system, entries):
        search = ["dpkg-query", "--search", f"*/{Path(entry[1]).resolve().name}"]
        owner = subprocess.run(search, capture_output=True, text=True, check=True).stdout.split(":")[0]
        yield f"{owner}/copyright", Path("/usr/share/doc", owner, "copyright")
