import logging
import os
import sys
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests import samples

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

if sys.platform == "win32":
    # Offscreen, Qt finds no font on Windows and draws each letter as a wide box. It gets the one it has on Linux.
    import matplotlib
    from PySide6.QtGui import QFont

    os.environ["QT_QPA_FONTDIR"] = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
    QFont.insertSubstitution("Sans Serif", "DejaVu Sans")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _first_folder(*folders, reason):
    for folder in folders:
        if folder.is_dir():
            return folder
    pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    """The folder of public instrument files."""
    return _first_folder(
        SHARED / "data", samples.FOLDER, reason="no sample files: run python -m tests.samples"
    )


@pytest.fixture(scope="session")
def inputs():
    """The folder of small files that are easy to get wrong."""
    return _first_folder(SHARED / "inputs", reason="the sample files are not in ../shared/inputs")


@pytest.fixture
def vector_file(data):
    return data / "vector" / "vector_data01.VEC"


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Every test has its own cache, autosaves and preferences."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TIDALGUI_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    """With a file that a test keeps locked."""
    monkeypatch.setattr("tidalgui._storage.disk.PATIENCE_S", 0.5)


class _Errors(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.seen = []

    def emit(self, record):
        self.seen.append(self.format(record))


@pytest.fixture(autouse=True)
def internal_errors():
    """An internal error in any study fails the test. A test that provokes one clears this list."""
    handler, log = _Errors(), logging.getLogger("tidalgui.pipeline")
    log.addHandler(handler)
    yield handler.seen
    log.removeHandler(handler)
    assert not handler.seen, "\n".join(handler.seen)
