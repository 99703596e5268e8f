"""What the user adds to a report. It is kept with the project."""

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
