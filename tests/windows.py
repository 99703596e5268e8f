"""Windows's rules for files, imposed on any system."""

import os
from collections import Counter
from pathlib import Path

import h5py


def impose_scanner(monkeypatch, refusals=2):
    """A virus scanner holds each file or folder for the first few tries to move, replace or remove it."""
    tries = Counter()

    def scanned(operation):
        def attempt(path, *others, **options):
            key = operation, os.fspath(path)
            tries[key] += 1
            if tries[key] <= refusals:
                raise PermissionError(13, "The file is being used by another process", os.fspath(path))
            return operation(path, *others, **options)

        return attempt

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, scanned(getattr(os, name)))
    monkeypatch.setattr("tidalgui.export.staging._exchanged", lambda *_: False)
    return tries


def open_hdf5_files():
    return {
        Path(os.fsdecode(h5py.h5f.get_name(own))) for own in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_DATASET)
    }


def impose_sharing_rules(monkeypatch):
    """An HDF5 file that is open, or any file that is read-only, can be neither replaced nor removed."""

    def refuse_held(path):
        path = Path(path)
        if path in open_hdf5_files() or (path.is_file() and not path.stat().st_mode & 0o200):
            raise PermissionError(13, "Access is denied", os.fspath(path))

    replace, unlink = os.replace, os.unlink
    monkeypatch.setattr(os, "replace", lambda new, target: refuse_held(target) or replace(new, target))
    monkeypatch.setattr(os, "unlink", lambda path, **options: refuse_held(path) or unlink(path, **options))
