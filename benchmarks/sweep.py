"""Runs every study on every file in some folders, and on seeded odd records, and lists each internal error.

python -m benchmarks.sweep [FOLDER...]
"""

import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import tidalgui
from analysis.contract import Floats
from analysis.synthetic import M2_PERIOD_S
from tidalgui import studies

_Record = tuple[Floats, Floats]
"""Times, and rows of velocity."""
_SEEDS = 3


def _noise(rng: np.random.Generator, size: int, sigma: float = 0.05) -> Floats:
    white = rng.normal(0, sigma, (3, size))
    return np.asarray(white + np.cumsum(white, axis=1) / np.sqrt(size))


def _steady(rng: np.random.Generator, size: int, fs_hz: float, speed: float = 1.0) -> _Record:
    return np.arange(size) / fs_hz, np.array([[speed], [0], [0]]) + _noise(rng, size)


def _one_way(rng: np.random.Generator) -> _Record:
    time_s = np.arange(0, 3 * 86400, 600.0)
    tide = 1.2 + 0.5 * np.sin(2 * np.pi * time_s / M2_PERIOD_S)
    return time_s, np.outer([0.6, 0.8, 0], tide) + _noise(rng, time_s.size)


def _gappy(rng: np.random.Generator) -> _Record:
    time_s, velocity = _steady(rng, 6000, 4)
    kept = np.repeat(rng.random(60) < 0.5, 100) & (rng.random(6000) < 0.9)
    return time_s[kept], velocity[:, kept]


def _one_component(rng: np.random.Generator) -> _Record:
    time_s, velocity = _steady(rng, 4000, 8)
    return time_s, velocity[:1]


def _flat_vertical(rng: np.random.Generator) -> _Record:
    time_s, velocity = _steady(rng, 4000, 8)
    return time_s, np.array([*velocity[:2], np.zeros(time_s.size)])


ODD_RECORDS: dict[str, Callable[[np.random.Generator], _Record]] = {
    "one way": _one_way,
    "constant": lambda rng: (np.arange(3000) / 4, np.outer(rng.uniform(0.1, 1, 3), np.ones(3000))),
    "all zero": lambda _: (np.arange(3000) / 4, np.zeros((3, 3000))),
    "tiny": lambda rng: _steady(rng, int(rng.integers(8, 20)), 1),
    "short": lambda rng: _steady(rng, int(rng.integers(64, 300)), 8),
    "gappy": _gappy,
    "all slack": lambda rng: (np.arange(4000) / 2, _noise(rng, 4000, 0.01)),
    "one component": _one_component,
    "flat vertical": _flat_vertical,
}


def odd_record(kind: str, folder: Path, *, seed: int) -> Path:
    time_s, velocity = ODD_RECORDS[kind](np.random.default_rng(seed))
    header = ",".join(["unix time", *(f"{name} (m/s)" for name in "uvw"[: len(velocity)])])
    path = folder / f"synthetic, {kind} {seed}.csv"
    np.savetxt(path, np.array([1.6e9 + time_s, *velocity]).T, "%.4f", ",", header=header, comments="")
    return path


def faults(path: Path, *, report: bool = False) -> list[str]:
    """Of every study that fits, and of their export. Raises the UserError of a file that cannot be opened."""
    site = tidalgui.open(path, surrogates={"count": 4})
    records = [recording.record for recording in site.project.recordings.values()]
    every = (*studies.STUDIES, *studies.RECORD_STUDIES)
    names = [study.name for study in every if any(map(study.fits, records))]
    results = site.run(*names, workers=1)
    with tempfile.TemporaryDirectory() as folder:
        site.export(Path(folder, "results"), report=report)
        site.save(Path(folder, "project.tidal"))
        tidalgui.open(Path(folder, "project.tidal")).results.to_dataframe()
    return [f"{result.study} of {result.segment}: {result.flags[0]}" for result in results.errors]


def main(folders: list[str]) -> int:
    warnings.simplefilter("error", RuntimeWarning)
    failed = 0
    with tempfile.TemporaryDirectory() as home:
        os.environ["TIDALGUI_HOME"] = home
        paths = [odd_record(kind, Path(home), seed=seed) for kind in ODD_RECORDS for seed in range(_SEEDS)]
        paths += sorted(path for folder in folders for path in Path(folder).rglob("*") if path.is_file())
        for path in paths:
            try:
                found = faults(path)
            except tidalgui.UserError as error:
                print(f"Not opened: {error}")
                continue
            except Exception:
                found = [traceback.format_exc()]
            print("".join(f"FAULT {path.name}: {fault}\n" for fault in found), end="", flush=True)
            failed += bool(found)
    print(f"{failed} of {len(paths)} files met an internal error.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
