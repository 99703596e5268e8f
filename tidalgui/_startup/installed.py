"""What differs in an installed program, which PyInstaller has frozen, and in one that has no terminal."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tidalgui._storage.places import state_folder

_SEARCH_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH")
_ERROR_ICON = 0x10


def is_frozen() -> bool:
    return bool(getattr(sys, "frozen", False))


def give_libraries_their_folders() -> None:
    """Before numba and matplotlib are imported."""
    # numba would write into the installed program, and discards what another executable has compiled.
    os.environ.setdefault("NUMBA_CACHE_DIR", str(state_folder() / "compiled" / Path(sys.executable).stem))
    # PyInstaller sets a new one at each start, for which matplotlib would list all the fonts again.
    os.environ["MPLCONFIGDIR"] = str(state_folder() / "matplotlib")


@contextmanager
def outside_the_bundle() -> Iterator[None]:
    """A program that is started within, such as a PDF viewer, loads its own libraries and not TidalGUI's."""
    bundle = getattr(sys, "_MEIPASS", None)
    if bundle is None:
        yield
        return
    ours = {name: os.environ.pop(name) for name in _SEARCH_PATHS if name in os.environ}
    for name, paths in ours.items():
        if others := [path for path in paths.split(os.pathsep) if not Path(path).is_relative_to(bundle)]:
            os.environ[name] = os.pathsep.join(others)
    _set_dll_folder(None)
    try:
        yield
    finally:
        os.environ.update(ours)
        _set_dll_folder(bundle)


def _set_dll_folder(folder: str | None) -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetDllDirectoryW(folder)


def show_in_a_box(words: str) -> None:
    """For a program with no terminal. Windows's own box works even when it is Qt that failed to load."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, words, "TidalGUI", _ERROR_ICON)
    elif has_display():
        from PySide6.QtWidgets import QApplication, QMessageBox

        _application = QApplication.instance() or QApplication([])
        QMessageBox.critical(None, "TidalGUI", words)


def has_display() -> bool:
    return sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    )
