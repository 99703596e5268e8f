"""The sections on where and how the record was made, and on the quality of its data."""

from collections import Counter
from dataclasses import replace
from functools import partial

from analysis.contract import Unsupported
from tidalgui._presentation.charts import Chart, alone, clock_name
from tidalgui.export import front_page
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export._report.wording import as_sentence, for_reader
from tidalgui.export.blocks import Cell, Facts, Grid, Pictures, Words
from tidalgui.export.quality_page import quality_findings
from tidalgui.formatting import duration, listed, moment
from tidalgui.preparation import health
from tidalgui.preparation.frame import _UNSTATED_NORTH, north_of
from tidalgui.project._basis import height_words
from tidalgui.project._position import in_words, is_on_earth
from tidalgui.project.model import SITE, Project
from tidalgui.project.site import USUAL_FRAME_M
from tidalgui.project.verdict import verdict_of

MAX_SEGMENTS = 40
_MAX_NOTES = 30
_STRIP_AXIS_MM, _STRIP_ROW_MM = 14.0, 6.0
RESULTS = {"ok": "Good", "caution": "Take care", "refused": "Poor"}


def facts_of(project: Project) -> list[tuple[str, str]]:
    """Return the station, the instrument and its sampling, as label and text."""
    recording, site = project.recording, project.plan.settings.of(SITE)
    record, place = recording.record, site.place_of(recording.record)
    rows = [("Station", project.station_name)]
    if place is not None:
        pair = float(place[0]), float(place[1])
        rows.append(("Position", in_words(pair) if is_on_earth(pair) else "x {:g} m, y {:g} m".format(*pair)))
    if site.depth_m is not None:
        rows.append(("Mean water depth", f"{site.depth_m:g} m"))
    if site.height_m is not None:
        rows.append(("Instrument above the bed", f"{site.height_m:g} m"))
    elif _is_height_assumed(project):
        rows.append(("Instrument above the bed", f"{USUAL_FRAME_M:g} m, assumed"))
    if site._is_depth_mean(record):
        rows.append(("Velocities", "Averaged over the depth"))
    rows += [row for row in health.facts(record, recording.health) if row[0] != "Analysed at"]
    if recording.health.range_m is not None:
        rows.append(("Cell analysed", height_words(project)))
    if record.start:
        rows.append(("Times", clock_name(project.utc_offset_s)))
    if directions := _directions(project):
        rows.append(("Directions", directions))
    return rows


def _is_height_assumed(project: Project) -> bool:
    record, site = project.recording.record, project.plan.settings.of(SITE)
    if record.kind != "profiler" or not record.geometry.convention:
        return False
    try:
        return bool(site.heights(record, project.recording.health.up)[1])
    except Unsupported:
        return False


def scope_of(project: Project) -> str:
    """Return the sentence that opens a summary: what was measured, for how long, and where."""
    record, site = project.recording.record, project.plan.settings.of(SITE)
    if "velocity" not in record.traits:
        return ""
    place = site.place_of(record)
    pair = None if place is None else (float(place[0]), float(place[1]))
    named = site.name or record.station
    where = ", ".join(filter(None, (named, in_words(pair) if pair and is_on_earth(pair) else "")))
    what = "current profiles" if record.kind == "profiler" else "currents"
    by = "" if record.instrument == "Not stated" else f" ({record.instrument})"
    span = duration(record.duration_s) + (f", at {where}" if where else "")
    return f"This report rests on a record of {what}{by} that spans {span}."


def _directions(project: Project) -> str:
    """The report's one statement of the declination."""
    recording = project.recording
    if "velocity" not in recording.record.traits:
        return ""
    if any("vessel's own true heading" in note for note in recording.health.notes):
        return "True, from the vessel's heading"
    north = north_of(project.plan.settings.preparation.frame, recording.record)
    if north.declination_deg:
        side = "east" if north.declination_deg > 0 else "west"
        return f"True, with a declination of {abs(north.declination_deg):.1f}° {side}"
    has_compass = recording.health.axes == "earth" or recording.health.steadiness is not None
    name = (
        "As in the file, which does not say whether true or magnetic"
        if north.name == _UNSTATED_NORTH
        else north.name
    )
    return name.capitalize() if has_compass else "From the instrument's axes"


def timeline(draft: Draft) -> Blocks:
    from tidalgui.export.figures import timeline_image  # matplotlib is slow to import

    if draft.heading.shows("timeline"):
        project, note = draft.project, draft.selection.note
        caption = "The whole record, with the segments that were analysed shaded"
        yield Pictures([lambda kind: timeline_image(project, kind=kind, note=note)], 1, [caption])


def _deployment(draft: Draft, _: Section) -> Blocks:
    rows = facts_of(draft.project)
    half = -(-len(rows) // 2)
    yield Facts([("", rows[:half]), ("", rows[half:])], caption="The station and the instrument")
    if (comment := draft.project.recording.record.comment) not in ("", "N/A"):
        yield Words(comment, "The file's comment", size="small")
    yield from timeline(draft)


def _quality_charts(draft: Draft) -> dict[str, Chart]:
    """A strip of which nothing was removed is one plain bar."""
    figures = quality_findings(draft.project).figures if len(draft.project.recording.health.strip) > 1 else {}
    charts = draft.styled("quality", {key: alone(figure) for key, figure in figures.items()})
    for key, chart in charts.items():
        height_mm = chart.look.height_mm or _STRIP_AXIS_MM + _STRIP_ROW_MM * len(chart.figure.y_ticks)
        charts[key] = replace(chart, look=replace(chart.look, height_mm=height_mm))
    return charts


def _quality_findings(draft: Draft) -> list[str]:
    verdict = verdict_of(draft.project)
    opening = {"ok": "The data is good", "caution": "The data needs care", "refused": "The data is poor"}
    topics = [check.topic.lower() for check in verdict.problems if check.status == verdict.status]
    why = f", by the check{'s' if len(topics) > 1 else ''} of {listed(topics)}" if topics else ""
    figures = draft.project.recording.health.figures
    return [f"{opening.get(verdict.status, 'The data is not yet judged')}{why}. {figures}"]


def _quality(draft: Draft, section: Section) -> Blocks:
    project = draft.project
    recording, verdict = project.recording, verdict_of(project)
    yield from draft.words(verdict.cause, mark="refused")
    rows = [
        [Cell(check.topic), Cell(RESULTS[check.status], mark=check.status), Cell(text)]
        for check in verdict.checks
        if check.status in RESULTS
        and (text := for_reader(as_sentence(check.text)) or as_sentence(check.text))
    ]
    for check in verdict.checks:
        draft.once(as_sentence(check.text))  # so that no note repeats it
    if rows:
        yield Grid(["Check", "Result", "What was found"], rows, caption="Checks of the data")
    yield from draft.figures(section)
    notes = (*recording.health.notes, *project.notes, *recording.warnings)
    for note in notes[:_MAX_NOTES]:
        if "declination" not in note and "magnetic north" not in note:
            yield from draft.words(note, mark="note")


def _tests(draft: Draft, _: Section) -> Blocks:
    if draft.heading.shows("quality") and (tests := quality_findings(draft.project).tables.get("tests")):
        header, rows = tests.as_text()
        yield Grid(header, [[Cell(text) for text in row] for row in rows], "small", tests.title)
        yield Words(
            "Shares are of the time in place, but for deck time and transit. A sample is removed for the first test "
            "that it fails. Suspect samples are kept.",
            size="small",
        )


def _segments(draft: Draft, _: Section) -> Blocks:
    segments, at = draft.project.covered, partial(moment, draft.project.start)
    if len(segments) <= MAX_SEGMENTS:
        header = ["Segment", "Phase", "Start", "End", "Length"]
        rows = [[s.name, s.phase, at(s.start_s), at(s.end_s), duration(s.duration_s)] for s in segments]
    else:
        header, rows = ["Phase", "Segments", "First starts", "Last ends", "Mean length"], []
        for phase, count in Counter(segment.phase for segment in segments).items():
            own = [segment for segment in segments if segment.phase == phase]
            length = duration(sum(s.duration_s for s in own) / count)
            rows.append(
                [front_page.phase_title(phase), f"{count:,}", at(own[0].start_s), at(own[-1].end_s), length]
            )
    if rows:
        yield Grid.of(header, rows, small=True, caption="The segments that were analysed")


DEPLOYMENT = Section("deployment", "Site and deployment", _deployment)
QUALITY = Section("quality", "Data quality", _quality, charts=_quality_charts, findings=_quality_findings)
TESTS = Section("tests", "Tests of the data", _tests, is_appendix=True)
SEGMENTS = Section("segments", "Segments", _segments, is_appendix=True)
