"""Writes resources/kernels.txt: the compiled routines that files of each kind call, with their types.

Run it twice after a routine changes. A run that compiles also lists the routines that only other routines call.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import resources
import tidalgui
from benchmarks.speed import inputs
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


def main() -> None:
    lines: dict[str, None] = {}
    files: list[list[Path]] = [
        [inputs.vector(0.6, 32)],
        [],
        [inputs.profiler("rdi", 1)],
        [inputs.profiler("nortek", 0.5)],
        [inputs.shear_probes(1 / 72)],
    ]
    with tempfile.TemporaryDirectory() as home:
        os.environ["TIDALGUI_HOME"] = home
        for paths in files:
            tidalgui.open(paths, demo=not paths).run()
            lines |= dict.fromkeys(_used())
    resources.path(LIST_NAME).write_text("".join(f"{line}\n" for line in lines), "ascii")


if __name__ == "__main__":
    main()
