"""TidalGUI against itself: more workers, longer records, and the memory that they take."""

import json
import statistics
import time
from collections.abc import Iterator

from benchmarks.speed import inputs
from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import Cost, Disagreement, Row, tidalgui
from tidalgui import codec, pipeline
from tidalgui.jobs import Runner, Task
from tidalgui.readers.record import ReadOptions

LIMIT_GIB = 1.5
OUT = FOLDER / "results"
LONG_PROJECT = FOLDER / "39 days.tidal"


def _memory(work: str, cost: Cost) -> Row:
    peak = cost.peak_gib
    return Row(
        work, f"{cost.seconds:.0f} s", "", f"{peak:.2f} GiB at most", f"{LIMIT_GIB} GiB", peak < LIMIT_GIB
    )


def workers() -> Iterator[Row]:
    project, deployments = pipeline.new_project([inputs.vector(4.3, 32)], ReadOptions(), Task())
    times: dict[int, list[float]] = {1: [], 2: []}
    answers = set()
    for count in (1, 2) * 3:
        began = time.perf_counter()
        with Runner(count) as runner:
            *_, (done, _) = pipeline.analyse_all(project, deployments, pipeline.usual, runner, Task())
        times[count].append(time.perf_counter() - began)
        text, numbers = codec.encode(done.outcomes)
        answers.add(hash((text, numbers.tobytes())))
    if len(answers) > 1:
        raise Disagreement("The results depend on the number of workers.")
    one, two = map(statistics.median, times.values())
    work = "The standard set on 4.3 days, two workers"
    yield Row(
        work, f"{two:.3g} s", f"one worker {one:.3g} s", f"{one / two:.2f}× faster", "1.7×", one / two >= 1.7
    )


def long_record() -> Iterator[Row]:
    tenth = tidalgui("run", inputs.vector(3.9, 20), "--out", OUT, fresh=True)
    whole = tidalgui("run", path := inputs.vector(39, 20), "--out", OUT, "--save", LONG_PROJECT, fresh=True)
    ratio, work = whole.seconds / tenth.seconds, "39 days at 20 Hz, the standard set with its report"
    yield Row(
        work,
        f"{whole.seconds:.0f} s",
        f"a tenth {tenth.seconds:.0f} s",
        f"{ratio:.1f}× as long",
        "11×",
        ratio <= 11,
    )
    yield _memory("The same", whole)
    yield _memory(
        "39 days as one segment: refused",
        tidalgui("run", path, "--segments", "whole", "--no-report", "--out", OUT),
    )
    (segment,) = json.loads((OUT / "results.json").read_bytes())["segments"]
    if not all("Split it" in study["flags"][0] for study in segment["studies"].values()):
        raise Disagreement("The one segment was not refused with advice.")


def other_instruments() -> Iterator[Row]:
    for work, path in (
        ("30 days of a profiler, 40 cells at 2 Hz", inputs.profiler("rdi", 30)),
        ("A day of shear probes at 2,048 Hz", inputs.shear_probes(1)),
    ):
        yield _memory(
            f"{work} ({path.stat().st_size / 1e9:.1f} GB)", tidalgui("run", path, "--out", OUT, fresh=True)
        )
