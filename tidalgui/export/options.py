"""What the user adds to a report, and what an export holds."""

from dataclasses import dataclass

from tidalgui.parameters import parameter
from tidalgui.project.model import Group

USUAL_TITLE = "Tidal turbulence report"


@dataclass(frozen=True)
class Heading:
    title: str = parameter("", "Title", "At the top of the first page.", blank=USUAL_TITLE)
    site: str = parameter("", "Site", "Where the measurements were made.", blank="not given")
    author: str = parameter("", "Author", "Who stands behind the report.", blank="not given")
    logo: str = parameter("", "Logo", "The path of a PNG or JPEG picture for the first page.", blank="none")
    notes: str = parameter("", "Notes", "Your own words, on the first page.", blank="none")
    leave_out: str = parameter(
        "",
        "Leave out",
        "Sections by name, such as timeline,detrend,settings.",
        blank="nothing",
        pattern=r"(\w+(, ?|$))*",
    )

    def shows(self, section: str) -> bool:
        return section not in self.leave_out.replace(" ", "").split(",")


HEADING = Group("report", "Report", Heading)
OWN_SECTIONS = {
    "timeline": "Timeline",
    "segments": "Segments",
    "methods": "Methods",
    "settings": "Settings and provenance",
}
"""Those beside the first page and the studies."""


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
