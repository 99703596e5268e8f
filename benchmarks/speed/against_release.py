"""The same work by this checkout and by release 0.1.0, with the same libraries."""

import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import inputs
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import HERE, ROOT, Disagreement, Row, empty_cache, faster_in_turns, spent

RELEASE, COMMIT = FOLDER.parent / "release", "e46f1d5"
OUT = FOLDER / "results"
_SECOND_RUN = """
import sys, time
from tidalgui.cli import main
for path in sys.argv[2:]:
    began = time.perf_counter()
    assert main(["run", path, "--no-report", "--out", sys.argv[1]]) == 0
print(time.perf_counter() - began)
"""


def _release() -> Path:
    if not RELEASE.exists():
        with tempfile.TemporaryFile() as archive:
            subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=archive, check=True)
            archive.seek(0)
            with tarfile.open(fileobj=archive) as files:
                files.extractall(RELEASE, filter="data")
    return RELEASE


def _to_results(tree: Path, path: Path) -> float:
    empty_cache()
    out = OUT / tree.name
    seconds = spent(
        sys.executable, "-m", "tidalgui", "run", path, "--no-report", "--out", out, cwd=tree
    ).seconds
    segments = json.loads((out / "results.json").read_bytes())["segments"]
    if not any(segment["studies"]["dissipation"]["values"] for segment in segments):
        raise Disagreement(f"{tree} gave no dissipation rate for {path.name}.")
    return seconds


def standard_results() -> Iterator[Row]:
    for work, short, path, repeats in (
        ("A profiler's day, 40 cells at 2 Hz", inputs.profiler("rdi", 0.1), inputs.profiler("rdi", 1), 15),
        ("A profiler's 30 days", inputs.profiler("rdi", 0.1), inputs.profiler("rdi", 30), 1),
        ("A Vector's 4.3 days at 32 Hz", inputs.vector(0.3, 32), inputs.vector(4.3, 32), 5),
        ("A day of shear probes at 2,048 Hz", inputs.shear_probes(1 / 72), inputs.shear_probes(1), 1),
    ):
        trees = ROOT, _release()
        for tree in trees:
            _to_results(tree, short)  # compiles the routines
        runs = [[_to_results(tree, path) for tree in trees] for _ in range(repeats)]
        ours, theirs = zip(*runs, strict=True)
        yield faster_in_turns(f"{work}, from file to the standard results", ours, "0.1.0", theirs)


def already_running() -> Iterator[Row]:
    """As in the window: another file has been analysed first, so that the libraries are loaded."""
    paths = inputs.profiler("rdi", 0.6), inputs.profiler("rdi", 1)

    def seconds(tree: Path) -> float:
        empty_cache()
        spent(sys.executable, "-c", _SECOND_RUN, OUT / tree.name, *paths, cwd=tree)
        return float((FOLDER / "last.log").read_text().split()[-1])

    runs = [[seconds(tree) for tree in (ROOT, _release())] for _ in range(5)]
    ours, theirs = zip(*runs, strict=True)
    yield faster_in_turns("A profiler's day, in a program that is already running", ours, "0.1.0", theirs)


def one_setting() -> Iterator[Row]:
    script, path = (HERE / "one_setting.py").read_text("utf-8"), inputs.vector(0.6, 32)

    def seconds(tree: Path, study: str) -> float:
        spent(sys.executable, "-c", script, path, study, cwd=tree)
        return float((FOLDER / "last.log").read_text().split()[-1])

    for study in ("multifractal", "kurtosis", "dissipation"):
        runs = [[seconds(tree, study) for tree in (ROOT, _release())] for _ in range(5)]
        ours, theirs = zip(*runs, strict=True)
        yield faster_in_turns(
            f"Change a setting of `{study}`, on a half tide at 32 Hz", ours, "0.1.0", theirs
        )
