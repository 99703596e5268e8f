"""Installs what TidalGUI needs into `.venv`, then opens it or runs its tests.

python packaging/bootstrap.py [ARGUMENTS OF tidalgui]
python packaging/bootstrap.py test [ARGUMENTS OF pytest]
python packaging/bootstrap.py dev       install the checking and packaging tools too, and stop
python packaging/bootstrap.py package [windows] [--no-check]      build the installers
python packaging/bootstrap.py oldest    check the lower bounds of the libraries
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
PINNED_FOR = ((3, 11), (3, 12), (3, 13))

# What Qt's wheels need from a Linux system, as the libraries' names and as Debian's packages.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def run(*command: object, piped: bool = False) -> None:
    """Python under Wine starts only if its output is `piped`."""
    words = [str(word) for word in command]
    streams = (subprocess.DEVNULL, subprocess.PIPE, subprocess.STDOUT) if piped else (None, None, None)
    with subprocess.Popen(words, stdin=streams[0], stdout=streams[1], stderr=streams[2]) as process:
        for line in process.stdout or ():
            print(line.decode(errors="replace").rstrip(), flush=True)
    if process.returncode:
        sys.exit(f"This step failed: {' '.join(words)}")


def install_system_libraries() -> None:
    import ctypes

    def present(library: str) -> bool:
        try:
            return bool(ctypes.CDLL(library))
        except OSError:
            return False

    packages = [package for library, package in QT_LIBRARIES.items() if not present(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        packages.append("fonts-dejavu-core")
    if subprocess.run(
        [sys.executable, "-c", "import ensurepip"], capture_output=True, check=False
    ).returncode:
        packages.append(f"python3.{sys.version_info.minor}-venv")
    install_packages(packages)


def install_packages(packages: list[str]) -> None:
    if not packages:
        return
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if not all(map(shutil.which, [*as_root, "apt-get"])):
        print(f"If what follows fails, install your system's equivalents of: {' '.join(packages)}")
        return
    print(f"Installing system packages: {' '.join(packages)}", flush=True)
    run(*as_root, "apt-get", "update", "-qq")
    run(*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-y", "-qq", *packages)


def install(extra: str) -> None:
    """Does nothing, and needs no network, while the requirements stay as they were."""
    digest = hashlib.sha256(
        (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + bytes(ROOT)
    ).hexdigest()
    enough = {"": ("", "test", "dev"), "test": ("test", "dev"), "dev": ("dev",)}[extra]
    if any((ENVIRONMENT / f"installed-{name}-{digest}").exists() for name in enough):
        return
    print("Installing TidalGUI's Python packages into .venv. This takes a minute or two, once.", flush=True)
    run(sys.executable, "-m", "venv", ENVIRONMENT)
    pins = ["--constraint", CONSTRAINTS] if sys.version_info[:2] in PINNED_FOR else []
    target = f"{ROOT}[{extra}]" if extra else ROOT
    pip_install = PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pins
    run(*pip_install, "--editable", target)
    if extra:
        # The tests use its DOLfYN alone. Its other needs include pyarrow, which changes how pandas reads text.
        run(*pip_install, "--no-deps", "mhkit")
    else:
        print("Compiling the fast routines, so that the first analysis is as quick as the next.", flush=True)
        run(PYTHON, "-m", "tidalgui.shell.warming")
    (ENVIRONMENT / f"installed-{extra}-{digest}").touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("TidalGUI needs Python 3.11 or later.")
    extra = {"test": "test", "dev": "dev", "package": "dev"}.get("".join(arguments[:1]), "")
    if sys.platform == "linux":
        install_system_libraries()
    if arguments == ["oldest"]:
        return subprocess.run([sys.executable, ROOT / "packaging" / "oldest.py"], check=False).returncode
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        sys.exit("TidalGUI does not run on Intel Macs: its compiler, numba, is no longer built for them.")
    install(extra)
    if arguments[:1] == ["package"]:
        make, with_benchmarks = ROOT / "packaging" / "make.py", os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run([PYTHON, make, *arguments[1:]], env=with_benchmarks, check=False).returncode
    if extra == "dev":
        return 0
    if extra == "test":
        return subprocess.run(
            [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]], cwd=ROOT, check=False
        ).returncode
    return subprocess.run([PYTHON, ROOT / "main.py", *arguments], check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
