"""The study of the rate at which turbulence loses its energy, by the method that the instrument supports."""

from tidalgui.studies.dissipation.study import STUDY, Parameters, run

__all__ = ["STUDY", "Parameters", "run"]
