"""Runs every case and writes docs/validation.md. The exit status is 1 if any row fails."""

import importlib
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.validation.case import Row
from tidalgui.formatting import number

_MODULES = [
    importlib.import_module(f"benchmarks.validation.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
]
QUICK = tuple(case for module in _MODULES for case in getattr(module, "CASES", ()))
"""The cases that the tests run too."""
CASES = (*QUICK, *(case for module in _MODULES for case in getattr(module, "LONG_CASES", ())))
INTRODUCTION = """# Validation

Each estimator against an answer known in advance, on seeded synthetic data. A row of several seeds shows the worst,
unless it says that it is a mean or a share. A row that misses its range is marked, and stays on the page. None of this
reproduces the site results of [the five papers](methods.md#the-five-papers), whose records are not public.

`python -m benchmarks.validation` writes this page, and `python -m benchmarks.validation MODULE.CASE` prints one
section. The tests run the quick sections. The seas and signals are in `benchmarks/synthetic/` and
`benchmarks/validation/signals.py`.
"""


def _rows(index: int) -> list[Row]:
    return list(CASES[index]())


def _line(row: Row) -> str:
    def shown(value: float) -> str:
        return number(int(value) if math.isfinite(value) and value == int(value) else value)

    tested = math.isfinite(row.low)
    accepted = f"{shown(row.low)} to {shown(row.high)}" if tested else "for information"
    verdict = "" if not tested else "pass" if row.passed else "**miss**"
    return f"| {row.what} | {shown(row.truth)} | {shown(row.estimate)} | {accepted} | {verdict} |"


def show(names: list[str]) -> int:
    """Prints the rows of the cases named as MODULE.CASE, and leaves the page alone."""
    known = {f"{case.__module__.rpartition('.')[2]}.{case.__name__}": case for case in CASES}
    if not set(names) <= set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    rows = [row for name in names for row in known[name]()]
    print("\n".join(map(_line, rows)))
    return int(not all(row.passed for row in rows))


def main() -> int:
    with ProcessPoolExecutor(2) as pool:
        # The long cases are last, and must not start when the other worker is about to fall idle.
        sections = list(pool.map(_rows, reversed(range(len(CASES)))))[::-1]
    lines = [INTRODUCTION]
    for case, rows in zip(CASES, sections, strict=True):
        lines += [
            f"## {case.__doc__}\n",
            "| Case | Truth | Estimate | Accepted | |",
            "|---|---|---|---|---|",
            *map(_line, rows),
            "",
        ]
    (Path(__file__).parents[2] / "docs" / "validation.md").write_text("\n".join(lines), "utf-8")
    failed = [row.what for rows in sections for row in rows if not row.passed]
    print("\n".join(f"Failed: {what}" for what in failed) or "Every row passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(show(sys.argv[1:]) if sys.argv[1:] else main())
