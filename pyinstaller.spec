# Builds dist/TidalGUI/, a folder that runs without Python. docs/installers.md says how it becomes an installer.
import gc
import json
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

sys.path[:0] = [SPECPATH, str(Path(SPECPATH, "packaging"))]
import bundle
import notices

from tidalgui import __version__
from tidalgui._startup import installed
from tidalgui._storage import code_digest

gc.set_threshold(100_000)  # the search for modules makes millions of objects, and little garbage
digest = Path(workpath, code_digest.FROZEN_NAME)
digest.write_text(json.dumps(code_digest._own_modules()), "ascii")

analysis = Analysis(
    ["main.py"],
    pathex=[SPECPATH],
    datas=[
        (str(digest), "."),
        (str(bundle.ROUTINES), installed.ROUTINES),
        *((f"resources/*.{kind}", "resources") for kind in ("typ", "svg", "json", "md", "txt")),
        ("resources/help", "resources/help"),
        *collect_data_files("qtawesome"),
        *collect_data_files("utide"),
        *collect_data_files("ppigrf"),
        *collect_data_files("docx"),
    ],
    hiddenimports=[
        *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "svg", "pdf")),
        "tidalgui.api",
        *collect_submodules("analysis"),  # some are reached only by their old paths, or by name
        *collect_submodules("tidalgui._released"),
        *collect_submodules("tzdata"),
        "numpy.core.multiarray",  # named by the pickles in UTide's table of constituents
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    optimize=2,  # the libraries' docstrings would take 6 MB
    excludes=bundle.UNUSED_MODULES,
    # python-docx reaches its templates by way of docx/parts/.., so that folder must exist.
    module_collection_mode=dict.fromkeys([*bundle.kernel_modules(), "docx.parts"], "py"),
)
files = bundle.needed([*analysis.binaries, *analysis.datas])
if foreign := bundle.from_windows(files):
    sys.exit(f"These must not be shipped: {foreign}")
files += notices.for_bundle([*files, *analysis.pure])
code, icon = PYZ(analysis.pure), None if sys.platform == "linux" else str(bundle.icon(Path(workpath)))
consoles = {"tidalgui": True} | ({} if sys.platform == "linux" else {"tidalgui-window": False})
# On Windows the Python code lies beside each program, not within it, so that the installer can hold it once.
options = {"upx": False, "append_pkg": sys.platform != "win32"}
programs = [
    EXE(code, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, **options)
    for name, console in consoles.items()
]
folder = COLLECT(*programs, files, name="TidalGUI", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="TidalGUI.app",
        icon=icon,
        version=__version__,
        bundle_identifier=bundle.MAC_IDENTIFIER,
        info_plist=bundle.MAC_PROPERTIES,
    )
