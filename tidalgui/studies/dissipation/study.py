"""The declaration of the dissipation study."""

from tidalgui.project.outcome import Findings
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.dissipation import point, probes, profiler
from tidalgui.studies.dissipation.settings import NAME, Parameters
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study


def run(data: SegmentData, parameters: Parameters) -> Findings:
    estimate = {"point": point.run, "profiler": profiler.run, "shear": probes.run}[data.kind]
    return estimate(data, parameters)


STUDY = Study(
    NAME,
    "Dissipation",
    Parameters,
    run=run,
    standard=("turbulence", "profiler", "shear"),
    summary="The dissipation rate ε, from the spectrum of the smallest eddies that the instrument resolves.",
    method={"point": point.METHOD, "profiler": profiler.METHOD, "shear": probes.METHOD},
    needs=("point", "profiler", "shear"),
    uses=(DETRENDING, SEPARATION),
    on_flow=("point",),
    needs_others=probes.needs_others,
)
