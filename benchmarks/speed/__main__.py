"""Runs the benchmarks that are named, or all, and prints the table of docs/performance.md."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.speed import (
    against_oce,
    against_peers,
    against_release,
    at_scale,
    campaigns,
    many_files,
    window,
)
from benchmarks.speed.process import HOME

CASES = {
    case.__name__: case
    for case in (
        against_oce.against_oce,
        against_peers.reading,
        against_peers.sifting,
        against_peers.multifractal,
        against_peers.whole_process,
        against_release.vector_days,
        against_release.profiler_day,
        against_release.one_setting,
        at_scale.vector_workers,
        at_scale.profiler_workers,
        at_scale.long_profile,
        at_scale.long_record,
        many_files.many_files,
        campaigns.traverse,
        campaigns.campaign_window,
        window.browsing,
        window.stalls,
        window.first_start,
    )
}


def main(names: list[str]) -> None:
    if not CASES.keys() >= set(names):
        sys.exit(f"Choose from: {' '.join(CASES)}")
    HOME.mkdir(parents=True, exist_ok=True)
    os.environ["TIDALGUI_HOME"] = str(HOME)
    print("| Work | TidalGUI | Beside it | Result |\n|---|---|---|---|")
    for name in names or CASES:
        for row in CASES[name]():
            cells = row.work, row.ours, row.other, row.result
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
