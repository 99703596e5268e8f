"""The study of a boat's crossing: its track, its section and its discharge."""

from tidalgui.studies.vessel.study import STUDY as STUDY
