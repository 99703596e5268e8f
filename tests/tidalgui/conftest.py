import gc
import threading

import pytest

from tests.user import User
from tidalgui.shell.application import prepare
from tidalgui.shell.window import MainWindow


@pytest.fixture
def new_user(qtbot, qapp, monkeypatch):
    """Opens windows, and fails if one leaves a thread behind."""
    prepare(qapp)
    gc.disable()  # as in the application: widgets must not be collected by a worker
    windows = []

    def start():
        windows.append(MainWindow())
        return User(windows[-1], qtbot, monkeypatch)

    yield start
    for window in windows:
        window.leave()
        window.deleteLater()
    qtbot.wait(10)
    gc.enable()
    gc.collect()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tidalgui")]


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def tidal(user, tmp_path):
    """A window with a synthetic day of tides open."""
    from tests.signals import tidal_record, write_table

    user.open(write_table(tmp_path / "tides.csv", tidal_record(0)[0]))
    return user
