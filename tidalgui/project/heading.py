"""What the user adds to a report. It is kept with the project."""

import json
import re
from dataclasses import dataclass

from tidalgui.errors import UserError
from tidalgui.parameters import parameter
from tidalgui.project.model import Group

USUAL_TITLE = "Tidal turbulence report"


def _read_paragraphs(text: str) -> dict[str, str]:
    try:
        return {key: words.strip() for key, words in json.loads(text or "{}").items()}
    except (ValueError, AttributeError) as error:
        raise UserError(
            'The paragraphs are written as {"resource": "Your words.", "quality": "More."}.'
        ) from error


@dataclass(frozen=True)
class Heading:
    title: str = parameter("", "Title", "At the top of the first page.", blank="that of the job")
    site: str = parameter("", "Site", "Where the measurements were made.", blank="not given")
    author: str = parameter("", "Author", "Who stands behind the report.", blank="not given")
    logo: str = parameter("", "Logo", "The path of a PNG or JPEG picture for the first page.", blank="none")
    notes: str = parameter("", "Notes", "Your own words, which open the summary.", blank="none")
    leave_out: str = parameter(
        "",
        "Leave out",
        "Sections by name, such as timeline,detrend,settings.",
        blank="nothing",
        pattern=r"(\w+(, ?|$))*",
    )
    paragraphs: str = parameter(
        "",
        "Paragraphs",
        'Your own words to open any section, as JSON by its name: {"resource": "…"}.',
        blank="none",
        check=_read_paragraphs,
    )
    figures: str = parameter(
        "",
        "Figures",
        "Those to add to the usual ones, and with a minus those to leave out: resource.joint,-resource.rose.",
        blank="the usual ones",
    )

    def _paragraph(self, section: str) -> str:
        return _read_paragraphs(self.paragraphs).get(section, "")

    def _has_figure(self, key: str, *, usual: bool) -> bool:
        chosen = re.split(r"\s*,\s*", self.figures.strip())
        return f"-{key}" not in chosen if usual else key in chosen

    def shows(self, section: str) -> bool:
        return section not in self.leave_out.replace(" ", "").split(",")


HEADING = Group("report", "Report", Heading)
