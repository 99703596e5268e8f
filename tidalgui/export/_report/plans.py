"""Which sections each job's report has, in their order. A new section is one line here."""

from collections.abc import Collection
from dataclasses import replace

from tidalgui import studies
from tidalgui.export._report import campaign, closing, deployment, recovery, results, site
from tidalgui.export._report.draft import Section
from tidalgui.project._stations import is_survey
from tidalgui.project.model import Project
from tidalgui.studies._jobs import RECOVERY, SITE_ASSESSMENT, job_of

_OPENING = (deployment.DEPLOYMENT, deployment.QUALITY)
_CLOSING = (closing.LIMITATIONS, closing.METHODS, closing.REFERENCES)
_APPENDIX = (results.OTHER_VALUES, deployment.SEGMENTS, deployment.TESTS, closing.SETTINGS)
_LEADING: dict[str, tuple[Section | str, ...]] = {
    "turbulence": ("detrend", "multifractal", "kurtosis", "dissipation", "statistics", "comparison"),
    "site": (site.RESOURCE, site.TURBULENCE, site.DESIGN, site.ENERGY),
    "flume": ("statistics", "dissipation"),
}
"""What follows the data's quality: sections, or the names of studies. Every other study with results comes after."""


def sections_of(project: Project, with_results: Collection[str]) -> list[Section]:
    """Return all the sections of the project's report, ticked or not, given the names of the studies that were run."""
    if project.is_traverse:
        return [campaign.POINTS, *_CLOSING, campaign.EVERY_POINT, closing.SETTINGS]
    if is_survey(project):
        return [campaign.STATIONS, *of_instrument(project, set(with_results) - {"common_year"})]
    return of_instrument(project, with_results)


def of_instrument(project: Project, with_results: Collection[str]) -> list[Section]:
    every = {study.name: study for study in (*studies.STUDIES, *studies.RECORD_STUDIES)}
    job, names = job_of(project), {"resource" if name == "rotor" else name for name in with_results}
    if job is RECOVERY:
        return list(recovery.SECTIONS)
    leading, appendix = _LEADING[job.name], list(_APPENDIX)
    if job is SITE_ASSESSMENT:
        names.discard("comparison")
        appendix.insert(0, site.TIDES)
    elif "resource" in names:
        leading = (*leading, *_of_the_resource(project, has_rotor="rotor" in with_results))
    placed = {name for own in leading for name in ((own,) if isinstance(own, str) else own.studies)}
    body = [
        results.section_of(every[own]) if isinstance(own, str) else own
        for own in (*leading, *(name for name in every if name not in placed))
        if not isinstance(own, str) or own in names
    ]
    if "turbulence" not in project.recording.record.traits:
        # That section then presents no study, so none has its cautions and methods in the report.
        body = [replace(own, studies=()) if own is site.TURBULENCE else own for own in body]
    return [*_OPENING, *body, *_CLOSING, *appendix]


def _of_the_resource(project: Project, *, has_rotor: bool) -> list[Section]:
    """Another job's report has a site's sections on the turbine only if the user asked about one."""
    if not (has_rotor or project.plan.settings.of(studies.resource.STUDY)._is_chosen):
        return [site.RESOURCE]
    return [site.RESOURCE, *([site.AT_THE_HUB] if has_rotor else []), site.DESIGN, site.ENERGY]
