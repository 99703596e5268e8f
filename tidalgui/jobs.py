"""Worker threads with progress and cancel. The kernels release the GIL, so threads use every core."""

import ctypes
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Generic, TypeVar

S = TypeVar("S")
T = TypeVar("T")


class Cancelled(Exception):
    """Raised inside a job at its first checkpoint after a cancel."""


class Task:
    """A job's side of progress and cancel. Whoever started the job reads `fraction` and `activity`."""

    def __init__(self) -> None:
        self.fraction = 0.0
        self.activity = ""
        self.preview: object = None
        self._cancelled = threading.Event()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        self._cancelled.set()

    def checkpoint(self) -> None:
        if self.cancelled:
            raise Cancelled

    def report(self, fraction: float, activity: str | None = None) -> None:
        """Record progress from 0 to 1. This is a checkpoint too."""
        self.checkpoint()
        self.fraction = fraction
        if activity is not None:
            self.activity = activity

    def offer(self, preview: object) -> None:
        """Something to look at until the work is done."""
        self.preview = preview

    def part(self, start: float, end: float) -> "Task":
        """A task whose whole progress is the share from `start` to `end` of this one."""
        return _Part(self, start, end)


class _Part(Task):
    def __init__(self, whole: Task, start: float, end: float) -> None:
        super().__init__()
        self._whole, self._start, self._end = whole, start, end
        self._cancelled = whole._cancelled

    def report(self, fraction: float, activity: str | None = None) -> None:
        self._whole.report(self._start + fraction * (self._end - self._start), activity)

    def offer(self, preview: object) -> None:
        self._whole.offer(preview)


class Job(Generic[T]):
    """Work handed to a runner: its task, and the future that holds its value or its error."""

    def __init__(self, task: Task, future: Future[T]) -> None:
        self.task, self.future = task, future

    def cancel(self) -> None:
        self.task.cancel()
        self.future.cancel()


def default_workers() -> int:
    """One for each core, up to four: every worker holds a whole segment in memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 4)


class _QuickSwitching:
    """A thread back from a kernel, or a call from Qt, waits for the GIL, and the usual 5 ms each time add up.

    The interval belongs to the whole interpreter, so it is put back when the last runner closes.
    """

    def __init__(self) -> None:
        self._lock, self._runners, self._usual_s = threading.Lock(), 0, 0.0

    def begin(self) -> None:
        with self._lock:
            if self._runners == 0:
                self._usual_s = sys.getswitchinterval()
                # Windows waits in whole milliseconds, so with less a waiting thread would spin.
                sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0002)
            self._runners += 1

    def end(self) -> None:
        with self._lock:
            self._runners -= 1
            if self._runners == 0:
                sys.setswitchinterval(self._usual_s + 1e-7)  # it is cut to whole microseconds


_quick_switching = _QuickSwitching()


def _return_freed_memory() -> None:
    """glibc keeps what one thread has freed from the others: a third of a gigabyte after a long import."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


class Runner:
    """A pool of worker threads. Leaving its `with` block cancels what is left and waits for it."""

    def __init__(self, workers: int | None = None) -> None:
        self._closed = False
        _quick_switching.begin()
        self._pool = ThreadPoolExecutor(workers or default_workers(), thread_name_prefix="tidalgui")
        self._open_tasks: set[Task] = set()

    def submit(self, work: Callable[[Task], T]) -> Job[T]:
        task = Task()
        self._open_tasks.add(task)
        future = self._pool.submit(work, task)
        future.add_done_callback(lambda _: self._open_tasks.discard(task))
        return Job(task, future)

    def close(self) -> None:
        for task in self._open_tasks.copy():
            task.cancel()
        self._pool.shutdown(cancel_futures=True)
        if not self._closed:
            self._closed = True
            _quick_switching.end()
            _return_freed_memory()

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def side_by_side(work: Callable[[S], T], items: Iterable[S]) -> Generator[T, None, None]:
    """`map` over every core, in order, and only a few items ahead so that memory stays bounded."""
    workers, running = default_workers(), deque[Future[T]]()
    with ThreadPoolExecutor(workers, thread_name_prefix="tidalgui") as pool:
        try:
            for item in items:
                running.append(pool.submit(work, item))
                if len(running) > workers:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()
