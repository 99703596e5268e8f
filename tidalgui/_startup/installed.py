"""What differs in an installed program, which PyInstaller has frozen, and in one that has no terminal."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tidalgui._storage.disk import patiently
from tidalgui._storage.places import state_folder

_SEARCH_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH")
_ERROR_ICON = 0x10
ROUTINES = "routines"
"""The bundle's folder of compiled routines. It holds one zip file, whose name no other build has."""
_X86_64_V3 = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
"""What that level adds to the instructions which numpy needs. Most processors since 2015 have it."""


def is_frozen() -> bool:
    return bool(getattr(sys, "frozen", False))


def give_libraries_their_folders() -> None:
    """Before numba and matplotlib are imported."""
    use_routines_in(_own_copy(Path(sys._MEIPASS, ROUTINES)))  # type: ignore[attr-defined]
    # PyInstaller sets a new one at each start, for which matplotlib would list all the fonts again.
    os.environ["MPLCONFIGDIR"] = str(state_folder() / "matplotlib")


def _own_copy(shipped: Path) -> Path:
    """numba adds to the folder what a rarer study compiles, and the installed program may be read-only."""
    (build,) = shipped.iterdir()
    copy = state_folder() / "compiled" / build.stem
    if not copy.exists():
        shutil.rmtree(copy.parent, ignore_errors=True)  # that of an earlier release
        partial = copy.with_name(f"{os.getpid()}.part")
        with suppress(OSError):  # the routines are then compiled as they are needed
            shutil.unpack_archive(build, partial)
            patiently(partial.rename, copy)
    return copy


def use_routines_in(folder: Path) -> None:
    """Have numba keep its routines there, in a form that serves other computers too."""
    from llvmlite.binding import get_host_cpu_features

    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "tidalgui._startup.compiling._ShippedLocator"
    # Otherwise numba compiles for this very processor, and loads nothing that was compiled for another.
    if all(map(get_host_cpu_features().get, _X86_64_V3)):
        os.environ |= {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""}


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
