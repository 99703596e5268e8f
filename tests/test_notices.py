import importlib
from importlib import metadata
from pathlib import Path, PurePath

import h5py


def test_every_licence_of_a_shipped_wheel_is_shipped_whatever_its_name(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "packaging")
    shipped = importlib.import_module("notices").for_bundle([("h5py/__init__.py", h5py.__file__, "DATA")])
    places = {PurePath(place).as_posix() for place, _, _ in shipped}
    own = [file for file in metadata.files("h5py") if "licenses" in file.parts]
    assert own and {str(file.locate()) for file in own} <= {source for _, source, _ in shipped}
    assert {"licences/h5py/hdf5.txt", "licences/Qt/qtbase.txt", "licences/LGPL-3.0.txt"} <= places
    assert not [place for place in places if place.startswith("licences/numpy")]
