"""A burst logger's folder of small files, from opening to its report, at macOS's limit of 256 open files."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.speed.inputs import FOLDER
from benchmarks.speed.process import HOME, Row, empty_cache, spent

SAMPLES, FS_HZ, EVERY_S = 128, 2.0, 600
_LIMITED = """
import resource, sys
from tidalgui.cli import main
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
sys.exit(main(sys.argv[1:]))
"""


def write_folder(folder: Path, count: int) -> Path:
    """Synthetic bursts of a tide with noise, in tables of 5 kB."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, header = np.random.default_rng(0), "unix time,u (m/s),v (m/s),w (m/s)"
    for burst in range(count):
        time_s = burst * EVERY_S + np.arange(SAMPLES) / FS_HZ
        u, v, w = rng.normal(0, 0.1, (3, SAMPLES))
        columns = np.column_stack((1.6e9 + time_s, u + 2 * np.sin(2 * np.pi * time_s / 44714), v, w))
        np.savetxt(folder / f"synthetic {burst:05}.csv", columns, "%.3f", ",", header=header, comments="")
    return folder


def many_files() -> Iterator[Row]:
    def cost(count: int) -> tuple[float, str]:
        folder = write_folder(FOLDER / f"{count} bursts", count)
        empty_cache()
        run = spent(
            sys.executable, "-c", _LIMITED, "run", folder, "--out", FOLDER / f"{count} bursts results"
        )
        cache_mb = sum(path.stat().st_size for path in (HOME / "cache").iterdir()) / 1e6
        return run.seconds, f"{run.seconds:.0f} s, {run.peak_gib:.2f} GiB, {cache_mb:.0f} MB of cache"

    (short_s, short), (long_s, long) = cost(500), cost(5000)
    work = "5,000 tables of 5 kB, from folder to report"
    yield Row(work, long, f"500 of them {short}", f"{long_s / short_s:.1f}× as long")
