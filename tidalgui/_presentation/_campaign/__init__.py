"""The stations of a survey, or the points of a traverse, side by side: for the window, the report and the exports."""

from typing import cast

from tidalgui._presentation._campaign import points, stations
from tidalgui._presentation._campaign.rows import Campaign
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.project._stations import is_survey
from tidalgui.project.model import Project

__all__ = ["Campaign", "campaign_of", "title_of"]


def title_of(project: Project) -> str:
    """Return "Points" or "Stations"; empty for a project that is no campaign."""
    return TRAVERSE.title if project.is_traverse else STATIONS.title if is_survey(project) else ""


def campaign_of(project: Project) -> Campaign | None:
    """Results that are out of date take no part."""
    if not title_of(project):
        return None
    if "campaign" not in project._of_results:
        project._of_results["campaign"] = (points if project.is_traverse else stations).campaign(project)
    return cast(Campaign, project._of_results["campaign"])
