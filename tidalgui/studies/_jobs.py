"""What a project is for. A job picks the standard studies, the tabs, the advice and the report, and adds no science."""

from dataclasses import dataclass
from typing import Literal

from tidalgui.parameters import parameter
from tidalgui.project.model import Group, Project


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    question: str
    """What it answers, for the welcome page."""
    report_title: str
    studies: tuple[str, ...] = ()
    """Those that Analyse runs, where they fit. Without any that do, each study says whether it is standard."""
    summaries: tuple[str, ...] = ("comparison",)
    """The studies of all the segments together that get a tab."""


RECOVERY = Job(
    "recovery",
    "Check a recovery",
    "Is the data good, and what should change before the instrument goes back in?",
    "Recovery sheet",
    ("statistics", "waves"),
    (),
)
TURBULENCE = Job(
    "turbulence",
    "Study turbulence",
    "How do ebb and flood differ in intensity, intermittency and dissipation?",
    "Tidal turbulence report",
)
SITE_ASSESSMENT = Job(
    "site",
    "Assess a site",
    "How much energy is there, and what must a turbine be designed for?",
    "Tidal site assessment",
    ("resource", "rotor", "statistics", "waves"),
    ("by_speed",),
)
FLUME = Job(
    "flume",
    "Map a flume",
    "How do the mean flow and the turbulence vary from point to point?",
    "Flume measurements",
    ("statistics", "dissipation"),
    (),
)
JOBS = {job.name: job for job in (RECOVERY, TURBULENCE, SITE_ASSESSMENT, FLUME)}


@dataclass(frozen=True)
class ChosenJob:
    name: Literal["recovery", "turbulence", "site", "flume"] = parameter(
        "turbulence", "The job", "It picks the tabs, the standard studies, the advice and the report."
    )


JOB = Group("job", "Job", ChosenJob)


def job_of(project: Project) -> Job:
    return JOBS[project.plan.settings.of(JOB).name]
