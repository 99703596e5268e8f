"""The list of analyses. A new study is one module here and one line in STUDIES."""

from typing import Any

from tidalgui.errors import UserError
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.project._figure_looks import FIGURES
from tidalgui.project._stations import is_survey
from tidalgui.project.heading import HEADING
from tidalgui.project.model import INSTRUMENT_GROUPS, Group, Project
from tidalgui.readers.record import Record
from tidalgui.studies import (
    _common_year,
    _mean_velocity,
    boundary_layer,
    by_speed,
    comparison,
    detrend,
    detrend_methods,
    dissipation,
    dma,
    flatness,
    inflow,
    kurtosis,
    motion,
    multifractal,
    resource,
    rotor,
    spectrum_model,
    statistics,
    structure,
    surrogates,
    validation,
    vessel,
    water_column,
    waves,
)
from tidalgui.studies._inflow import load_cases
from tidalgui.studies._jobs import JOB, TURBULENCE, Job
from tidalgui.studies.regional import maps, ranking, runs, transects
from tidalgui.studies.regional.settings import MODEL
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import RecordStudy, Study

STUDIES: tuple[Study[Any], ...] = (
    detrend.STUDY,
    statistics.STUDY,
    _mean_velocity.STUDY,
    multifractal.STUDY,
    kurtosis.STUDY,
    dissipation.STUDY,
    waves.STUDY,
    boundary_layer.STUDY,
    motion.STUDY,
    structure.STUDY,
    dma.STUDY,
    flatness.STUDY,
    surrogates.STUDY,
    detrend_methods.STUDY,
    spectrum_model.STUDY,
    inflow.STUDY,
    load_cases.STUDY,
    resource.STUDY,
    _common_year.STUDY,
    rotor.STUDY,
    vessel.STUDY,
    water_column.STUDY,
    validation.STUDY,
    maps.STUDY,
    transects.STUDY,
    ranking.STUDY,
    runs.STUDY,
)
RECORD_STUDIES: tuple[RecordStudy[Any], ...] = (comparison.STUDY, by_speed.STUDY)
SHARED_GROUPS: tuple[Group[Any], ...] = (MODEL, SEPARATION)
"""Settings that belong to no one study, and are shown with each that uses them."""


def offered(record: Record) -> list[Study[Any]]:
    """The studies that fit this kind of data."""
    return [study for study in STUDIES if study.fits(record)]


def standard(record: Record, job: Job = TURBULENCE) -> list[Study[Any]]:
    """The studies that Analyse runs unasked. A boat's record is no series at one place, whatever the job."""
    fitting = {study.name: study for study in offered(record) if "vessel" not in record.traits}
    of_job = [fitting[name] for name in job.studies if name in fitting]
    if "turbulence" not in record.traits and any(study.scope == "record" for study in of_job):
        return [study for study in of_job if study.scope == "record"]
    return of_job or [study for study in STUDIES if study.is_standard(record)]


def _of_campaign(project: Project) -> list[Study[Any]]:
    """What the table of a traverse's points, or of a survey's stations, needs of the current instrument."""
    needed: list[Study[Any]] = []
    if project.is_traverse:
        needed = [statistics.STUDY, _mean_velocity.STUDY]
    elif is_survey(project) and "vessel" not in project.recording.record.traits:
        needed = [statistics.STUDY, _common_year.STUDY]
    return [study for study in needed if study.fits(project.recording.record)]


def _groups() -> tuple[Group[Any], ...]:
    return (
        *INSTRUMENT_GROUPS,
        JOB,
        HEADING,
        FIGURES,
        STATIONS,
        TRAVERSE,
        *SHARED_GROUPS,
        *STUDIES,
        *RECORD_STUDIES,
    )


def group_named(name: str) -> Group[Any]:
    """A study, or one of the groups of settings that all studies share."""
    groups = {group.name: group for group in _groups()}
    if name not in groups:
        raise UserError(f"There are no settings called “{name}”. Choose from: {', '.join(groups)}.")
    return groups[name]
