"""conda-forge's CPython for Windows under Wine, to build and test for Windows on Debian 12.

python packaging/wine.py [ARGUMENTS OF python]      for example: -m pytest tests/tidalgui/project
"""

import hashlib
import os
import re
import shutil
import sys
import tomllib
from pathlib import Path

from bootstrap import CONSTRAINTS, ROOT, install_packages, run

HOME = ROOT / "build" / "wine"
RUNTIME = HOME / "python"
CPYTHON = "python=3.11.16"
COMPILER = "x86_64-w64-mingw32-gcc"
_TOOLS = {"wine": ["wine", "wine64"], "makensis": ["nsis"], COMPILER: ["gcc-mingw-w64-x86-64-win32"]}
_FOR_WINDOWS = ("--only-binary=:all:", "--platform", "win_amd64", "--python-version", "3.11")


def command(prefix: Path, *variables: str) -> list[str]:
    """The words that run a Windows program in a prefix, which is made if it is new."""
    overrides = "WINEDLLOVERRIDES=ucrtbase,mscms=n,b;mscoree,mshtml,winemenubuilder.exe="
    words = ["env", "-u", "PYTHONPATH", f"WINEPREFIX={prefix}", "WINEDEBUG=-all", "LC_ALL=C.UTF-8", overrides]
    if not prefix.exists():
        run(*words, "wine", "winecfg", "-v", "win10")
        run(*words, "wineserver", "--wait")
        shutil.copytree(HOME / "stand-ins", prefix / "drive_c" / "windows" / "system32", dirs_exist_ok=True)
    return [*words, *variables, "wine"]


def python() -> list[str]:
    """The words that run the Windows Python, with TidalGUI's libraries and the tools to test and freeze it."""
    if sys.version_info[:2] != (3, 11) or not shutil.which("micromamba"):
        sys.exit("Building under Wine needs Python 3.11, and conda-forge's installer micromamba on the path.")
    install_packages([name for tool, names in _TOOLS.items() if not shutil.which(tool) for name in names])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    # pip judges markers by this system, so what only Windows needs is named here.
    needs = [*project["dependencies"], *project["optional-dependencies"]["test"]]
    needs += ["pyinstaller", "pefile", "pywin32-ctypes", "colorama"]
    wanted = hashlib.sha256(f"{CPYTHON} {needs}".encode() + CONSTRAINTS.read_bytes()).hexdigest()
    if not (HOME / wanted).exists():
        shutil.rmtree(HOME, ignore_errors=True)
        _make_runtime(needs)
        _make_stand_ins()
        (HOME / wanted).touch()
    # As activating the environment would: PyInstaller looks for CPython's own libraries on the path.
    libraries = f"WINEPATH=Z:{RUNTIME};Z:{RUNTIME / 'Library' / 'bin'}"
    return [*command(HOME / "building", libraries), str(RUNTIME / "python.exe")]


def _make_runtime(needs: list[str]) -> None:
    for_windows = ("--platform", "win-64", "--override-channels", "--channel", "conda-forge")
    # The packages are kept beside the runtime, since their licences are not installed with them.
    micromamba = ("env", f"CONDA_PKGS_DIRS={HOME / 'packages'}", "micromamba")
    run(*micromamba, "create", "--quiet", "--yes", "--prefix", RUNTIME, *for_windows, CPYTHON)
    # On Linux, micromamba puts pip in lib/, which Windows could not tell from Lib/.
    shutil.rmtree(RUNTIME / "lib")
    into = ("--constraint", CONSTRAINTS, "--target", RUNTIME / "Lib" / "site-packages")
    run(sys.executable, "-m", "pip", "install", "--quiet", *_FOR_WINDOWS, *into, *needs)


def _make_stand_ins() -> None:
    """What Wine 8 lacks and Windows has. They go into Wine's own system folder, never into the installer."""
    folder, qt = HOME / "stand-ins", RUNTIME / "Lib" / "site-packages" / "PySide6"
    folder.mkdir(exist_ok=True)
    shutil.copy(RUNTIME / "ucrtbase.dll", folder)
    for name, user, pattern in (
        ("icuuc", "Qt6Core.dll", rb"(?:ucnv|UCNV)_\w+"),
        ("mscms", "plugins/platforms/qwindows.dll", rb"\w*(?:ColorProfile|IccProfile)\w*"),
    ):
        imported = re.findall(pattern, (qt / user).read_bytes() + (qt / "Qt6Gui.dll").read_bytes())
        _library(folder / f"{name}.dll", dict.fromkeys((own.decode() for own in imported), "nothing"))
    _library(folder / "bcryptprimitives.dll", {"ProcessPrng": "advapi32.SystemFunction036"})


def _library(path: Path, exports: dict[str, str]) -> None:
    """A DLL whose every name leads to another's, or to a function that does nothing."""
    (HOME / "empty.c").write_text("long long nothing(void) { return 0; }")
    (HOME / "names.def").write_text("EXPORTS\n" + "".join(f"{name} = {to}\n" for name, to in exports.items()))
    run(COMPILER, "-shared", "-o", os.fspath(path), HOME / "empty.c", HOME / "names.def")


if __name__ == "__main__":
    run(*python(), *sys.argv[1:], piped=True)
