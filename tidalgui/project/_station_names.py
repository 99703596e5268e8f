"""What stations and the points of a traverse are called until the user names them."""

from collections import Counter
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

from tidalgui.importing.source import Source
from tidalgui.project._point_names import is_placed, read_names
from tidalgui.readers._file_names import is_occasion
from tidalgui.readers.record import Record

_MIN_COMMON_LETTERS = 2


def stem_of(path: Path) -> str:
    """The name without its extension. In `x=3_z=0.5` there is none."""
    return path.stem if path.suffix[1:2].isalpha() or len(path.suffix) == 4 else path.name


def point_names(sources: Mapping[str, Source]) -> dict[str, str]:
    """By instrument: the file's name, with its extension where that alone would recur.

    Their folders stand before them all if those tell namesakes apart, or hold a position, as `x=3/y=1.csv` does.
    """
    paths = {key: source.files[0].path for key, source in sources.items()}
    namesakes = Counter((path.parent, stem_of(path)) for path in paths.values())
    names = {
        key: path.name if namesakes[path.parent, stem_of(path)] > 1 else stem_of(path)
        for key, path in paths.items()
    }
    folders = _folders(paths)
    places = read_names(list({"/".join(own) for own in folders.values()})).places.values()
    if len(set(names.values())) == len(names) and not any(map(is_placed, places)):
        return names
    return {key: "/".join((*folders[key], name)) for key, name in names.items()}


def _folders(paths: Mapping[str, Path]) -> dict[str, tuple[str, ...]]:
    """Those of each file, below the one that holds them all."""
    parts = {path.parent.parts for path in paths.values()}
    shared = sum(1 for _ in takewhile(lambda alike: len(set(alike)) == 1, zip(*parts, strict=False)))
    return {key: path.parent.parts[shared:] for key, path in paths.items()}


def _station_folders(paths: Mapping[str, Path], kinds: Mapping[str, object]) -> dict[str, str]:
    """The highest folders that lie side by side, and hold no two instruments of one kind on one occasion."""
    folders = _folders(paths)
    places = {
        key: [part for part in own if not is_occasion(part)] or own[-1:] for key, own in folders.items()
    }
    depths = {len(own) for own in places.values()}
    for level in range(depths.pop()) if len(depths) == 1 else ():
        slots = {(places[key][level], *filter(is_occasion, own), kinds[key]) for key, own in folders.items()}
        if len(slots) == len(paths):
            return {key: own[level] for key, own in places.items()}
    return {}


def station_names(instruments: Mapping[str, tuple[Source, Record]]) -> dict[str, str]:
    """By instrument: the station that its file states, or else its folder or its file.

    Instruments that get the same name are one station, so files of one name in different folders are told apart.
    """
    files = {key: source.files[0].path for key, (source, _) in instruments.items() if source.files}
    kinds = {key: (instruments[key][1].format, instruments[key][0].files[0].plan) for key in files}
    by_folder = _station_folders(files, kinds)
    stems = {key: _common_stem(instruments[key][0]) for key in files}
    places = {stem: {files[key].parent for key in files if stems[key] == stem} for stem in stems.values()}
    names = {}
    for key, (source, record) in instruments.items():
        if record.station or key not in files:
            names[key] = record.station or source.title
        elif by_folder:
            names[key] = by_folder[key]
        elif len(places[stems[key]]) > 1:
            names[key] = f"{stems[key]} ({'/'.join(_folders(files)[key][-2:]) or files[key].parent.name})"
        else:
            names[key] = stems[key]
    return names


def _common_stem(source: Source) -> str:
    """Of several files, the words that their names begin with."""
    stems = [stem_of(file.path) for file in source.files]
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*stems, strict=False))
    common = (
        "".join(letters[0] for letters in alike).rstrip("0123456789").rstrip(" _-.(")
        if len(stems) > 1
        else ""
    )
    return common if len(common) >= _MIN_COMMON_LETTERS else stems[0]
