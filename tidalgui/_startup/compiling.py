"""Where numba finds the routines that an installer ships, and knowing when it has to compile one."""

import time
from collections.abc import Callable
from pathlib import Path

from numba.core import caching, event

NOTICE = "Tuning the routines to this computer, which is done only once"


class _ShippedLocator(caching.UserProvidedCacheLocator):
    """numba's own would go by where the program lies and by which executable runs. Here each build has a folder."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name

    def get_source_stamp(self) -> None:
        return None


class Compiling(event.Listener):
    def __init__(self, on_first: Callable[[], object] = lambda: None) -> None:
        self._on_first, self._depth = on_first, 0
        self._last_s: float | None = None

    def listen(self) -> "Compiling":
        event.register("numba:compile", self)
        return self

    def stop(self) -> None:
        event.unregister("numba:compile", self)

    @property
    def now(self) -> bool:
        """It stays true for a moment, since routines are compiled in quick succession."""
        return self._depth > 0 or (self._last_s is not None and time.monotonic() - self._last_s < 0.5)

    # numba holds its own lock around both, so the count needs none.
    def on_start(self, _: event.Event) -> None:
        if self._last_s is None:
            self._on_first()
        self._depth, self._last_s = self._depth + 1, time.monotonic()

    def on_end(self, _: event.Event) -> None:
        self._depth, self._last_s = max(self._depth - 1, 0), time.monotonic()
