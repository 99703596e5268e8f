"""The same work by TidalGUI and by its peers, with a check that both give the same answer."""

import json
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Floats
from analysis.scaling import mfdfa
from analysis.trend import emd
from benchmarks.speed import inputs
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import HERE, Row, agree, empty_cache, faster, peers_python, spent, tidalgui
from tidalgui import pipeline, readers
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions

T = TypeVar("T")


def _timed(work: Callable[[], T]) -> tuple[float, T]:
    """The median of five runs, after one that loads the compiled code."""
    result, times = work(), []
    for _ in range(5):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def _peer(work: str, *arguments: Path) -> dict[str, Any]:
    """What it gives, with the seconds of the whole process unless it timed itself."""
    cost = spent(peers_python(), "-I", HERE / "peers.py", work, FOLDER / "peer.npz", *arguments)
    return {"seconds": cost.seconds, **np.load(FOLDER / "peer.npz")}


class _Kept:
    """Holds every channel in memory, as the peer does."""

    def __init__(self) -> None:
        self.pieces: list[dict[str, NDArray[Any]]] = []

    def append(self, **channels: NDArray[Any]) -> None:
        self.pieces.append(channels)


def _read(path: Path) -> _Kept:
    readers.read(path, ReadOptions(), kept := _Kept(), Task())
    return kept


def _opened(path: Path) -> None:
    empty_cache()
    pipeline.new_project([path], ReadOptions(), Task())


def reading() -> Iterator[Row]:
    for name, path in (
        ("Vector", inputs.vector(1, 32)),
        ("PD0", inputs.profiler("rdi", 0.5)),
        ("`.ad2cp`", inputs.profiler("nortek", 0.5)),
    ):
        (seconds, kept), peer = _timed(partial(_read, path)), _peer("read", path)
        velocity = np.concatenate([piece["vel"] for piece in kept.pieces if "vel" in piece], axis=-1)
        # MHKiT leaves out the last sample of a PD0 file, and pads a Vector's.
        count = velocity.shape[-1] - 1
        agree(f"{name} velocities", velocity[..., :count], peer["velocity"][..., :count], within=1e-6)
        work = f"Open a {path.stat().st_size / 1e6:.0f} MB {name} file"
        yield faster(work, _timed(partial(_opened, path))[0], "MHKiT", peer["seconds"])
        yield faster("The same, parsing alone", seconds, "MHKiT", peer["seconds"])


def sifting() -> Iterator[Row]:
    np.save(path := FOLDER / "series.npy", x := inputs.half_tide())
    seconds, ours = _timed(lambda: emd.emd(x, max_sifts=10, tolerance=0))
    peers = {"PyEMD": _peer("pyemd", path), "emd": _peer("emd_package", path)}
    for name, peer in peers.items():
        # Each treats the ends its own way, and that reaches further in with every mode.
        middle = slice(x.size // 4, -x.size // 4)
        fast: Floats = np.array(ours.modes[:6])[:, middle]
        agree(f"The six fastest modes, by {name}", fast, peer["modes"][:6, middle], within=1e-6)
    name = min(peers, key=lambda name: float(peers[name]["seconds"]))
    yield faster("EMD of 714,000 samples, 10 sifts a mode", seconds, name, peers[name]["seconds"])


def multifractal() -> Iterator[Row]:
    x, orders = inputs.half_tide(), np.setdiff1d(np.linspace(-5, 5, 21), 0)
    scales = mfdfa.log_scales(16, x.size // 8, 30)
    np.savez(path := FOLDER / "series.npz", x=x, scales=scales, orders=orders)
    seconds, ours = _timed(lambda: mfdfa.fluctuations(x, scales=scales, orders=orders))
    peer = _peer("mfdfa", path)
    agree("ln Fq(s)", np.log(ours.values), np.log(peer["values"]), within=1e-6)
    yield faster("MF-DFA of the same: 30 scales, 20 orders, cubic", seconds, "MFDFA", peer["seconds"])


def whole_process() -> Iterator[Row]:
    path, out = inputs.vector(2, 32), FOLDER / "results"
    only = "--only", "multifractal,kurtosis", "--preset", "As published", "--no-report"
    seconds = statistics.median(
        tidalgui("run", path, *only, "--out", out, fresh=True).seconds for _ in range(3)
    )
    found = [segment["studies"] for segment in json.loads((out / "results.json").read_bytes())["segments"]]
    for work, script in (
        ("A Vector's 2 days at 32 Hz, from file to multifractal and kurtosis results", "whole"),
        ("The same, with the peers on one core and sifting at the full rate", "whole_plainly"),
    ):
        peer = _peer(script, path, out / "results.json")
        for study, value in (("multifractal", "hurst"), ("kurtosis", "median_kurtosis")):
            # The two sides despike and detrend differently, so they agree only as two analysts would.
            ours = [own[study]["values"][value]["value"] for own in found]
            agree(f"Each segment's {value}", ours, peer[value], within=0.05)
        yield faster(work, seconds, "MHKiT, PyEMD, MFDFA and scipy", peer["seconds"])
