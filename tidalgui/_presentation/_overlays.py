"""Kept results laid over the present one, on the screen and in the exports."""

from collections.abc import Sequence

from tidalgui._presentation._siting import SITING
from tidalgui._presentation.charts import Chart, compose, instrument_colour, of_record, thinned
from tidalgui.project._kept import Kept
from tidalgui.project.model import WHOLE, Project

NOW = "Now"
"""The present result's name, beside kept ones."""


def kept_of(project: Project, study: str) -> list[Kept]:
    """Return the kept results of a study. Resource and Rotor share theirs."""
    names = SITING if study in SITING else (study,)
    return [own for own in project.kept_results if own.study in names]


def overlaid(project: Project, study: str) -> list[tuple[Kept, str]]:
    """Return those that are ticked, each with its colour: the next after the instruments'."""
    first = max(map(int, project.recordings)) + 1
    numbered = enumerate(kept_of(project, study), first)
    return [(own, instrument_colour(str(number))) for number, own in numbered if own.is_overlaid]


def layers(kept: Sequence[tuple[Kept, str]]) -> list[tuple[str, str, dict[str, Chart]]]:
    """Return the name, colour and charts of each, as `charts.together` takes them."""
    return [(own.name, colour, _charts(own)) for own, colour in kept]


def _charts(kept: Kept) -> dict[str, Chart]:
    if kept.pairs[0][0].id == WHOLE:
        return of_record(kept.pairs[0][1])
    return compose(kept.phases) | compose(thinned(kept.pairs))
