"""The recovery sheet: one page on what the record is good for, and what to change."""

from tidalgui._presentation._recovery import _NOT_ANALYSED
from tidalgui.export._report import deployment
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export._report.wording import as_sentence, for_reader
from tidalgui.export.blocks import Cell, Facts, Grid, Words
from tidalgui.formatting import listed
from tidalgui.project.verdict import verdict_of

_ANSWERS = {"ok": "Yes", "caution": "With care", "refused": "No", "none": "No"}
_MAX_PROBLEMS, _MAX_CHANGES = 4, 7
"""So that it stays one page."""
_ON_THE_SHEET = ("Instrument", "Position", "Rate", "Span", "Coordinates", "Facing", "Cells", "Cell analysed")


def _fitness(draft: Draft, _: Section) -> Blocks:
    if recovery := draft.selection.at_a_glance.recovery:
        rows = [
            [
                Cell(own.topic, bold=True),
                Cell("–" if own.text == _NOT_ANALYSED else _ANSWERS[own.status], mark=own.status),
                Cell(for_reader(as_sentence(own.text))),
            ]
            for own in recovery.fitness
        ]
        yield Grid(["Good for", "Answer", "Why"], rows)
    else:
        yield Words(verdict_of(draft.project).text, mark=verdict_of(draft.project).status)


def _changes(draft: Draft, _: Section) -> Blocks:
    if recovery := draft.selection.at_a_glance.recovery:
        changes = recovery.changes[:_MAX_CHANGES] or (
            "Nothing in this record calls for a change to the set-up.",
        )
        yield from (Words(text, mark="bullet") for text in changes)


def _checks(draft: Draft, _: Section) -> Blocks:
    verdict, recovery = verdict_of(draft.project), draft.selection.at_a_glance.recovery
    own = recovery.checks if recovery else ()
    said = [light.text for light in (*own, *(recovery.fitness if recovery else ()))]
    problems = [check for check in verdict.problems if check.text not in said]
    for check in (*problems[:_MAX_PROBLEMS], *own):
        yield Words(for_reader(as_sentence(check.text)), check.topic, check.status)
    if more := [check.topic.lower() for check in problems[_MAX_PROBLEMS:]]:
        yield Words(f"{listed(more)}.", "Also in doubt", "caution")
    if passed := [check.topic.lower() for check in verdict.checks if check.status == "ok"]:
        yield Words(f"{listed(passed)}.", "Passed", "ok")


def _record(draft: Draft, _: Section) -> Blocks:
    rows = [row for row in deployment.facts_of(draft.project) if row[0] in _ON_THE_SHEET]
    half = -(-len(rows) // 2)
    yield Facts([("", rows[:half]), ("", rows[half:])], "small")
    yield from deployment.timeline(draft)


SECTIONS = (
    Section("fitness", "What it is good for", _fitness),
    Section("changes", "Before it goes back in", _changes),
    Section("quality", "Checks", _checks),
    Section("deployment", "The record", _record),
)
