"""What pyinstaller.spec needs beyond PyInstaller's own search: what to leave out, the icon and the licences."""

import filecmp
import re
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parent.parent
Entry = tuple[str, str, str]
"""Its place in the bundle, its source and its kind."""

MAC_DOCUMENTS = {
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "TidalGUI project",
            "CFBundleTypeExtensions": ["tidal"],
            "CFBundleTypeRole": "Editor",
        }
    ]
}
"""So that Finder opens a project with TidalGUI."""
UNUSED_MODULES = [
    *("tkinter", "readline", "curses", "sqlite3", "setuptools", "pkg_resources", "IPython"),
    *("pytest", "hypothesis", "mypy", "rich", "pygments", "PIL._avif", "PIL.ImageQt", "PIL.ImageTk"),
    *("xarray", "pydoc_data", "ssl", "_ssl", "PIL._webp", "PIL._imagingcms"),
    *("pandas.plotting._matplotlib", "pyqtgraph.flowchart", "scipy.io._fast_matrix_market._fmm_core"),
    *(f"lxml.{name}" for name in ("objectify", "html", "isoschematron", "sax", "builder")),
    *(f"PySide6.Qt{name}" for name in ("Qml", "Quick", "Network", "DBus", "Test", "UiTools", "Designer")),
]
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?(translations|qml)/|opengl32sw|mpl-data/(sample_data|images)/"
    r"|pyqtgraph/(examples|icons/peegee|colors/maps)/|docx/templates/default-docx-template/"
    r"|mpl-data/fonts/(afm/|pdfcorefonts/|ttf/DejaVu(Serif|SansMono-))|lxml/(includes|isoschematron)/"
    r"|(^|/)lib(krb5|gssapi|k5crypto|com_err|keyutils)"  # of Qt's networking
    r"|plugins/(egldeviceintegrations|generic|tls|networkinformation)/"
    r"|plugins/platforms/(lib)?q(eglfs|linuxfb|minimal|vkkhr|vnc|direct2d)"
    r"|plugins/imageformats/(lib)?q(?!svg|ico|jpeg)|qgtk3|virtualkeyboard"
    r"|(lib)?Qt6(Qml|Quick|Pdf|Network|Egl|VirtualKeyboard)"
    # Windows 10 and later have these. Under Wine they are stand-ins, which must never ship.
    r"|(^|/)(ucrtbase|api-ms-win-[^/]*|icuuc|mscms|bcryptprimitives)\.dll",
    re.IGNORECASE,
)
# Only the GTK theme that is left out above needs the first group. The rest must match the user's graphics driver.
_SYSTEM_LIBRARIES = re.compile(
    r"lib(gtk|gdk|atk|atspi|cairo|pango|pixman|epoxy|gio-|gmodule|gobject|harfbuzz|graphite|thai|datrie|fribidi"
    r"|mount|blkid|selinux|jpeg\.|X(composite|cursor|damage|fixes|inerama|i\.|randr|render)"
    r"|stdc\+\+|gcc_s|fontconfig|freetype\.)"
)


def kernel_modules() -> list[str]:
    """numba finds its cache by a routine's source file, so these must stay source."""
    sources = (path for top in ("analysis", "tidalgui") for path in (ROOT / top).rglob("*.py"))
    compiled = (path for path in sources if "@numba.njit" in path.read_text("utf-8"))
    return [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in compiled]


def needed(entries: list[Entry]) -> list[Entry]:
    return [
        entry
        for entry in entries
        if not _UNUSED_FILES.search(PurePath(entry[0]).as_posix())
        and not (_is_from_system(entry) and _SYSTEM_LIBRARIES.match(entry[0]))
    ]


def _is_from_system(entry: Entry) -> bool:
    return entry[1].startswith(("/lib", "/usr/lib")) and "python" not in entry[1]


def strip(folder: Path) -> None:
    """Drop the symbols of Linux libraries. That would break those that their wheel's builder has patched."""
    for path in folder.rglob("*.so*"):
        patched = re.search(r"\.libs|PySide6|shiboken6", path.relative_to(folder).as_posix())
        if not (path.is_symlink() or patched or re.search(rb"\$ORIGIN[\w./]*\.libs", path.read_bytes())):
            subprocess.run(["strip", "--strip-unneeded", path], check=True)


def link_twins(folder: Path) -> None:
    """numpy and scipy each carry a copy of the same Fortran libraries."""
    for path in (folder / "_internal" / "scipy.libs").iterdir():
        twin = Path("..", "numpy.libs", path.name)
        if (path.parent / twin).is_file() and filecmp.cmp(path, path.parent / twin, shallow=False):
            path.unlink()
            path.symlink_to(twin)


def icon(folder: Path) -> Path:
    """Writes icon.png, icon.ico and icon.icns, and gives the one for this system."""
    from PIL import Image
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ROOT / "resources" / "icon.svg")).render(painter)
    folder.mkdir(parents=True, exist_ok=True)
    image.save(str(folder / "icon.png"))
    for kind in ("ico", "icns"):
        Image.open(folder / "icon.png").save(folder / f"icon.{kind}")
    return folder / ("icon.icns" if sys.platform == "darwin" else "icon.ico")


def licences(entries: list[Entry]) -> list[Entry]:
    """For every package and system library that has a file among `entries`."""
    found = {path.name: path for path in (ROOT / "packaging" / "licences").iterdir()}
    found["TidalGUI.txt"] = ROOT / "LICENSE"
    places = (sys.base_prefix, sysconfig.get_path("stdlib"))
    found["Python/LICENSE.txt"] = next(p for place in places if (p := Path(place, "LICENSE.txt")).exists())
    sources = {Path(entry[1]) for entry in entries if entry[1]}
    for package in metadata.distributions():
        files = {file: Path(str(file.locate())) for file in package.files or ()}
        if package.name != "tidalgui" and not sources.isdisjoint(files.values()):
            found |= {
                f"{package.name}/{'_'.join(file.parts[1:])}": path
                for file, path in files.items()
                if re.match(r"(?i)licen[cs]e|copying|notice|METADATA$", file.name)
                and ".py" not in file.suffix
            }
    for entry in filter(_is_from_system, entries):
        search = ["dpkg-query", "--search", f"*/{Path(entry[1]).resolve().name}"]
        owner = subprocess.run(search, capture_output=True, text=True, check=True).stdout.split(":")[0]
        found[f"{owner}/copyright"] = Path("/usr/share/doc", owner, "copyright")
    return [(str(PurePath("licences", name)), str(path), "DATA") for name, path in found.items()]
