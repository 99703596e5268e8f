"""Prints the seconds from a changed setting to its result. It uses only what release 0.2.2 has too."""

import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

from tidalgui import pipeline, studies
from tidalgui.jobs import Task
from tidalgui.readers.record import ReadOptions

CHANGES: dict[str, list[dict[str, float]]] = {
    "multifractal": [{"fit_low_s": 2 + step, "fit_high_s": 60} for step in range(5)],
    "kurtosis": [{"window_s": 8 + 2 * step} for step in range(5)],
    "dissipation": [{"band_low_hz": 0.2 + step / 20, "band_high_hz": 1.5} for step in range(5)],
}


def main(path: Path, name: str) -> None:
    project, deployments = pipeline.new_project([path], ReadOptions(), Task())
    segment = max(project.plan.segments, key=lambda segment: segment.duration_s)
    study, times = next(study for study in studies.STUDIES if study.name == name), []
    pipeline.analyse(project, deployments["1"], segment, pipeline.usual(project)[:5], Task())
    for change in CHANGES[name]:
        settings = project.plan.settings.changed(study, change)
        project, began = replace(project, plan=replace(project.plan, settings=settings)), time.perf_counter()
        outcome = pipeline.analyse(project, deployments["1"], segment, [study], Task())[study.name]
        times.append(time.perf_counter() - began)
        if outcome.status == "refused":
            sys.exit(outcome.flags[0])
    print(statistics.median(times))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
