"""Synthetic tables that hold one known record, written with a random mixture of people's habits."""

import gzip
import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

UNITS = {
    "m/s": (1.0, 3, ["m/s", "m s-1", "m/sec", "m.s-1", "metres per second"]),
    "cm/s": (100.0, 1, ["cm/s", "cm/sec", "cm s^-1"]),
    "mm/s": (1000.0, 0, ["mm/s", "mm/sec"]),
    "knots": (3600 / 1852, 3, ["knots", "kn", "kt", "Knoten", "nœuds", "nudos"]),
    "km/h": (3.6, 3, ["km/h", "kph"]),
    "ft/s": (1 / 0.3048, 3, ["ft/s", "feet per second"]),
}
EAST_NORTH = [
    ("east", "north"),
    ("Eastward velocity", "Northward velocity"),
    ("VelE", "VelN"),
    ("u_east", "v_north"),
    ("Ostkomponente", "Nordkomponente"),
    ("Vitesse Est", "Vitesse Nord"),
    ("Velocidad Este", "Velocidad Norte"),
    ("UCUR", "VCUR"),
    ("Current E-W east", "Current N-S north"),
]
SPEEDS = [
    "Speed",
    "Current speed",
    "Strömungsgeschwindigkeit",
    "Vitesse du courant",
    "Velocità",
    "Stroomsnelheid",
    "SPD",
]
TO = [
    "Direction",
    "Dir (deg)",
    "Direction to (deg)",
    "Richtung",
    "Dirección",
    "Direction (deg from north)",
    "CurDir",
]
FROM = ["Direction (from)", "Direction from (deg)", "dir_from", "Richtung (aus)", "Coming from direction"]
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y/%m/%d %H:%M:%S",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d/%m/%y %H:%M:%S",
    "%y/%m/%d %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%d %B %Y %Hh%Mm%S",
    "%a %b %d %H:%M:%S %Y",
    "%Y%m%d%H%M%S",
    "%Y%m%dT%H%M%S",
    "%Y-%m-%d_%H-%M-%S",
    "%H:%M:%S %d.%m.%Y",
]
SPLIT_STAMPS = [
    {"Date": "%Y-%m-%d", "Time": "%H:%M:%S"},
    {"Datum": "%d.%m.%Y", "Uhrzeit": "%H:%M:%S"},
    {"Fecha": "%d/%m/%Y", "Hora": "%H:%M:%S"},
    {"Data": "%d/%m/%Y", "Ora": "%H.%M.%S"},
    {"Date": "%Y%m%d", "Time": "%H%M%S"},
    {"Date": "%m/%d/%Y", "Time": "%I:%M:%S", "AM/PM": "%p"},
    {"YYYY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M", "ss": "%S"},
    {"Tag": "%d", "Monat": "%m", "Jahr": "%Y", "Stunde": "%H", "Minute": "%M", "Sekunde": "%S"},
    {"Année": "%Y", "Mois": "%m", "Jour": "%d", "Heure": "%H:%M:%S"},
    {"Year": "%Y", "DOY": "%j", "Time": "%H:%M:%S"},
]
TITLES = [
    ["Harbour survey, spring"],
    ["Position|59.14|-2.81", ""],
    ["# exported 2024-06-01 09:30 UTC", "# 12.5"],
]


@dataclass
class Written:
    start: datetime
    time_s: np.ndarray
    velocity: np.ndarray
    """East and north, with NaN where a fill value was written."""
    answers: dict
    """The true answer to each question that the table may raise."""
    utc_offset_s: float | None
    habits: list


def write(path, seed):
    rng, habits = np.random.default_rng(seed), []

    def pick(options):
        habits.append(options[rng.integers(len(options))])
        return habits[-1]

    count, step_s = int(rng.integers(120, 260)), pick([30, 600, 900, 1800])
    start = datetime(2021, 5, 1) + timedelta(days=int(rng.integers(100)), minutes=10 * int(rng.integers(144)))
    time_s = step_s * np.arange(count, dtype=float)
    along = 1.8 * np.sin(2 * np.pi * time_s / 44714 + rng.uniform(0, 6)) + 0.3
    velocity = np.outer([0.8, 0.6], along) + rng.normal(0, 0.03, (2, count))
    separator, decimal = pick([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")])
    unit = pick(list(UNITS))
    scale, digits, spellings = UNITS[unit]
    grouped = digits == 0 and pick([True, False])

    def number(value, digits=digits):
        text = f"{value:,.{digits}f}" if grouped else f"{value:.{digits}f}"
        text = text.translate(str.maketrans(".,", ",.")) if decimal == "," else text
        return f'"{text}"' if separator in text else text

    columns, answers, offset_s = _times([start + timedelta(seconds=s) for s in time_s], pick, decimal)
    if pick([True, False]):
        names, values = list(pick(EAST_NORTH)), [[number(v * scale) for v in row] for row in velocity]
        has_unit = [True, True]
    else:
        turn = pick([0, 180])
        names, has_unit = [pick(SPEEDS), pick(FROM if turn else TO)], [True, False]
        degrees = (np.degrees(np.arctan2(*velocity)) + turn) % 360
        values = [[number(v * scale) for v in np.hypot(*velocity)], [number(d, 2) for d in degrees]]
    fill = pick([None, "", "NaN", "-9999", "-999", "-32768", "9999"])
    if fill is not None:
        for at in rng.choice(np.arange(5, count - 5), 4, replace=False):
            values[0][at] = values[1][at] = fill
            velocity[:, at] = np.nan
    spelling, where = pick(spellings), pick(["({})", "[{}]", "row", "title", "footer", "nowhere"])
    if "{" in where:
        names = [
            f"{name} {where.format(spelling)}" if own else name
            for name, own in zip(names, has_unit, strict=True)
        ]
    if where == "nowhere" and unit not in ("m/s", "mm/s"):
        where = "title"  # without one, knots are no different from m/s
    units = dict(zip(names, (spelling if own else "" for own in has_unit), strict=True))
    columns |= dict(zip(names, values, strict=True))
    for name in pick([[], ["Operator", "Quality"], ["Wind speed (m/s)", "Temperature (°C)"], ["Battery"]]):
        is_text = name in ("Operator", "Quality")
        columns[name] = ["good" if is_text else number(rng.uniform(5, 15), 1) for _ in range(count)]
    order = list(columns) if pick([True, True, False]) else [*list(columns)[-1:], *list(columns)[:-1]]
    header = [separator.join(order)]
    if where == "row":
        header.append(separator.join(units.get(name, "") for name in order))
    rows = _disordered(
        [separator.join(row) for row in zip(*map(columns.get, order), strict=True)], header, pick, rng
    )
    said = [f"All speeds are in {spelling}"]
    title = [line.replace("|", separator) for line in pick([[], *TITLES])]
    lines = [
        *title,
        *(said if where == "title" else ()),
        *header,
        *rows,
        *(said if where == "footer" else ()),
    ]
    content = pick(["\n", "\r\n"]).join(lines).encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    packing = pick(["", "", "", "gz", "zip"])
    if packing == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("data/table.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if packing else content)
    return Written(start, time_s, velocity, {**answers, "unit": unit, "decimal": decimal}, offset_s, habits)


def _times(moments, pick, decimal):
    """The time columns, the true order of their dates, and the zone that they state."""
    way = pick(["one", "one", "several", "several", "zoned", "serial", "unix"])
    if way == "serial":
        days = [(moment - datetime(1899, 12, 30)) / timedelta(days=1) for moment in moments]
        return {"Time": [f"{day:.6f}".replace(".", decimal) for day in days]}, {"time_unit": "excel"}, None
    if way == "unix":
        return {"timestamp": [f"{(m - datetime(1970, 1, 1)).total_seconds():.0f}" for m in moments]}, {}, 0
    offset_s = None
    if way == "zoned":
        name, suffix, offset_s = pick(
            [("time", "+02:00", 7200), ("time", " PST", -28800), ("Time (UTC-3)", "", -10800)]
        )
        forms = {name: "%Y-%m-%d %H:%M:%S" + suffix}
    else:
        forms = (
            pick(SPLIT_STAMPS) if way == "several" else {pick(["time", "Zeit", "Date Time"]): pick(STAMPS)}
        )
    written = " ".join(forms.values()).replace("%M", "").lower().replace("%b", "%m")
    order = "".join(sorted("dmy", key=lambda part: written.find("%" + part)))
    columns = {name: [moment.strftime(form) for moment in moments] for name, form in forms.items()}
    return columns, {"date_order": order}, 0 if written.endswith("z") else offset_s


def _disordered(rows, header, pick, rng):
    half = len(rows) // 2
    return {
        "in order": rows,
        "newest first": rows[::-1],
        "shuffled": [rows[i] for i in rng.permutation(len(rows))],
        "doubled": [row for row in rows for _ in "ab"],
        "overlapping": rows[: half + 20] + header + rows[half:],
        "halves swapped": rows[half:] + rows[:half],
        "blank lines": [*rows[:half], "", "", *rows[half:]],
    }[
        pick(
            [
                "in order",
                "in order",
                "newest first",
                "shuffled",
                "doubled",
                "overlapping",
                "halves swapped",
                "blank lines",
            ]
        )
    ]
