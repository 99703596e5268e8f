"""What pyinstaller.spec needs beyond PyInstaller's own search: what to leave out, and the icon."""

import filecmp
import os
import re
import subprocess
import sys
from pathlib import Path, PurePath

ROOT = Path(__file__).resolve().parent.parent
ROUTINES = ROOT / "build" / "package" / "routines"
"""Where precompile.py leaves the compiled routines."""
Entry = tuple[str, str, str]
"""Its place in the bundle, its source and its kind."""

MAC_IDENTIFIER = "org.tidalgui.TidalGUI"
_MAC_PROJECT = "org.tidalgui.project"
MAC_PROPERTIES = {
    "CFBundleExecutable": "tidalgui-window",
    "LSBackgroundOnly": False,
    "LSMinimumSystemVersion": "14.0",  # that of PySide6's wheels
    # With these two, Finder opens a project in TidalGUI.
    "UTExportedTypeDeclarations": [
        {
            "UTTypeIdentifier": _MAC_PROJECT,
            "UTTypeDescription": "TidalGUI project",
            "UTTypeConformsTo": ["public.data", "public.content"],
            "UTTypeTagSpecification": {"public.filename-extension": ["tidal"]},
        }
    ],
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "TidalGUI project",
            "CFBundleTypeRole": "Editor",
            "LSHandlerRank": "Owner",
            "LSItemContentTypes": [_MAC_PROJECT],
        }
    ],
}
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
    r"|numba/np/ufunc/(tbb|omp)pool|(^|/)libgomp"  # no routine is parallel within itself
    r"|(^|/)lib(krb5|gssapi|k5crypto|com_err|keyutils)"  # of Qt's networking
    r"|plugins/(egldeviceintegrations|generic|tls|networkinformation)/"
    r"|plugins/platforms/(lib)?q(eglfs|linuxfb|minimal|vkkhr|vnc|direct2d)"
    r"|plugins/imageformats/(lib)?q(?!svg|ico|jpeg)|qgtk3|virtualkeyboard"
    r"|(lib)?Qt6(Qml|Quick|Pdf|Network|Egl|VirtualKeyboard)"
    # Windows 10 and later have these. Under Wine they are stand-ins, which must never ship.
    r"|(^|/)(ucrtbase|api-ms-win-[^/]*|icuuc|mscms|bcryptprimitives)\.dll",
    re.IGNORECASE,
)
_SYSTEM_LIBRARIES = re.compile(
    # Only the GTK theme that is left out above needs these.
    r"lib(gtk|gdk|atk|atspi|cairo|pango|pixman|epoxy|gio-|gmodule|gobject|harfbuzz|graphite|thai|datrie|fribidi"
    r"|mount|blkid|selinux|jpeg\.|X(composite|cursor|damage|fixes|inerama|i\.|randr|render)"
    r"|stdc\+\+|gcc_s|fontconfig|freetype\.|X11"  # these must match the user's graphics driver
    r"|dbus|systemd|gcrypt|gpg-error|lz4|cap\.|zstd\.|glib|gthread|pcre2)"  # every desktop has these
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
        and not (is_from_system(entry) and _SYSTEM_LIBRARIES.match(entry[0]))
    ]


def from_windows(entries: list[Entry]) -> list[str]:
    """Files of Windows's own folder are not ours to ship. Under Wine they are Wine's, or stand-ins."""
    windows = os.environ.get("SYSTEMROOT")
    return [entry[1] for entry in entries if windows and Path(entry[1]).is_relative_to(windows)]


def is_from_system(entry: Entry) -> bool:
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
