"""The Python interface. It runs the same pipeline as the window, and the command line is built on it."""

from tidalgui.api.bare_array import run
from tidalgui.api.results import Result, Results
from tidalgui.api.site import Site, open

__all__ = ["Result", "Results", "Site", "open", "run"]
