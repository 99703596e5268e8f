"""A table's own verdict on its velocities: columns of quality flags, and of the percentage of good pings."""

import re

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui.formatting import listed
from tidalgui.readers._verdicts import MISSING, NOT_TESTED, USUAL_FLAGS, flag_meaning, worst
from tidalgui.readers.text.cells import as_number
from tidalgui.readers.text.headings import Heading
from tidalgui.readers.text.loading import Labels
from tidalgui.readers.text.words import AXIS_LETTERS, KINDS, words_of

_STANDARD = {"qc", "qartod", "qv", "seadatanet"}
_FLAG = {*_STANDARD, "flag", "flags", "quality", "qual", "qf"}
_BESIDE = {*_FLAG, *AXIS_LETTERS, "agg", "aggregate", "code", "control", "m", "ucur", "vcur", "ewct", "nsct"}
_OF_FLOW = ("speed", "current", "direction", "east", "north", "up", "along", "across", "plain", "cell")
_PERCENT_GOOD = r"(?i)(percent(age)?|pct|%|p)[ _]?good( ?[(\[](%|percent)[)\]])?"


def verdict_columns(columns: list[Heading]) -> list[Heading]:
    """Those that judge the velocity, and no other sensor."""

    def is_flags(words: list[str]) -> bool:
        return bool(_FLAG & set(words)) and all(w in _BESIDE or KINDS.get(w) in _OF_FLOW for w in words)

    return [c for c in columns if re.fullmatch(_PERCENT_GOOD, c.title) or is_flags(words_of(c.title))]


def verdicts(
    columns: list[Heading], labels: dict[int, Labels], velocities: list[Heading]
) -> tuple[dict[str, Floats], list[str]]:
    """The channels `file_flag` and `percent_good`, and notes. `velocities` has a column for each cell."""
    channels, flags, unknown = {}, [], []
    cells = np.array([column.cell for column in velocities])
    for column in columns:
        written = labels[column.index]
        numbers = np.array([as_number(name, ".") for name in written.names])
        if re.fullmatch(_PERCENT_GOOD, column.title):
            if np.any(numbers > 1):
                percent = np.nan_to_num(numbers, nan=100)[written.codes]
                channels["percent_good"] = np.tile(percent, (cells.size, 1))
        elif (meanings := _meanings(column, written, numbers)) is not None:
            is_judged = (
                cells == column.cell if column.cell in cells and column.cell else np.ones(cells.size, bool)
            )
            flags.append(np.where(is_judged[:, None], meanings[written.codes], np.uint8(MISSING)))
        elif len(set(written.names) - {"", column.title}) > 1:
            unknown.append(f"“{column.title}”")
    if flags:
        channels["file_flag"] = worst(flags)
    advice = "Flags are followed if they are words such as good and bad, or 1 for good, 3 for suspect and 4 for bad."
    notes = [f"No use was made of {listed(unknown[:3])}. {advice}"] if unknown else []
    return {name: x[None] if cells.size > 1 else x for name, x in channels.items()}, notes


def _meanings(column: Heading, written: Labels, numbers: Floats) -> NDArray[np.uint8] | None:
    """The QARTOD flag of each label. None for a scheme that could run either way, such as 0 and 1."""
    words = [flag_meaning(name.lower().replace(" ", "_")) for name in written.names]
    if not np.isfinite(numbers).any():
        is_known = any(re.search(r"(?i)good|pass|ok|bad|fail|suspect", name) for name in written.names)
        return np.array(words, np.uint8) if is_known else None
    used, commonest = (
        set(numbers[np.isfinite(numbers)].tolist()),
        numbers[np.bincount(written.codes).argmax()],
    )
    is_standard = commonest in (1, 2) or (0 not in used and _STANDARD & set(words_of(column.title)))
    if not is_standard or used == {0, 1} or not used <= set(range(10)):
        return None
    return np.array([USUAL_FLAGS.get(number, NOT_TESTED) for number in numbers.tolist()], np.uint8)
