"""Builds the installers into dist/, and has each pass the self-test: make.py [windows] [--no-check].

Without `windows` they are for this system. With it, a Linux system builds the Windows installer under Wine.
"""

import filecmp
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import bundle
import try_out
import wine
from bootstrap import ROOT, run
from tidalgui import __version__

DIST, WORK = ROOT / "dist", ROOT / "build" / "package"
LIMIT_MB = 570
DEPENDS = (
    "libegl1, libgl1, libfontconfig1, libstdc++6, libxcb1, libx11-6, libx11-xcb1, libdbus-1-3, libglib2.0-0, "
    "libzstd1, fonts-dejavu-core"
)


def megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*")) / 1e6


def frozen(system: str, *python: object) -> Path:
    shutil.rmtree(bundle.ROUTINES, ignore_errors=True)
    # numba knows a routine by its bytecode, and the frozen program compiles the routines' source unoptimised.
    run(*python, ROOT / "packaging" / "precompile.py", bundle.ROUTINES, piped=True)
    (build,) = bundle.ROUTINES.iterdir()
    shutil.make_archive(str(build), "zip", build)
    shutil.rmtree(build)
    places = ("--workpath", WORK / system / "work", "--distpath", WORK / system)
    options = ("--noconfirm", "--log-level", "ERROR", *places)
    run(*python, "-m", "PyInstaller", *options, ROOT / "pyinstaller.spec", piped=True)
    folder = WORK / system / "TidalGUI"
    if system == "linux":
        bundle.strip(folder)
        bundle.link_twins(folder)
    if system == "windows":
        if not filecmp.cmp(folder / "tidalgui.pkg", twin := folder / "tidalgui-window.pkg", shallow=False):
            sys.exit("The two programs' code differs, so the installer cannot link one to the other.")
        twin.unlink()
    print(f"Installed, it takes {megabytes(folder):.0f} MB.")
    if megabytes(folder) > LIMIT_MB:
        sys.exit(f"That is over the limit of {LIMIT_MB} MB. Leave more out in packaging/bundle.py.")
    return folder


def windows_installer(folder: Path) -> Path:
    out = DIST / f"TidalGUI-{__version__}-windows-setup.exe"
    defined = {
        "VERSION": __version__,
        "FOLDER": folder,
        "ICON": bundle.icon(WORK).with_suffix(".ico"),
        "KILOBYTES": round(1000 * megabytes(folder)),
        "OUT": out,
    }
    makensis = shutil.which("makensis") or Path(
        os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe"
    )
    script = ROOT / "packaging" / "windows" / "installer.nsi"
    run(makensis, "-V2", *(f"-D{name}={value}" for name, value in defined.items()), script)
    return out


def debian_package(folder: Path) -> Path:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    out, own = DIST / f"tidalgui_{__version__}_{architecture}.deb", ROOT / "packaging" / "linux"
    with tempfile.TemporaryDirectory(dir=WORK) as scratch:
        root = Path(scratch)
        shutil.copytree(folder, root / "opt" / "tidalgui", symlinks=True)
        for place, source in {
            "applications/tidalgui.desktop": own / "tidalgui.desktop",
            "mime/packages/tidalgui.xml": own / "tidalgui.xml",
            "icons/hicolor/scalable/apps/tidalgui.svg": ROOT / "resources" / "icon.svg",
            "doc/tidalgui/copyright": ROOT / "LICENSE",
        }.items():
            (target := root / "usr" / "share" / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        (root / "usr" / "bin").mkdir()
        (root / "usr" / "bin" / "tidalgui").symlink_to("/opt/tidalgui/tidalgui")
        fields = {
            "Package": "tidalgui",
            "Version": __version__,
            "Architecture": architecture,
            "Maintainer": "The TidalGUI project",
            "Section": "science",
            "Priority": "optional",
            "Installed-Size": round(1000 * megabytes(root)),
            "Depends": f"libc6 (>= {platform.libc_ver()[1]}), {DEPENDS}",
            "Recommends": "fonts-noto-cjk",
            "Description": "Turbulence analysis of tidal current measurements\n Opens instrument files, finds ebb "
            "and flood, analyses them and writes a report.\n It carries Qt and PySide6, under the GNU LGPL, version 3. "
            "Every licence is in\n /opt/tidalgui/_internal/licences.",
        }
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN" / "control").write_text(
            "".join(f"{name}: {value}\n" for name, value in fields.items())
        )
        run("chmod", "-R", "u=rwX,go=rX", root)
        run("dpkg-deb", "--root-owner-group", "-Zxz", "-z2", "--build", root, out)
    return out


def portable_archive(folder: Path) -> Path:
    out = DIST / f"TidalGUI-{__version__}-linux-{platform.machine()}.tar.gz"
    run("tar", "--owner=0", "--group=0", "-czf", out, "-C", folder.parent, folder.name)
    return out


def disk_image(folder: Path) -> Path:
    out = DIST / f"TidalGUI-{__version__}-macos-{platform.machine()}.dmg"
    with tempfile.TemporaryDirectory(dir=WORK) as scratch:
        run("ditto", folder.with_suffix(".app"), Path(scratch, "TidalGUI.app"))
        Path(scratch, "Applications").symlink_to("/Applications")
        run("hdiutil", "create", "-ov", "-volname", "TidalGUI", "-srcfolder", scratch, out)
    return out


def main(arguments: list[str]) -> None:
    if not set(arguments) <= {"windows", "--no-check"}:
        sys.exit(__doc__)
    for folder in (DIST, WORK):
        folder.mkdir(parents=True, exist_ok=True)
    if platform.system() == "Windows":
        made = [windows_installer(frozen("windows", sys.executable))]
    elif "windows" in arguments:
        made = [windows_installer(frozen("windows", *wine.python()))]
    elif platform.system() == "Darwin":
        made = [disk_image(frozen("macos", sys.executable))]
    else:
        made = [debian_package(folder := frozen("linux", sys.executable)), portable_archive(folder)]
    for package in made:
        if "--no-check" not in arguments:
            try_out.CHECKS[package.suffix](package)
        print(f"{package.relative_to(ROOT)}: {package.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
