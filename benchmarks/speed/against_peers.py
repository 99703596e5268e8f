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
from benchmarks.speed.process import HERE, Row, agree, peers_python, spent, tidalgui
from tidalgui import readers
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


def _row(work: str, ours_s: float, peer: str, peer_s: float, target: int) -> Row:
    ratio = peer_s / ours_s
    return Row(
        work,
        f"{ours_s:.3g} s",
        f"{peer} {peer_s:.3g} s",
        f"{ratio:.1f}× faster",
        f"{target}×",
        ratio >= target,
    )


class _Kept:
    """Holds every channel in memory, as the peer does."""

    def __init__(self) -> None:
        self.pieces: list[dict[str, NDArray[Any]]] = []

    def append(self, **channels: NDArray[Any]) -> None:
        self.pieces.append(channels)


def _read(path: Path) -> _Kept:
    readers.read(path, ReadOptions(), kept := _Kept(), Task())
    return kept


def reading() -> Iterator[Row]:
    for name, path, target in (
        ("Vector", inputs.vector(1, 32), 100),
        ("PD0", inputs.profiler("rdi", 0.5), 30),
        ("`.ad2cp`", inputs.profiler("nortek", 0.5), 30),
    ):
        (seconds, kept), peer = _timed(partial(_read, path)), _peer("read", path)
        velocity = np.concatenate([piece["vel"] for piece in kept.pieces if "vel" in piece], axis=-1)
        # MHKiT leaves out the last sample of a PD0 file, and pads a Vector's.
        count = velocity.shape[-1] - 1
        agree(f"{name} velocities", velocity[..., :count], peer["velocity"][..., :count], within=1e-6)
        yield _row(
            f"Read a {path.stat().st_size / 1e6:.0f} MB {name} file",
            seconds,
            "MHKiT",
            peer["seconds"],
            target,
        )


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
    yield _row("EMD of 714,000 samples, 10 sifts a mode", seconds, name, peers[name]["seconds"], 15)


def multifractal() -> Iterator[Row]:
    x, orders = inputs.half_tide(), np.setdiff1d(np.linspace(-5, 5, 21), 0)
    scales = mfdfa.log_scales(16, x.size // 8, 30)
    np.savez(path := FOLDER / "series.npz", x=x, scales=scales, orders=orders)
    seconds, ours = _timed(lambda: mfdfa.fluctuations(x, scales=scales, orders=orders))
    peer = _peer("mfdfa", path)
    agree("ln Fq(s)", np.log(ours.values), np.log(peer["values"]), within=1e-6)
    yield _row("MF-DFA of the same: 30 scales, 20 orders, cubic", seconds, "MFDFA", peer["seconds"], 8)


def whole_process() -> Iterator[Row]:
    path, out = inputs.vector(4.3, 32), FOLDER / "results"
    command = ("run", path, "--only", "multifractal,kurtosis", "--no-report", "--out", out)
    seconds = statistics.median(tidalgui(*command, fresh=True).seconds for _ in range(3))
    peer = _peer("whole", path, out / "results.json")
    found = [segment["studies"] for segment in json.loads((out / "results.json").read_bytes())["segments"]]
    for study, value, theirs in (
        ("multifractal", "hurst", "hurst"),
        ("kurtosis", "median_kurtosis", "kurtosis"),
    ):
        # The two sides despike and detrend differently, so they agree only as two analysts would.
        agree(
            f"Each segment's {value}",
            [s[study]["values"][value]["value"] for s in found],
            peer[theirs],
            within=0.05,
        )
    work = "4.3 days at 32 Hz, from file to multifractal and kurtosis results"
    yield _row(work, seconds, "MHKiT, emd, MFDFA and scipy", peer["seconds"], 15)
