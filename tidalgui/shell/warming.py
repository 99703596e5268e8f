"""Compiling the fast routines while the window is idle, so that the first analysis is as quick as the next.

`resources/kernels.txt` lists each routine with the types that real files give it. `python -m benchmarks.kernels`
writes it. A routine that the list lacks is simply compiled when it is first used.
"""

import importlib
import json
import logging
import threading
from collections.abc import Callable, Iterator
from typing import Any

from numba import types

import resources

LIST_NAME = "kernels.txt"
_PAUSE_S = 0.25


def described(kind: Any) -> Any:
    """A numba type as JSON."""
    if isinstance(kind, types.Array):
        return {"of": str(kind.dtype), "ndim": kind.ndim, "layout": kind.layout, "readonly": not kind.mutable}
    if isinstance(kind, types.Tuple | types.UniTuple):
        return [described(part) for part in kind.types]
    if isinstance(kind, types.Number | types.Boolean | types.NoneType):
        return str(kind)
    raise TypeError(f"{kind} cannot be listed")


def _built(text: Any) -> Any:
    if isinstance(text, dict):
        return types.Array(_built(text["of"]), text["ndim"], text["layout"], readonly=text["readonly"])
    if isinstance(text, list):
        return types.Tuple([_built(part) for part in text])
    return types.boolean if text == "bool" else getattr(types, text)


def listed() -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Each routine that still exists, with the types of its arguments, the most needed first."""
    for line in resources.path(LIST_NAME).read_text("ascii").splitlines():
        module, name, kinds = json.loads(line)
        try:
            yield getattr(importlib.import_module(module), name), tuple(map(_built, kinds))
        except (ImportError, AttributeError):
            continue


class Warming:
    """A thread that gives way, between routines, whenever `is_busy`."""

    def __init__(self, is_busy: Callable[[], bool]) -> None:
        self._is_busy, self._stopping = is_busy, threading.Event()
        self._thread = threading.Thread(target=self._work, name="tidalgui-warming", daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _work(self) -> None:
        self._stopping.wait(_PAUSE_S)
        for kernel, kinds in listed():
            while self._is_busy() and not self._stopping.wait(_PAUSE_S):
                pass
            if self._stopping.is_set():
                return
            try:
                kernel.compile(kinds)
            except Exception:
                logging.getLogger(__name__).warning(
                    "%s no longer takes the listed types", kernel, exc_info=True
                )


if __name__ == "__main__":
    Warming(lambda: False)._thread.join()
