"""Reading the tables of a file: those that continue each other make one record, and the others one each."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import EPOCH
from tidalgui.readers.merging import Part, group_for, join
from tidalgui.readers.record import ReadOptions, Record, Sink
from tidalgui.readers.text import sheet
from tidalgui.readers.text.blocks import blocks_of
from tidalgui.readers.text.columns import chosen_for
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.parts import MAX_UNREADABLE as MAX_UNREADABLE
from tidalgui.readers.text.parts import TablePart, TableReading

_MINOR_FRACTION = 0.1
"""A table under this share of the largest one's size may be a summary, and is passed over if it cannot be read."""


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    return read_files(path, {"": path}, options, sink, task)


def read_files(path: Path, files: dict[str, Path], options: ReadOptions, sink: Sink, task: Task) -> Record:
    """The tables of some files, which came out of the archive `path`."""
    with sheet.book_of(files, options, task.part(0, 0.3)) as book:
        return _settled(path, book, options, sink, task.part(0.3 if book.sheets[0].is_workbook else 0, 1))


def read_sheet(path: Path, table: sheet.Sheet, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with sheet.book_with(table) as book:
        return _settled(path, book, options, sink, task)


def _settled(path: Path, book: sheet.Book, options: ReadOptions, sink: Sink, task: Task) -> Record:
    doubts = Doubts(path)
    try:
        record = read_book(book, options, doubts, sink, task)
    except FileError:
        # What failed may be only the stand-in for an answer.
        doubts.settle(unattended=bool(options.unattended))
        raise
    return replace(record, notes=(*doubts.settle(unattended=bool(options.unattended)), *record.notes))


def read_book(book: sheet.Book, options: ReadOptions, doubts: Doubts, sink: Sink, task: Task) -> Record:
    """The record that the options choose, with a stand-in for each answer that is left in `doubts`."""
    try:
        tables = [
            block for each in book.sheets for block in blocks_of(each, options, book.folder, task.part(0, 0))
        ]
        parts, notes = _parts(tables, options, doubts, task.part(0, 0.9))
    except FileError as error:
        raise (sheet.about(doubts.path, error) if error.path.parent == book.folder else error) from None
    groups = _grouped(parts, pasted=len(book.sheets) == 1)
    number = options.plan or 1
    if number > len(groups):
        raise FileError(
            doubts.path, f"It has no sampling plan {number}.", f"Choose one from 1 to {len(groups)}."
        )
    chosen = groups[number - 1]
    if len(chosen) == 1:
        _, record, samples = chosen[0]
        sink.append(**{name: samples.read(name) for name in samples.channels})
    else:
        record = join(chosen, sink, task.part(0.9, 1))
        notes.append(f"{counted(len(chosen), 'table')} were joined into one record.")
    if next(part for part in parts if part.samples is chosen[0][2]).record.start is None:
        record = replace(record, start=None)  # it was only lent one, to be joined by
    plans = tuple(map(_described, groups)) if len(groups) > 1 else ()
    if plans:
        notes.append(f"This is plan {number} of {len(plans)} in the file: {plans[number - 1]}.")
    return replace(record, plans=plans, notes=(*record.notes, *notes, *book.notes))


def _parts(
    tables: list[sheet.Sheet], options: ReadOptions, doubts: Doubts, task: Task
) -> tuple[list[TablePart], list[str]]:
    """With notes on the tables that were passed over."""
    parts, notes = [], []
    sizes = [table.text.stat().st_size for table in tables]
    least = _MINOR_FRACTION * max(
        size for size, table in zip(sizes, tables, strict=True) if table is tables[0] or table.names_velocity
    )
    for at, table in enumerate(tables):
        table_doubts, is_minor = Doubts(doubts.path), sizes[at] < least
        columns = chosen_for(table.layout, tables[0].layout, options.columns)
        titles = [line for other in tables[:10] if other is not table for line in other.layout.preamble[-5:]]
        try:
            reading = TableReading(
                replace(table, other_titles=tuple(titles)),
                replace(options, columns=columns),
                table_doubts,
                task.part(at / len(tables), (at + 1) / len(tables)),
            )
            table_parts = reading.parts(bins_apart=options.plan is not None and len(tables) == 1)
            if is_minor and table_doubts.causes.keys() - doubts.causes.keys():
                raise table_doubts.question()
        except FileError as error:
            if (at == 0 or table.names_velocity) and not is_minor:
                doubts.take(table_doubts)
                raise (_within(table, error) if len(tables) > 1 and table.name else error) from None
            if table.names_velocity or len(table.layout.rows) >= 10:
                notes.append(f"“{table.name or 'table 1'}” was passed over. {error.cause}")
            continue
        doubts.take(table_doubts)
        parts += table_parts
    return parts, notes


def _within(table: sheet.Sheet, error: FileError) -> FileError:
    cause = f"In “{table.name}”: {error.cause}"
    if isinstance(error, Question):
        return Question(error.path, cause, error.advice, error.fields)
    return FileError(error.path, cause, error.advice)


def _grouped(parts: list[TablePart], *, pasted: bool) -> list[list[Part]]:
    """The longest first. Within one file, times that count from no date still count from the same moment."""
    groups: list[list[Part]] = []
    named: list[Part] = []
    end_s = 0.0
    for each in parts:
        record = each.record
        if record.start is None and (pasted or each.origin_s is not None):
            origin_s = end_s if each.origin_s is None else each.origin_s
            record = replace(record, start=EPOCH + timedelta(seconds=min(max(origin_s, -1e10), 1e10)))
            end_s = origin_s + record.duration_s
        named.append((Path(each.name.replace("/", " ") or "table 1"), record, each.samples))
    for part in sorted(named, key=lambda part: part[1].start or EPOCH):
        group = group_for(part, groups)
        if group is None:
            groups.append([part])
        else:
            group.append(part)
    place = {id(part): at for at, part in enumerate(named)}
    groups = [sorted(group, key=lambda part: place[id(part)]) for group in groups]
    return sorted(
        groups, key=lambda group: (-sum(record.n_samples for _, record, _ in group), place[id(group[0])])
    )


def _described(group: list[Part]) -> str:
    path, first, _ = group[0]
    name = first.station if first.station and path.name.startswith("table") else path.name
    if len(group) > 1:
        name += f" and {len(group) - 1} more"
    return f"{name}, {counted(sum(record.n_samples for _, record, _ in group), 'sample')}"
