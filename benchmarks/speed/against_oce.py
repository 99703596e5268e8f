"""Opening large files beside R's oce, the fastest other reader of all three formats.

    micromamba create -y -p build/oce -c conda-forge r-oce
    RSCRIPT=build/oce/bin/Rscript python -m benchmarks.speed against_oce

oce reads the samples into memory. Opening does that too, and also hashes the file, fills the cache, cleans every
sample, draws the timeline and finds the tides. Both sides are already running, and take turns.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.speed import inputs
from benchmarks.speed.against_peers import _opened, _read
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import HERE, Row, agree, empty_cache, faster_in_turns

ROUNDS = 5


def _seconds(work: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """On the clock, and on the processor with all threads summed."""
    empty_cache()
    clock_s, processor_s = time.perf_counter(), time.process_time()
    work(path)
    return time.perf_counter() - clock_s, time.process_time() - processor_s


def _check_velocities(name: str, path: Path, written: Path) -> None:
    ours = np.concatenate([piece["vel"] for piece in _read(path).pieces if "vel" in piece], axis=-1)
    theirs = np.fromfile(written, np.float32).reshape(*ours.shape[:-1], -1)
    # oce leaves out the last sample of a Vector's file.
    count = ours.shape[-1] - 1
    agree(f"{name} velocities", ours[..., :count], theirs[..., :count], within=1e-6)


def _beside_oce(rscript: str, name: str, path: Path) -> Iterator[Row]:
    written = FOLDER / "oce velocities"
    command = [rscript, str(HERE / "oce.R"), str(path), str(written)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        assert r.stdin and r.stdout
        if not (version := r.stdout.readline().strip()):
            raise RuntimeError(f"oce could not read {path}.")
        _check_velocities(name, path, written)
        _opened(path)  # loads the compiled routines
        rounds = []
        for _ in range(ROUNDS):
            print(file=r.stdin, flush=True)
            oce_s = tuple(map(float, r.stdout.readline().split()))
            rounds.append((oce_s, _seconds(_opened, path), _seconds(_read, path)))
    oce, opened, parsed = np.moveaxis(np.array(rounds), 0, -1)
    for work, ours in (
        (f"Open a {path.stat().st_size / 1e6:.0f} MB {name} file", opened),
        ("The same, parsing alone", parsed),
    ):
        row = faster_in_turns(work, ours[0], f"oce {version}", oce[0])
        yield replace(row, result=f"{row.result}; {oce[1].sum() / ours[1].sum():.3g}× by processor time")


def against_oce() -> Iterator[Row]:
    if (rscript := shutil.which(os.environ.get("RSCRIPT", "Rscript"))) is None:
        sys.exit(f"R was not found. Install it with oce, and name it in RSCRIPT.\n\n{__doc__}")
    yield from _beside_oce(rscript, "Vector", inputs.vector(1, 32))
    yield from _beside_oce(rscript, "PD0", inputs.profiler("rdi", 0.5))
    yield from _beside_oce(rscript, "`.ad2cp`", inputs.profiler("nortek", 0.5))
