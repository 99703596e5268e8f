"""The same work by this checkout and by release 0.2.2, with the same libraries."""

import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed import inputs
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import HERE, ROOT, Cost, Disagreement, Row, empty_cache, faster_in_turns, spent

VERSION, COMMIT = "0.2.2", "ea8a57b"
RELEASE = FOLDER.parent / f"release-{VERSION}"
OUT = FOLDER / "results"


def _release() -> Path:
    if not RELEASE.exists():
        with tempfile.TemporaryFile() as archive:
            subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=archive, check=True)
            archive.seek(0)
            with tarfile.open(fileobj=archive) as files:
                files.extractall(RELEASE, filter="data")
    return RELEASE


def _to_results(tree: Path, path: Path) -> Cost:
    empty_cache()
    out = OUT / tree.name
    cost = spent(sys.executable, "-m", "tidalgui", "run", path, "--no-report", "--out", out, cwd=tree)
    segments = json.loads((out / "results.json").read_bytes())["segments"]
    if not any(segment["studies"]["dissipation"]["values"] for segment in segments):
        raise Disagreement(f"{tree} gave no dissipation rate for {path.name}.")
    return cost


def _in_turns(work: str, short: Path, path: Path, rounds: int) -> Iterator[Row]:
    """The processor's time is the steadier on a busy machine, but does not show how well the cores are used."""
    trees = ROOT, _release()
    for tree in trees:
        _to_results(tree, short)  # compiles the routines
    ours, theirs = zip(*([_to_results(tree, path) for tree in trees] for _ in range(rounds)), strict=True)
    for words, field in (
        (f"{work}, from file to the standard results", "seconds"),
        ("The same, in CPU time", "cpu_s"),
    ):
        own, other = ([getattr(cost, field) for cost in side] for side in (ours, theirs))
        yield faster_in_turns(words, own, VERSION, other)


def vector_days() -> Iterator[Row]:
    yield from _in_turns("A Vector's 4.3 days at 32 Hz", inputs.vector(0.3, 32), inputs.vector(4.3, 32), 3)


def profiler_day() -> Iterator[Row]:
    paths = inputs.profiler("rdi", 0.3), inputs.profiler("rdi", 1)
    yield from _in_turns("A profiler's day, 40 cells at 2 Hz", *paths, 5)


def one_setting() -> Iterator[Row]:
    script, path = (HERE / "one_setting.py").read_text("utf-8"), inputs.vector(0.6, 32)

    def seconds(tree: Path, study: str) -> float:
        spent(sys.executable, "-c", script, path, study, cwd=tree)
        return float((FOLDER / "last.log").read_text().split()[-1])

    for study in ("multifractal", "kurtosis", "dissipation"):
        runs = [[seconds(tree, study) for tree in (ROOT, _release())] for _ in range(5)]
        ours, theirs = zip(*runs, strict=True)
        yield faster_in_turns(
            f"Change a setting of `{study}`, on a half tide at 32 Hz", ours, VERSION, theirs
        )
