"""The study that sorts the windows of all the segments by speed."""

from tidalgui.studies.by_speed.study import FURTHEST_M, STUDY, Parameters, run

__all__ = ["FURTHEST_M", "STUDY", "Parameters", "run"]
