"""Reading files and running commands as the tests need them."""

import json
from collections import defaultdict

import numpy as np

from tidalgui import readers
from tidalgui.cli import main
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions, time_channel


def read(path, **options):
    """The record and its whole channels."""
    pieces = defaultdict(list)

    class Collect:
        def append(self, **channels):
            for name, values in channels.items():
                pieces[name].append(np.array(values))

    record = readers.read(path, ReadOptions(**options), Collect(), Task())
    channels = {name: np.concatenate(parts, axis=-1) for name, parts in pieces.items()}
    assert channels["time"].size == record.n_samples
    assert all(values.shape[-1] == channels[time_channel(name)].size for name, values in channels.items())
    assert np.all(np.diff(channels["time"]) > 0) and channels["time"][0] == 0
    return record, channels


def run(source, out, *options, report=False):
    """The results.json of `tidalgui run`."""
    assert main(["run", str(source), "--out", str(out), *options, *["--no-report"] * (not report)]) == 0
    return json.loads((out / "results.json").read_text())


def values(results, study, segment=0):
    return {name: v["value"] for name, v in results["segments"][segment]["studies"][study]["values"].items()}
