"""The stations of a survey, or the points of a traverse, side by side: for the window, the report and the exports."""

from dataclasses import replace
from typing import cast

from tidalgui._presentation._campaign import points, stations
from tidalgui._presentation._campaign.rows import MEMO, Campaign
from tidalgui.project._campaign_settings import STATIONS, TRAVERSE
from tidalgui.project._stations import is_survey
from tidalgui.project.model import Plan, Project

__all__ = ["Campaign", "campaign_of", "title_of"]


def title_of(project: Project) -> str:
    """Return "Points" or "Stations"; empty for a project that is no campaign."""
    return TRAVERSE.title if project.is_traverse else STATIONS.title if is_survey(project) else ""


def _undrawn(project: Project) -> Plan:
    plan, drawing = project.plan, (STATIONS.name, TRAVERSE.name)
    values = {key: own for key, own in plan.settings.values.items() if key not in drawing}
    return replace(plan, settings=replace(plan.settings, values=values))


def campaign_of(project: Project, before: Project | None = None) -> Campaign | None:
    """Results that are out of date take no part. The means of a project `before` are kept if they still hold."""
    is_alike = (
        before is not None and before.outcomes is project.outcomes and before.recordings is project.recordings
    )
    if (
        before is not None
        and is_alike
        and MEMO in before._of_results
        and _undrawn(before) == _undrawn(project)
    ):
        project._of_results.setdefault(MEMO, before._of_results[MEMO])
    if not title_of(project):
        return None
    if "campaign" not in project._of_results:
        project._of_results["campaign"] = (points if project.is_traverse else stations).campaign(project)
    return cast(Campaign, project._of_results["campaign"])
