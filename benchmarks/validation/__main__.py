"""Runs every case and writes docs/validation.md. The exit status is 1 if any row fails."""

import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.validation import _public_files
from benchmarks.validation._page import line, module_of, page
from benchmarks.validation.case import Row

_MODULES = [
    importlib.import_module(f"benchmarks.validation.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
]
QUICK = tuple(case for module in _MODULES for case in getattr(module, "CASES", ()))
"""The cases that the tests run too."""
CASES = (*QUICK, *(case for module in _MODULES for case in getattr(module, "LONG_CASES", ())))


def _rows(index: int) -> list[Row]:
    return list(CASES[index]())


def show(names: list[str]) -> int:
    """Prints the rows of the cases named as MODULE.CASE, and leaves the page alone."""
    known = {f"{module_of(case)}.{case.__name__}": case for case in CASES}
    if not set(names) <= set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    rows = [row for name in names for row in known[name]()]
    print("\n".join(map(line, rows)))
    return int(not all(row.passed for row in rows))


def main() -> int:
    yield_table = list(_public_files.table())
    with ProcessPoolExecutor(2) as pool:
        # The long cases are last, and must not start when the other worker is about to fall idle.
        sections = list(pool.map(_rows, reversed(range(len(CASES)))))[::-1]
    text = page(dict(zip(CASES, sections, strict=True)), yield_table)
    (Path(__file__).parents[2] / "docs" / "validation.md").write_text(text, "utf-8")
    failed = [row.what for rows in sections for row in rows if not row.passed]
    print("\n".join(f"Failed: {what}" for what in failed) or "Every row passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(show(sys.argv[1:]) if sys.argv[1:] else main())
