from collections.abc import Callable
from pathlib import Path

from tidalgui.project.model import Project
from tidalgui.project.storage import load


def begin_loading(path: Path) -> tuple[Project, Callable[[], object]]:
    """The project is read whole, so nothing is left to finish."""
    return load(path), lambda: None
