"""The list of analyses. A new study is one module here and one line in STUDIES."""

from typing import Any

from tidalgui.errors import UserError
from tidalgui.project.model import INSTRUMENT_GROUPS, Group
from tidalgui.readers.record import Record
from tidalgui.studies import detrend, dissipation, kurtosis, motion, multifractal, statistics
from tidalgui.studies.study import Study

STUDIES: tuple[Study[Any], ...] = (
    detrend.STUDY,
    statistics.STUDY,
    multifractal.STUDY,
    kurtosis.STUDY,
    dissipation.STUDY,
    motion.STUDY,
)


def offered(record: Record) -> list[Study[Any]]:
    """The studies that fit this kind of data."""
    return [study for study in STUDIES if study.fits(record)]


def standard(record: Record) -> list[Study[Any]]:
    return [study for study in offered(record) if study.standard]


def group_named(name: str) -> Group[Any]:
    """A study, or one of the groups of settings that all studies share."""
    groups: dict[str, Group[Any]] = {group.name: group for group in (*INSTRUMENT_GROUPS, *STUDIES)}
    if name not in groups:
        raise UserError(f"There are no settings called “{name}”. Choose from: {', '.join(groups)}.")
    return groups[name]
