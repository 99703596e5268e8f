"""Prints the seconds from a changed setting to its result. It uses only what release 0.1.0 has too."""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

from tidalgui import pipeline, studies
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions


def main(path: Path) -> None:
    project, deployments = pipeline.new_project([path], ReadOptions(), Task())
    segment = max(project.plan.segments, key=lambda segment: segment.duration_s)
    study, times = studies.dissipation.STUDY, []
    pipeline.analyse(project, deployments["1"], segment, pipeline.usual(project)[:5], Task())
    for low_hz in (0.2, 0.25, 0.3, 0.35, 0.4):
        settings = project.plan.settings.changed(study, {"band_low_hz": low_hz, "band_high_hz": 1.5})
        project, began = replace(project, plan=replace(project.plan, settings=settings)), time.perf_counter()
        outcome = pipeline.analyse(project, deployments["1"], segment, [study], Task())[study.name]
        times.append(time.perf_counter() - began)
        if outcome.status == "refused":
            sys.exit(outcome.flags[0])
    print(statistics.median(times))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
