"""Which sections each job's report has, in their order. A new section is one line here."""

from collections.abc import Collection

from tidalgui import studies
from tidalgui.export._report import closing, deployment, results
from tidalgui.export._report.draft import Section
from tidalgui.project.model import Project
from tidalgui.studies._jobs import job_of

_OPENING = (deployment.DEPLOYMENT, deployment.QUALITY)
_CLOSING = (closing.LIMITATIONS, closing.METHODS, closing.REFERENCES)
_APPENDIX = (results.OTHER_VALUES, deployment.SEGMENTS, deployment.TESTS, closing.SETTINGS)
_LEADING: dict[str, tuple[Section | str, ...]] = {
    "turbulence": ("detrend", "multifractal", "kurtosis", "dissipation", "statistics", "comparison"),
    "site": (),
    "recovery": (),
    "flume": ("statistics", "dissipation"),
}
"""What follows the data's quality: sections, or the names of studies. Every other study with results comes after."""


def sections_of(project: Project, with_results: Collection[str]) -> list[Section]:
    """Return all the sections of the project's report, ticked or not, given the names of the studies that were run."""
    every = {study.name: study for study in (*studies.STUDIES, *studies.RECORD_STUDIES)}
    leading = _LEADING[job_of(project).name]
    placed = {name for own in leading for name in ((own,) if isinstance(own, str) else own.studies)}
    body = [
        results.section_of(every[own]) if isinstance(own, str) else own
        for own in (*leading, *(name for name in every if name not in placed))
        if not isinstance(own, str) or own in with_results
    ]
    return [*_OPENING, *body, *_CLOSING, *_APPENDIX]
