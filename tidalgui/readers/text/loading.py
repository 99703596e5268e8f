"""The columns of a table that are wanted, read whole."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from analysis.contract import Floats, Ints, Mask
from tidalgui.jobs import Task
from tidalgui.readers.text.rows import frames, numbers
from tidalgui.readers.text.sheet import Sheet
from tidalgui.readers.text.times import Times
from tidalgui.readers.text.words import COMPASS_POINTS

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Labels:
    """A column of a few recurring values."""

    codes: Ints
    """Of each row, its place among the names."""
    names: list[str]


@dataclass(frozen=True)
class Loaded:
    """Each array has an element for every line that is not empty."""

    numbers: dict[int, Floats]
    labels: dict[int, Labels]
    has_words: Mask
    """In place of a number."""
    is_blank: Mask
    """Separators alone."""
    word: str
    """One such word, to show."""


def load(
    sheet: Sheet,
    times: Times | None,
    numeric: list[int],
    labelled: list[int],
    task: Task,
    direction: int | None = None,
) -> Loaded:
    """The times are given to `times`. The column `direction` may hold points of the compass."""
    pieces: dict[int, list[Floats]] = {index: [] for index in numeric}
    names: dict[int, dict[str, int]] = {index: {} for index in labelled}
    codes: dict[int, list[Ints]] = {index: [] for index in labelled}
    has_words, is_blank, word = [], [], ""
    for frame in frames(sheet.text, sheet.layout, [*(times.text_indexes if times else ()), *labelled], task):
        if times is not None:
            times.add(frame)
        words, empty = np.zeros(len(frame), bool), np.ones(len(frame), bool)
        for index in pieces:
            values, odd = numbers(
                frame[index], sheet.layout.decimal, COMPASS_POINTS if index == direction else None
            )
            pieces[index].append(np.clip(values, -1e30, 1e30, out=np.empty(values.size, np.float32)))
            words |= odd
            empty &= np.isnan(values)
            if odd.any() and not word:
                word = str(frame[index][odd].iloc[0])
        for index in labelled:
            codes[index].append(_coded(frame[index], names[index]))
        if empty.any():
            empty[empty] = frame[empty].isna().all(axis=1).to_numpy()
        has_words.append(words)
        is_blank.append(empty)
    return Loaded(
        {index: np.concatenate(column_pieces) for index, column_pieces in pieces.items()},
        {index: Labels(np.concatenate(codes[index]), list(names[index])) for index in labelled},
        np.concatenate(has_words),
        np.concatenate(is_blank),
        word,
    )


def _coded(column: pd.Series, names: dict[str, int]) -> Ints:
    codes, labels = column.fillna("").factorize()
    return np.array([names.setdefault(str(name).strip(), len(names)) for name in labels], np.int64)[codes]
