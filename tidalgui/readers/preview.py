"""What the import preview shows: a file's first rows, and what would be made of them."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from tidalgui import readers
from tidalgui.errors import FileError, Question, explaining
from tidalgui.jobs import Task
from tidalgui.readers import archive, arrays, text
from tidalgui.readers.arrays import named, variables
from tidalgui.readers.merging import PLAIN_FORMATS
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions, Record
from tidalgui.readers.text import sheet, workbook
from tidalgui.readers.text.columns import as_chosen, assign, describe
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.layout import Layout
from tidalgui.readers.text.table import read_book
from tidalgui.readers.text.time_columns import TIME_ROLES, Roles, find_times

ROWS = 12
TABLE_ROLES = ("time", "date", "u", "v", "w", "east", "north", "speed", "direction", "pressure")
_PLACE_ROLES = ("depth", "height", "bin", "station")
_TRIAL_ROWS = 20_000


@dataclass(frozen=True)
class Trial:
    """What the first rows come to, with a stand-in for each answer that is still open."""

    record: Record
    time_s: Floats
    velocity: Floats
    """By component; of a profile, its middle cell."""
    is_whole: bool


@dataclass(frozen=True)
class Preview:
    kind: str = ""
    """`text`, `workbook` or `variables`; empty for a format that leaves nothing to choose."""
    header: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    choices: dict[str, str] = field(default_factory=dict)
    """What can be given a role: its name in `ReadOptions.columns`, and its title."""
    roles: tuple[str, ...] = ()
    assigned: tuple[tuple[str, str], ...] = ()
    """Each role with the choice that has it."""
    guessed: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    problem: str = ""
    signature: str = ""
    """The same for tables with the same columns."""
    self_describing: bool = True
    question: Question | None = None
    """All that the first rows leave open."""
    trial: Trial | None = None


def preview(path: Path, options: ReadOptions, task: Task) -> Preview:
    reader = readers.reader_for(path)
    with explaining(path):
        if reader is readers.ARCHIVE_READER:
            return _archive(path, options, task)
        if reader in readers.TABLE_READERS:
            is_workbook = reader is text.WORKBOOK_READER
            sheets = tuple(workbook.sheet_names(path)) if is_workbook else ()
            return _table(
                path, {"": path}, Preview("workbook" if is_workbook else "text", sheets=sheets), options, task
            )
        return _variables(path) if reader is arrays.READER else Preview()


def _archive(path: Path, options: ReadOptions, task: Task) -> Preview:
    with archive.unpacked(path, task) as files:
        chosen, member_options = readers.members_to_read(path, files, options)
        names = tuple(files) if len(files) > 1 else ()
        if len(chosen) > 1:
            return _table(path, chosen, Preview("text", sheets=names), member_options, task)
        of_member = preview(next(iter(chosen.values())), member_options, task)
        return replace(of_member, sheets=of_member.sheets or names)


def _table(path: Path, files: dict[str, Path], blank: Preview, options: ReadOptions, task: Task) -> Preview:
    try:
        with sheet.book_of(files, options, task, most_rows=_TRIAL_ROWS) as book:
            layout, kind = book.sheets[0].layout, book.sheets[0].origin[0]
            tried = _tried(path, book, blank, options, task)
    except FileError as error:
        return replace(
            blank,
            self_describing=blank.kind == "text" and options == ReadOptions(),
            problem=f"{error.cause} {error.advice}",
        )
    columns, roles = describe(layout), _roles(path, layout, options)
    titles = {str(c.index + 1): c.title or f"Column {c.index + 1}" for c in columns}
    choices, assigned = dict(titles), []
    for role, role_columns in roles.items():
        numbers = [str(column.index + 1) for column in role_columns]
        assigned.append((role, "+".join(numbers)))
        choices.setdefault("+".join(numbers), f"{len(role_columns)} columns, from {titles[numbers[0]]}")
    units = [
        c.unit for role in ("u", "east", "speed") for c in roles.get(role, ()) if c.unit in METRES_PER_SECOND
    ]
    return replace(
        tried,
        header=tuple(titles.values()),
        rows=layout.rows[:ROWS],
        choices=choices,
        roles=(
            *TABLE_ROLES,
            *_PLACE_ROLES,
            *(role for role in ("elevation", "tke", *TIME_ROLES[2:-1]) if role in roles),
        ),
        assigned=tuple(assigned),
        guessed=ReadOptions(
            unit=units[0] if units else None,
            encoding=layout.encoding,
            separator=layout.separator,
            decimal=layout.decimal or ".",
            first_row=len(layout.preamble) + 1,
        ),
        signature=repr([column.title for column in columns]),
        self_describing=kind not in PLAIN_FORMATS,
    )


def _roles(path: Path, layout: Layout, options: ReadOptions) -> Roles:
    """As they would be read; or as far as they are known, where they give no velocity yet."""
    columns = describe(layout)
    try:
        return assign(path, layout, options.columns, options)[0]
    except FileError:
        pass
    try:
        if options.columns:
            return as_chosen(path, columns, options.columns)
    except FileError:
        pass
    by_name = {c.role: [c] for c in reversed(columns) if c.role and c.role not in TIME_ROLES}
    return by_name | find_times(layout, columns)


class _Gathered:
    def __init__(self) -> None:
        self.times: list[Floats] = []
        self.velocities: list[Floats] = []

    def append(self, **channels: NDArray[Any]) -> None:
        velocity = channels["vel"]
        self.times.append(channels["time"])
        self.velocities.append(velocity[:, velocity.shape[1] // 2] if velocity.ndim == 3 else velocity)


def _tried(path: Path, book: sheet.Book, blank: Preview, options: ReadOptions, task: Task) -> Preview:
    """Read the first rows, so that what they leave open is asked with the preview and not after it."""
    doubts, samples, trial, problem = Doubts(path), _Gathered(), None, ""
    try:
        record = read_book(book, options, doubts, samples, task)
        trial = Trial(record, np.concatenate(samples.times), np.hstack(samples.velocities), not book.is_cut)
    except Question as question:
        for name in question.fields:
            doubts.ask(name, question.cause, question.advice)
    except FileError as error:
        problem = f"{error.cause} {error.advice}"
    return replace(blank, question=doubts.question() if doubts.causes else None, trial=trial, problem=problem)


def _variables(path: Path) -> Preview:
    with variables.opened(path) as stored:
        contents = named._understood(stored)
        usable = {name: v for name, v in named.usable(contents).items() if "," not in name}
        return Preview(
            "variables",
            ("Variable", "Size", "Unit"),
            tuple((name, " × ".join(map(str, v.shape)), v.text("units")) for name, v in usable.items()),
            {name: name for name in usable},
            named.ROLES,
            tuple((role, variables[0].name) for role, variables in named.guessed_roles(contents).items()),
            signature=repr(list(usable)),
        )
