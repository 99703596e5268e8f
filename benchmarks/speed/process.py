"""Running one side of a comparison as a process of its own, and what is reported of it."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.speed.inputs import FOLDER

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
HOME = FOLDER / "home"
PEERS = FOLDER.parent / "peers"
# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str
    result: str


def faster(work: str, ours_s: float, other: str, other_s: float) -> Row:
    ratio = other_s / ours_s
    result = f"{ratio:.3g}× as fast"
    return Row(work, f"{ours_s:.3g} s", f"{other} {other_s:.3g} s", result)


def faster_in_turns(work: str, ours_s: Sequence[float], other: str, other_s: Sequence[float]) -> Row:
    """From rounds in which the sides took turns: their mean times, and the 95% interval of the ratio.

    A shared machine runs now fast and now slow. A median would take one side from each state, and a mean does not.
    """
    ours, theirs = np.array(ours_s), np.array(other_s)
    print(f"{work}: {ours.round(3).tolist()} s, beside {theirs.round(3).tolist()} s.", file=sys.stderr)
    row = faster(work, ours.mean(), other, theirs.mean())
    if ours.size < 3:
        return row
    ratio = theirs.mean() / ours.mean()
    error = stats.sem(theirs - ratio * ours) / ours.mean()
    low, high = stats.t.interval(0.95, ours.size - 1, ratio, error)
    return replace(row, result=f"{row.result} ({low:.3g} to {high:.3g})")


class Disagreement(Exception):
    """The two sides did not give the same answer, so their times mean nothing."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gib: float
    cpu_s: float


def agree(what: str, ours: Any, theirs: Any, *, within: float) -> None:
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    worst = np.abs(ours - theirs).max() if ours.shape == theirs.shape else np.inf
    if not worst <= within:
        raise Disagreement(f"{what}: the two sides differ by {worst:.3g}, and {within:g} is allowed.")
    print(f"{what}: the two sides agree within {worst:.2g}.", file=sys.stderr)


def spent(*command: object, cwd: Path = ROOT) -> Cost:
    environment = {**os.environ, "TIDALGUI_HOME": str(HOME), "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    log, words = FOLDER / "last.log", [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
    with log.open("wb") as output:
        done = subprocess.run(
            words, cwd=cwd, env=environment, stdout=subprocess.PIPE, stderr=output, check=False
        )
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{log.read_text()[-2000:]}")
    seconds, peak, cpu_s = map(float, done.stdout.split())
    return Cost(seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20), cpu_s)


def empty_cache() -> None:
    shutil.rmtree(HOME / "cache", ignore_errors=True)


def tidalgui(*arguments: object, fresh: bool = False) -> Cost:
    """`fresh` empties the sample cache first."""
    if fresh:
        empty_cache()
    return spent(sys.executable, "-m", "tidalgui", *arguments)


def peers_python() -> Path:
    """The peers have an environment of their own, so that their requirements do not change ours."""
    python = PEERS / "bin" / "python"
    if not (PEERS / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", PEERS], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", HERE / "peers.txt"], check=True)
        (PEERS / "ready").touch()
    return python
