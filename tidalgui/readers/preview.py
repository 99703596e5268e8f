"""What the import preview shows: a file's first rows, and what would be made of them."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from tidalgui import readers
from tidalgui.errors import FileError, Question, explaining
from tidalgui.jobs import Task
from tidalgui.readers import arrays, text
from tidalgui.readers.arrays import named, variables
from tidalgui.readers.names import CALENDAR
from tidalgui.readers.record import ReadOptions
from tidalgui.readers.text import sheet, workbook
from tidalgui.readers.text.columns import assign, describe
from tidalgui.readers.text.table import read_sheet

ROWS = 12
TABLE_ROLES = ("time", "date", "u", "v", "w", "east", "north", "speed", "direction", "pressure")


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


def preview(path: Path, options: ReadOptions, task: Task) -> Preview:
    reader = readers.reader_for(path)
    with explaining(path):
        if reader in (text.READER, text.WORKBOOK_READER, text.NOAA_READER):
            return _table(path, options, task, is_workbook=reader is text.WORKBOOK_READER)
        return _variables(path) if reader is arrays.READER else Preview()


def _table(path: Path, options: ReadOptions, task: Task, *, is_workbook: bool) -> Preview:
    blank = Preview(
        "workbook" if is_workbook else "text", sheets=tuple(workbook.sheet_names(path)) if is_workbook else ()
    )
    try:
        with sheet.opened(path, options, task, most_rows=3000) as table:
            layout, origin, question = table.layout, table.origin, _first_question(path, table, options, task)
    except FileError as error:
        return replace(
            blank,
            self_describing=not is_workbook and options == ReadOptions(),
            problem=f"{error.cause} {error.advice}",
        )
    columns = describe(layout)
    try:
        roles = assign(path, layout, options.columns)[0]
    except FileError:
        roles = {column.role: [column] for column in columns if column.role}
    titles = {str(c.index + 1): c.title or f"Column {c.index + 1}" for c in columns}
    unit = next((c.unit for role in ("u", "east", "speed") for c in roles.get(role, ())), None)
    return replace(
        blank,
        header=tuple(titles.values()),
        rows=layout.rows[:ROWS],
        choices=titles,
        roles=TABLE_ROLES
        + tuple(role for role in ("elevation", "tke") if role in roles)
        + CALENDAR * ("year" in roles),
        assigned=tuple((role, str(column.index + 1)) for role, found in roles.items() for column in found),
        guessed=ReadOptions(
            unit=unit,
            encoding=layout.encoding,
            separator=layout.separator,
            decimal=layout.decimal,
            first_row=len(layout.preamble) + 1,
        ),
        question=question,
        signature=repr([column.title for column in columns]),
        self_describing=origin[0] not in ("Delimited text", "Workbook"),
    )


class _Enough(Exception):
    """Ends a trial reading at its first samples."""

    def append(self, **channels: object) -> None:
        raise self


def _first_question(path: Path, table: sheet.Sheet, options: ReadOptions, task: Task) -> Question | None:
    """What the first rows already leave open, so that it is asked with the preview and not after it."""
    try:
        read_sheet(path, table, options, _Enough(), task)
    except Question as question:
        return question
    except (_Enough, FileError):
        pass
    return None


def _variables(path: Path) -> Preview:
    with variables.opened(path) as contents:
        usable = {name: v for name, v in named.usable(contents).items() if "," not in name}
        return Preview(
            "variables",
            ("Variable", "Size", "Unit"),
            tuple((name, " × ".join(map(str, v.shape)), v.text("units")) for name, v in usable.items()),
            {name: name for name in usable},
            named.ROLES,
            tuple((role, found[0].name) for role, found in named.guessed_roles(contents).items()),
            signature=repr(list(usable)),
        )
