"""TidalGUI: turbulence analysis of tidal current measurements.

`open` gives a `Site` for files, a folder or a project, and `run` analyses a bare array. See docs/python.md.
"""

import importlib
import sys
from typing import TYPE_CHECKING

from tidalgui._startup.neighbours import claim

claim("analysis")
claim("resources")

from analysis._moved import OldPaths  # noqa: E402
from tidalgui._moved import MOVED  # noqa: E402
from tidalgui.errors import FileError, Question, UserError  # noqa: E402

if TYPE_CHECKING:
    from tidalgui.api import Result, Results, Site, open, run

__version__ = "0.3.0"
__all__ = ["FileError", "Question", "Result", "Results", "Site", "UserError", "__version__", "open", "run"]

sys.meta_path.append(OldPaths(MOVED))


def __getattr__(name: str) -> object:
    # The interface loads numpy and numba, whose settings the command line must make first.
    if name in __all__:
        return getattr(importlib.import_module("tidalgui.api"), name)
    raise AttributeError(f"module 'tidalgui' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
