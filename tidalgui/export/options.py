"""What an export holds."""

from dataclasses import dataclass

from tidalgui.project.heading import HEADING, USUAL_TITLE, Heading

__all__ = ["HEADING", "OWN_SECTIONS", "USUAL_TITLE", "Contents", "Heading"]

OWN_SECTIONS = {
    "timeline": "Timeline",
    "segments": "Segments",
    "methods": "Methods",
    "settings": "Settings and provenance",
}
"""Names that `report.leave_out` takes beside those of the studies. `export/_report/plans.py` has them all."""


@dataclass(frozen=True)
class Contents:
    """`results.json` and the CSV tables are always written."""

    report: bool = True
    workbook: bool = True
    netcdf: bool = True
    series: str = ""
    """`csv` or `nc`, for the cleaned and detrended velocities of each segment."""
    figures: str = ""
    """`png`, `svg` or `pdf`, for each figure as a file."""
    word: bool = False
    """The report as a Word document that can be edited."""
