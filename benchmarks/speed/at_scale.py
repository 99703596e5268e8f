"""TidalGUI against itself: more workers, longer records, and the memory that they take."""

import gc
import json
import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.speed import inputs
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import Cost, Disagreement, Row, faster_in_turns, tidalgui
from tidalgui import cli, pipeline
from tidalgui._storage import codec
from tidalgui.jobs import Runner, Task
from tidalgui.readers.record import ReadOptions

OUT = FOLDER / "results"
LONG_PROJECT = FOLDER / "39 days.tidal"


def _beside_a_tenth(work: str, whole: Cost, tenth: Cost) -> Row:
    ratio = whole.seconds / tenth.seconds
    return Row(
        work,
        f"{whole.seconds:.0f} s, {whole.peak_gib:.2f} GiB",
        f"a tenth of it {tenth.seconds:.0f} s, {tenth.peak_gib:.2f} GiB",
        f"{ratio:.1f}× as long",
    )


def _analysed(path: Path, count: int) -> tuple[float, str]:
    """The seconds that so many workers take, with no steps kept from a run before; and a digest of the results."""
    project, deployments = pipeline.new_project([path], ReadOptions(), Task())
    pipeline.check_cache(deployments["1"], Task())
    gc.freeze()  # both as the program has them
    gc.set_threshold(cli._GC_THRESHOLD)
    began = time.perf_counter()
    with Runner(count) as runner:
        *_, (done, _) = pipeline.analyse_all(project, deployments, pipeline.usual, runner, Task())
    seconds = time.perf_counter() - began
    return seconds, codec.fingerprint(
        [done.outcomes_of(piece.id) for piece in (*done.plan.segments, done.whole)]
    )


def _one_and_two(record: str, path: Path, rounds: int) -> Iterator[Row]:
    """Two processes that share nothing show what the machine's second core is worth at the time."""
    analysed = partial(_analysed, path)
    analysed(2)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        list(processes.map(analysed, (1, 1)))
        runs = [(analysed(2), analysed(1), *processes.map(analysed, (1, 1))) for _ in range(rounds)]
    if len({digest for run in runs for _, digest in run}) > 1:
        raise Disagreement("The results depend on the number of workers.")
    two, one, *apart = ([seconds for seconds, _ in own] for own in zip(*runs, strict=True))
    each = [(first + second) / 4 for first, second in zip(*apart, strict=True)]
    yield faster_in_turns(f"The standard set on {record}, two workers", two, "one worker", one)
    yield faster_in_turns("The same twice, by two processes at once, each time", each, "one worker", one)
    yield faster_in_turns("Two workers against that control", two, "two processes", each)


def vector_workers() -> Iterator[Row]:
    yield from _one_and_two("a Vector's 4.3 days", inputs.vector(4.3, 32), rounds=5)


def profiler_workers() -> Iterator[Row]:
    yield from _one_and_two("a profiler's 3 days", inputs.profiler("rdi", 3), rounds=5)


def long_record() -> Iterator[Row]:
    tenth = tidalgui("run", inputs.vector(3.9, 20), "--out", OUT, fresh=True)
    whole = tidalgui("run", path := inputs.vector(39, 20), "--out", OUT, "--save", LONG_PROJECT, fresh=True)
    yield _beside_a_tenth("A Vector's 39 days at 20 Hz, from file to report", whole, tenth)
    cost = tidalgui("run", path, "--segments", "whole", "--no-report", "--out", OUT)
    (segment,) = json.loads((OUT / "results.json").read_bytes())["segments"]
    if not all("Split it" in study["flags"][0] for study in segment["studies"].values()):
        raise Disagreement("The one segment was not refused with advice.")
    yield Row("The same as one segment", f"{cost.seconds:.0f} s, {cost.peak_gib:.2f} GiB", "", "refused")


def long_profile() -> Iterator[Row]:
    tenth, whole = (
        tidalgui("run", inputs.profiler("rdi", days), "--out", OUT, fresh=True) for days in (3, 30)
    )
    yield _beside_a_tenth("A profiler's 30 days, 40 cells at 2 Hz, from file to report", whole, tenth)
