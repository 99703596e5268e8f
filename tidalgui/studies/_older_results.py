"""Telling whether a result of releases 0.1 and 0.2 was made with the settings that its project holds now.

Their fingerprints mix the settings with the version and the code, so each is worked out again in its release's way.
`resources/older-settings.txt` has each release's defaults, and which groups its studies used.
"""

import json
from dataclasses import replace
from functools import cache
from typing import Any

import resources
from tidalgui._storage.codec import fingerprint
from tidalgui.preparation.frame import SitedFrame
from tidalgui.project.model import CLEANING, FRAME, PROFILE, SITE, TIDES, Group, Project
from tidalgui.studies import STUDIES, group_named
from tidalgui.studies.staleness import _times_and_marks, inputs_of, needs_others
from tidalgui.studies.study import Study


def recognised(project: Project) -> Project:
    """The project with today's fingerprint on each such result. The others stay out of date."""
    outcomes = {key: dict(own) for key, own in project.outcomes.items()}
    for view in project.views:
        digest = cache(lambda *same, view=view: _digest(view, *same))
        for segment in (*view.plan.segments, view.whole):
            own = outcomes.get(f"{view.instrument}/{segment.id}", {})
            for study in STUDIES:
                if (outcome := own.get(study.name)) and study.name in _release(outcome.version).get(
                    "uses", ()
                ):
                    then = digest(study, outcome.version, outcome.code, segment.own)
                    times = _times_and_marks(view, segment)
                    # Release 0.1 counts the marks among the settings, and not after the times.
                    times = times.partition("[")[0] if outcome.version.startswith("0.1.") else times
                    if outcome.inputs == f"{then} {times}":
                        own[study.name] = replace(outcome, inputs=inputs_of(view, segment, study))
    return replace(project, outcomes=outcomes)


@cache
def _releases() -> dict[str, Any]:
    return dict(json.loads(resources.path("older-settings.txt").read_bytes()))


def _release(version: str) -> dict[str, Any]:
    return dict(_releases().get(version.rpartition(".")[0], {}))


def _digest(
    project: Project, study: Study[Any], version: str, code: str, own: tuple[tuple[str, str, str], ...]
) -> str:
    release, is_first = _release(version), version.startswith("0.1.")
    segment = replace(project.whole, own=own)

    def settings_of(view: Project, group: Group[Any]) -> dict[str, object]:
        settings, defaults = view.plan.settings.for_segment(segment), release["defaults"][group.name]
        given = set(settings.values.get(settings._key(group), ()))
        values = {
            name: getattr(settings.of(group), name) if name in given else v for name, v in defaults.items()
        }
        if group.name in release["shares"]:
            other, names = release["shares"][group.name]
            values |= {name: settings_of(view, group_named(other))[name] for name in names}
        return values

    def preparation(view: Project, **cleaning: object) -> dict[str, object]:
        frame = view.plan.settings.preparation.frame
        position = {"position": frame.position} if isinstance(frame, SitedFrame) and not is_first else {}
        return {
            "cleaning": settings_of(view, CLEANING) | cleaning,
            "frame": settings_of(view, FRAME) | position,
            "height": settings_of(view, PROFILE),
        }

    others = project.views if needs_others(project, study) else []
    places = [(settings_of(view, TIDES), settings_of(view, SITE)) for view in (project, *others)]
    used: list[object] = [
        settings_of(project, group_named(n)) for n in (*release["uses"][study.name], study.name)
    ]
    is_model = study.scope == "record" and project.recording.record.model
    phases = [(s.phase, s.start_s, s.end_s) for s in project.covered if is_model]
    if is_first:
        read = [(v.recording.source.identity, preparation(v), v.placement) for v in (project, *others)]
        return fingerprint(version, read, [*used, *(places if study.scope == "record" else ()), *phases])
    samples = [
        (project.recording.source.identity, preparation(project, marked=""), project.placement, project.start)
    ]
    samples += [(v.recording.source.identity, preparation(v), v.placement, v.start) for v in others]
    return fingerprint(version, code, samples, places, [*used, *phases])
