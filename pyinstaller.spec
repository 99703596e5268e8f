# Builds dist/TidalGUI/, a folder that runs without Python: pyinstaller pyinstaller.spec
import sys

from PyInstaller.utils.hooks import collect_data_files

analysis = Analysis(
    ["main.py"],
    pathex=[SPECPATH],
    datas=[("resources/*.typ", "resources"), ("resources/*.svg", "resources"), *collect_data_files("qtawesome")],
    hiddenimports=["matplotlib.backends.backend_svg", "matplotlib.backends.backend_pdf", "matplotlib.backends.backend_agg"],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "IPython", "PySide6.QtQml", "PySide6.QtQuick"],
    # numba finds its cache by a kernel's source file; without one it would use the working directory.
    module_collection_mode={"analysis": "py", "tidalgui.readers": "py"},
)
code = PYZ(analysis.pure)
programs = [EXE(code, analysis.scripts, exclude_binaries=True, name="tidalgui")]
if sys.platform == "win32":
    programs.append(EXE(code, analysis.scripts, exclude_binaries=True, name="TidalGUI-window", console=False))
COLLECT(*programs, analysis.binaries, analysis.datas, name="TidalGUI")
