"""Writes resources/kernels.txt: the compiled routines that files of each kind call, with their types.

Run it twice after a routine changes. A run that compiles also lists the routines that only other routines call.
"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import resources
import tidalgui
from benchmarks.speed import inputs
from tidalgui._storage.disk import temporary_folder
from tidalgui.shell.warming import LIST_NAME, described


def _used() -> Iterator[str]:
    for module_name, module in sorted(sys.modules.items()):
        if module_name.partition(".")[0] not in ("analysis", "tidalgui"):
            continue
        for name, kernel in vars(module).items():
            if isinstance(kernel, Dispatcher) and kernel.py_func.__module__ == module_name:
                for signature in kernel.signatures:
                    with suppress(TypeError):
                        yield json.dumps([module_name, name, [described(kind) for kind in signature]])


def exercise() -> list[str]:
    """Analyse a file of each kind, and list the routines that were called, the most needed first."""
    lines: dict[str, None] = {}
    files: list[list[Path]] = [
        [],
        [inputs.profiler("rdi", 0.3)],
        [inputs.profiler("nortek", 0.3)],
        [inputs.vector(0.3, 32)],
        [inputs.shear_probes(1 / 72)],
    ]
    with temporary_folder() as home:
        os.environ["TIDALGUI_HOME"] = str(home)
        for paths in files:
            tidalgui.open(paths, demo=not paths).run()
            lines |= dict.fromkeys(_used())
    return list(lines)


def main() -> None:
    resources.path(LIST_NAME).write_text("".join(f"{line}\n" for line in exercise()), "ascii")


if __name__ == "__main__":
    main()
