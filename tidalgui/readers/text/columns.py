"""What each column of a table holds, weighed from its name, its unit and its numbers."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from tidalgui.errors import Question
from tidalgui.formatting import listed
from tidalgui.readers.names import ROLES, known_unit
from tidalgui.readers.record import METRES_PER_SECOND, ReadOptions
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.text.headings import VELOCITY_ROLES, Heading, heading
from tidalgui.readers.text.layout import Cells, Layout
from tidalgui.readers.text.time_columns import TIME_ROLES, Roles, find_times
from tidalgui.readers.text.words import COMPASS_POINTS, kinds_in

FLOW_ROLES = (*VELOCITY_ROLES, "direction")
KEY_ROLES = ("bin", "depth", "height", "station", "unit", "latitude", "longitude")
"""Columns that say where a row was measured, or in what."""
_ALL_ROLES = {*ROLES, *TIME_ROLES, *KEY_ROLES}
_FAMILIES = (("east", "north"), ("u", "v"), ("speed", "direction"), ("u",), ("speed",))
"""The ways to give a velocity, the best first."""
_SMALL_THIRD = 0.3
"""A vertical velocity is under this share of the horizontal one, which no third cell of a profile is."""
_SLOWEST_SOUND = 1300.0
_NAMING = "Name the columns, as in --columns time=1,u=2,v=3,w=4."


def describe(layout: Layout) -> list[Heading]:
    """Every column, by the header lines that tell most: names, with units or a second line of names."""
    best = [heading(i, "") for i in range(layout.width)]
    headers = layout.headers[-6:]
    for at, names in enumerate(headers):
        above = [line for line in headers[max(at - 1, 0) : at] if "unit" not in kinds_in(" ".join(line))]
        near = [*headers[at + 1 : at + 3], *above]
        units = next((line for line in near if _is_units(line)), tuple("" for _ in names))
        ways = [names]
        if above and not _is_units(above[0]) and any(above[0][1:]) and re.search(r"\w", "".join(names)):
            ways.append(_under_groups(above[0], names))
        tried = [[heading(i, *cells) for i, cells in enumerate(zip(way, units, strict=True))] for way in ways]
        columns = max(tried, key=_told)
        if _told(columns) >= _told(best) and not (_is_units(names) and any(c.title for c in best)):
            best = columns
    return best


def _is_units(cells: Cells) -> bool:
    """Beside `m/s` or `deg`, a line of units may have anything, such as `UTC` or `yyyy-mm-dd`."""
    units = [known_unit(cell) for cell in cells]
    named = any(heading(0, cell).sure and heading(0, cell).role in FLOW_ROLES for cell in cells)
    return not named and any(unit in (*METRES_PER_SECOND, "deg", "ms", "s") for unit in units)


def _under_groups(groups: Cells, names: Cells) -> Cells:
    """A merged cell above several columns is written in the first of them."""
    joined, group = [], ""
    for above, name in zip(groups, names, strict=True):
        group = above or group
        joined.append(f"{group} {name}".strip())
    return tuple(joined)


def _told(columns: list[Heading]) -> tuple[int, int, int]:
    flow = [c for c in columns if c.role in FLOW_ROLES]
    return (
        len({(c.role, c.cell) for c in flow if c.sure}),
        len({c.role for c in columns if c.role}),
        sum(c.unit in METRES_PER_SECOND for c in flow),
    )


def assign(
    path: Path,
    layout: Layout,
    chosen: str | None,
    options: ReadOptions | None = None,
    doubts: Doubts | None = None,
) -> tuple[Roles, list[str]]:
    """The columns of each role, and notes on what was assumed. A velocity has one for each cell of a profile."""
    columns, options, doubts = describe(layout), options or ReadOptions(), doubts or Doubts(path)
    if chosen is not None:
        roles, notes = as_chosen(path, columns, chosen), list[str]()
        if options.rate_hz is None and not roles.keys() & set(TIME_ROLES):
            roles |= find_times(layout, _unused(columns, roles))
    elif any(column.title for column in columns):
        roles = find_times(layout, columns)
        flow, notes = _flow(path, layout, _unused(columns, roles), options, doubts)
        roles |= flow
        roles |= _others(layout, _unused(columns, roles))
    else:
        roles = _by_position(layout, columns)
        taken = ", ".join(
            f"{role}={c.index + 1}" for role, role_columns in roles.items() for c in role_columns
        )
        notes = [f"The columns have no names, and were taken as {taken}."]
    if not ("u" in roles or "speed" in roles or {"east", "north"} <= roles.keys()):
        raise _ask(path, "No column is named as a velocity (such as u, v, w, east, north or speed).")
    counts = {role: len(roles[role]) for role in FLOW_ROLES if role in roles}
    if len(set(counts.values())) > 1:
        raise _ask(
            path, f"It has {listed([f'{n} for {role}' for role, n in counts.items()])}, which do not pair up."
        )
    return roles, notes


def _ask(path: Path, cause: str) -> Question:
    return Question(path, cause, _NAMING, ("columns",))


def _unused(columns: list[Heading], roles: Roles) -> list[Heading]:
    used = {column.index for role_columns in roles.values() for column in role_columns}
    return [column for column in columns if column.index not in used]


def as_chosen(path: Path, columns: list[Heading], chosen: str) -> Roles:
    """The roles that `ReadOptions.columns` gives."""
    roles: Roles = {}
    for item in chosen.split(","):
        role, _, wanted = (part.strip() for part in item.partition("="))
        numbers = [c.index + 1 for c in columns if wanted and c.title == wanted][:1] or _numbers(wanted)
        if role not in _ALL_ROLES or not numbers or not all(1 <= n <= len(columns) for n in numbers):
            raise _ask(path, f"“{item}” does not name a role and one of its {len(columns)} columns.")
        roles.setdefault(role, []).extend(columns[number - 1] for number in numbers)
    return roles


def chosen_for(layout: Layout, first: Layout, chosen: str | None) -> str | None:
    """The columns that were chosen in the `first` table of a file, as they stand in another; None if they do not."""
    if chosen is None or layout is first:
        return chosen
    bare = [[re.sub(r"\s*[(\[].*", "", c.title).lower() for c in describe(each)] for each in (first, layout)]
    if bare[0] == bare[1]:
        return chosen
    pairs = [
        (role, bare[0][c.index])
        for role, role_columns in as_chosen(Path(), describe(first), chosen).items()
        for c in role_columns
    ]
    if not all(bare[1].count(name) == 1 for _, name in pairs):
        return None
    return ",".join(f"{role}={bare[1].index(name) + 1}" for role, name in pairs)


def _numbers(text: str) -> list[int]:
    """From `3`, `2-6` or `2+4+6`."""
    numbers: list[int] = []
    for part in text.split("+"):
        span = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part)
        if span is None:
            return []
        numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers


def _by_position(layout: Layout, columns: list[Heading]) -> Roles:
    roles = find_times(layout, columns)
    if not roles and layout.advances(0):
        # Whole numbers may be a count of samples, and not seconds at all.
        if layout.width != 4 or all(row[0].isdecimal() for row in layout.rows):
            return {}
        roles = {"time": columns[:1]}
    rest = [column for column in _unused(columns, roles) if not layout.is_empty(column.index)]
    if len(rest) != 3 and (roles or len(rest) != 1):
        return {}
    if (
        len(rest) == 3
        and _looks_like_direction(layout, rest[1])
        and not np.any(layout.values(rest[2].index) < 0)
    ):
        return {}
    return roles | {role: [column] for role, column in zip("uvw", rest, strict=False)}


def _flow(
    path: Path, layout: Layout, columns: list[Heading], options: ReadOptions, doubts: Doubts
) -> tuple[Roles, list[str]]:
    """The velocity and direction columns."""
    candidates = _candidates(layout, columns)
    if {"east", "north"} <= candidates.keys() and "u" in candidates and not candidates.keys() & {"v", "w"}:
        candidates["w"] = candidates.pop("u")  # VelE, VelN, VelU
    for letter in "uv":
        if candidates.keys() - {"w"} == {letter, "direction"} and np.all(
            layout.values(candidates[letter][0].index) >= 0
        ):
            candidates["speed"] = candidates.pop(letter)
    families = [family for family in _FAMILIES if set(family) <= candidates.keys()]
    if not families:
        return {}, []
    family = max(families, key=lambda family: _evidence([candidates[role][0] for role in family]))
    roles, notes = {role: _one_or_cells(path, role, candidates[role]) for role in family}, []
    if len(family) == 2 and all(_are_two_probes(role_columns) for role_columns in roles.values()):
        roles = {role: role_columns[:1] for role, role_columns in roles.items()}
    first = roles[family[0]]
    if len(family) == 1 and len(first) > 1 and _are_components(layout, first, options, doubts):
        roles = {role: [column] for role, column in zip("uvw", first, strict=False)}
        notes.append(
            f"{listed([f'“{c.title}”' for c in first[:3]])} were read as components of one velocity."
        )
    elif "w" in candidates:
        cells = [c for c in candidates["w"] if c.cell in {each.cell for each in first}]
        if len(first) == 1:
            roles["w"] = [min(candidates["w"], key=lambda c: c.cell not in (None, first[0].cell))]
        elif len(cells) == len(first):
            roles["w"] = _one_or_cells(path, "w", cells)
    if len(family) == 2 and len(first) > 1 and [c.cell for c in first] != [c.cell for c in roles[family[1]]]:
        raise _ask(path, f"Its columns for {family[0]} and for {family[1]} are not of the same cells.")
    notes += [
        f"“{c[0].title}” was read as {role}." for role, c in roles.items() if not c[0].sure and len(c) == 1
    ]
    return roles, notes + _left_over(layout, _unused(columns, roles), roles, doubts)


def _are_two_probes(columns: list[Heading]) -> bool:
    """As in Vx_0 and Vx_1, of which the first is read."""
    return [c.cell for c in columns] == [0, 1] and not (columns[0].in_metres or "cell" in columns[0].kinds)


def _evidence(family: list[Heading]) -> tuple[int, bool, bool]:
    """Without a unit, East and North may be a position."""
    return len(family), all(column.sure for column in family), family[0].unit in METRES_PER_SECOND


def _candidates(layout: Layout, columns: list[Heading]) -> Roles:
    """For each role, the columns whose names are sure, or else those that are likely."""
    candidates: Roles = {}
    for column in columns:
        cells = layout.sample(column.index)
        has_numbers = layout.is_numeric(column.index) or all(cell.lower() in COMPASS_POINTS for cell in cells)
        if column.role in FLOW_ROLES and (has_numbers or column.sure):
            candidates.setdefault(column.role, []).append(column)
    bare = [
        c for c in columns if c.role is None and c.cell is not None and c.kinds <= {"cell", "depth", "height"}
    ]
    if (
        not candidates
        and len(bare) >= 3
        and not any(re.search(r"[A-Za-z]", c.title) for c in bare if not c.kinds and not c.in_metres)
    ):
        candidates["speed"] = [
            replace(column, in_metres=column.in_metres or not column.kinds) for column in bare
        ]
    return {role: [c for c in some if c.sure] or some for role, some in candidates.items()}


def _one_or_cells(path: Path, role: str, columns: list[Heading]) -> list[Heading]:
    """Several columns of one role are a profile if each has its own number. A depth mean may stand beside them."""
    cells = sorted((c for c in columns if c.cell is not None), key=lambda c: c.cell or 0)
    plain = [c for c in columns if c.cell is None]
    if len(cells) > (2 if plain else 0) and len({c.cell for c in cells}) == len(cells):
        return cells
    if len(plain) == 1:
        return plain
    first, second = (plain or cells)[:2]
    # The same speed in several units leaves no doubt.
    units = {c.unit for c in plain} & METRES_PER_SECOND.keys()
    if plain and len(units) == len(plain) and first.sure and first.kinds == second.kinds:
        return [first]
    raise _ask(path, f"Columns {first.index + 1} and {second.index + 1} could both be {role}.")


def _are_components(layout: Layout, columns: list[Heading], options: ReadOptions, doubts: Doubts) -> bool:
    """Whether columns that differ only by a number are the components of one velocity, or cells."""
    if options.numbered is not None:
        return options.numbered == "components"
    if (
        len(columns) > 4
        or columns[0].in_metres
        or "cell" in columns[0].kinds
        or columns[0].cell not in (0, 1)
    ):
        return False
    sizes = [float(np.median(np.abs(np.append(layout.values(c.index), 0)))) for c in columns]
    if len(columns) > 2 and max(sizes[2:]) < _SMALL_THIRD * max(sizes[:2]):
        return True
    titles = listed([f"“{c.title}”" for c in columns])
    cause = f"{titles} could be the components of one velocity, or cells of a profile."
    advice = "Say which with --numbered components or cells."
    doubts.ask("numbered", cause, advice, "They were read as components.")
    return True


def _looks_like_direction(layout: Layout, column: Heading) -> bool:
    values = layout.values(column.index)
    values = values[np.abs(values) < 900]
    in_range = values.size > 0 and values.min() >= 0 and 45 < values.max() <= 360 and np.ptp(values) > 0
    return bool(in_range) and not layout.advances(column.index)


def _left_over(layout: Layout, unused: list[Heading], roles: Roles, doubts: Doubts) -> list[str]:
    """Ask about a column that could complete the velocity, and name any other velocity that is not read."""
    unused = [c for c in unused if "other" not in c.kinds and layout.is_numeric(c.index)]
    speeds = [c for c in unused if c.role in VELOCITY_ROLES or c.unit in METRES_PER_SECOND]
    speeds = [c for c in speeds if c.unit != "m/s" or not np.all(layout.values(c.index) > _SLOWEST_SOUND)]
    if not roles.keys() & {"north", "v", "direction"}:
        angles = [
            c
            for c in unused
            if c.role == "direction"
            or (c.role is None and (c.unit == "deg" or (c.unit is None and _looks_like_direction(layout, c))))
        ]
        partners = [c for c in speeds if c.role in ("east", "north", "v") or not c.sure or c.role is None]
        if angles and "speed" in roles:
            doubts.ask("columns", f"“{angles[0].title}” could be the direction.", _NAMING, "It was left out.")
        elif partners:
            cause = f"“{partners[0].title}” could be a second component of the velocity."
            doubts.ask("columns", cause, _NAMING, "It was left out.")
    if not speeds:
        return []
    more = f" and {len(speeds) - 3} more" if len(speeds) > 3 else ""
    return [f"Not read, though named as velocity: {', '.join(f'“{c.title}”' for c in speeds[:3])}{more}."]


def _others(layout: Layout, columns: list[Heading]) -> Roles:
    roles: Roles = {}
    for column in columns:
        if layout.is_empty(column.index):
            continue
        if column.role in ("corr", "snr"):
            roles.setdefault(column.role, []).append(column)
        elif column.role in ("pressure", "elevation", "tke", *KEY_ROLES):
            is_text = column.role in ("station", "unit")
            in_metres = all(re.fullmatch(r"[-+\d.,]+ ?m", cell) for cell in layout.sample(column.index))
            if column.sure if is_text else layout.is_numeric(column.index) or in_metres:
                role = "depth" if column.role == "pressure" and "depth" in column.kinds else column.role
                roles.setdefault(role, [column])
    return roles
