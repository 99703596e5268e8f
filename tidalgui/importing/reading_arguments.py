"""The command line's options for files that do not say."""

import argparse
import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tidalgui.readers.options import ReadOptions


def _rate(text: str) -> float:
    with suppress(ValueError):
        if 1e-6 <= float(text) <= 1e6:
            return float(text)
    raise argparse.ArgumentTypeError(f"“{text}” is not a sampling rate in Hz")


def _number(text: str) -> float:
    with suppress(ValueError):
        value = float(text)
        if math.isfinite(value):
            return value
    raise argparse.ArgumentTypeError(f"“{text}” is not a number")


def _above_zero(text: str) -> float:
    if _number(text) <= 0:
        raise argparse.ArgumentTypeError(f"“{text}” is not a number above zero")
    return _number(text)


def from_one(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"“{text}” is not a whole number from 1")
    return int(text)


def reading_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    group = parser.add_argument_group("for files that do not say")
    group.add_argument("--rate", type=_rate, metavar="HZ", help="sampling rate")
    group.add_argument(
        "--unit", choices=("m/s", "cm/s", "mm/s", "knots", "ft/s", "km/h", "mph"), help="unit of velocity"
    )
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="how to read 01/02/03")
    group.add_argument(
        "--columns",
        metavar="ROLE=N,...",
        help="column numbers from 1 or variable names, as in time=1,u=2,v=3,w=4",
    )
    group.add_argument(
        "--time-unit",
        choices=(
            "s",
            "ms",
            "min",
            "h",
            "days",
            "unix",
            "matlab",
            "excel",
            "julian",
            "hhmm",
            "hh.mm",
            "hhmmss",
        ),
        help="what a time column of plain numbers counts",
    )
    group.add_argument("--zone", help="of times that state none: UTC, UTC+2, PST or Europe/London")
    group.add_argument("--direction", choices=("to", "from"), help="where the water flows to, or comes from")
    group.add_argument(
        "--fill", type=_number, metavar="VALUE", help="a number that stands for a missing value"
    )
    group.add_argument("--numbered", choices=("components", "cells"), help="what Vel1, Vel2, Vel3 are")
    group.add_argument(
        "--repeats", choices=("first", "shift", "apart"), help="for times that occur twice with other values"
    )
    group.add_argument(
        "--first-cell", dest="first_cell_m", type=_number, metavar="M", help="distance to a table's cell 1"
    )
    group.add_argument(
        "--cell-size", dest="cell_size_m", type=_above_zero, metavar="M", help="of a table's numbered cells"
    )
    group.add_argument("--encoding", help="such as utf-8 or cp1252")
    group.add_argument(
        "--separator", choices=(",", ";", "|", "tab", "space"), metavar="MARK", help=", ; | tab or space"
    )
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    group.add_argument("--first-row", type=from_one, metavar="N", help="the line on which the data starts")
    group.add_argument("--sheet", help="one sheet of a workbook, or file of an archive; default: all")
    group.add_argument("--plan", type=from_one, metavar="N", help="one of the sampling plans in a file")
    group.add_argument(
        "--element", type=from_one, metavar="N", help="of a model, for the timeline; default: the fastest"
    )
    return parser


def read_options(parsed: argparse.Namespace) -> "ReadOptions":
    # Not at the top: the readers load numpy and numba, whose settings `cli.main` has yet to make.
    from tidalgui.readers.options import ReadOptions

    given: dict[str, Any] = {name: getattr(parsed, name, None) for name in vars(ReadOptions())}
    separator = {"tab": "\t", "space": " "}.get(parsed.separator, parsed.separator)
    given.update(rate_hz=parsed.rate, separator=separator)
    return ReadOptions(**given)
