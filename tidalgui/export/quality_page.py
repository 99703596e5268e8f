"""The report's page on the quality of the data. It needs no files."""

import numpy as np

from tidalgui.formatting import share
from tidalgui.preparation.cleaning import REASONS, STUCK_SAMPLES, Flag
from tidalgui.preparation.health import Health
from tidalgui.project.figure import TIME, Axis, Curve, Figure
from tidalgui.project.model import Project
from tidalgui.project.outcome import Findings, Table
from tidalgui.project.verdict import verdict_of

_STATUS = {"ok": "good", "caution": "care", "refused": "poor", "none": "not judged"}
_THINNEST = 0.12
"""Of a row of the strip, so that a lone spike still shows."""
_RULES = {
    Flag.STUCK: f"no change in {STUCK_SAMPLES} samples, or in hours of averages",
    Flag.OUT_OF_WATER: "the pressure of air, or no echo",
    Flag.TRANSIT: "before settling, and after leaving",
    Flag.MARKED: "marked by hand",
    Flag.BOUNDARY: "beyond the boundary's range × cos(beam angle), less a cell",
    Flag.MISSING: "none recorded",
    Flag.FLAGGED_IN_FILE: "suspect or bad by the file's flags",
    Flag.WEED: "correlation 4 points and flow 30% below normal",
}


def quality_findings(project: Project) -> Findings:
    """Of the current instrument: the verdict, each check, each test with its limits, and a strip of flags over time."""
    verdict, health = verdict_of(project), project.recording.health
    checks = Table(
        {
            "check": tuple(check.topic for check in verdict.checks),
            "result": tuple(_STATUS[check.status] for check in verdict.checks),
            "found": tuple(check.text for check in verdict.checks),
        },
        title="Checks",
    )
    notes = [*health.notes]
    if health.range_m is not None:
        notes.append(
            f"The figures are for the cell that is analysed, {health.range_m:.4g} m from the instrument."
        )
    if health.tests:
        notes.append(
            "Shares are of the time in place, but for deck time and transit. A sample is removed for the first test "
            "that it fails. Suspect samples are kept; in a long record their share is from stretches spread through it."
        )
    tests = _tests(health)
    return Findings(
        tables={"checks": checks, "tests": tests} if tests.columns["test"] else {"checks": checks},
        figures={"flags": strip(project)} if health.strip else {},
        statements=(verdict.text, verdict.cause) if verdict.cause else (verdict.text,),
        notes=tuple(notes),
    )


def _tests(health: Health) -> Table:
    rows = [
        (REASONS[flag], rule, share(health.share_of(flag)), "", "")
        for flag, rule in _RULES.items()
        if health.share_of(flag)
    ]
    for test in health.tests:
        removed = share(health.share_in_place(health.removed[test.removes])) if test.removes else ""
        fail = test.fail
        if fail and not test.removes:
            fail += f" ({share(test.fail_share)} fail, and are kept)"
        rows.append(
            (test.title, fail, removed, test.suspect, share(test.suspect_share) if test.suspect else "")
        )
    if health.spike_rule:
        rows.append((REASONS[Flag.SPIKE], health.spike_rule, share(health.share_of(Flag.SPIKE)), "", ""))
    names = "test", "fails", "removed", "suspect", "suspect_share"
    return Table(
        {name: tuple(row[i] for row in rows) for i, name in enumerate(names)},
        title="Tests and their limits",
        headings={"fails": "Fails if", "suspect": "Suspect if", "suspect_share": "Suspect"},
    )


def strip(project: Project) -> Figure:
    """A row for what was kept and for each reason, filled to its share of the samples at each time."""
    rows = project.recording.health.strip
    curves, ticks = [], []
    for row, (name, shares) in enumerate(reversed(rows.items())):
        edges = np.linspace(*project.span, len(shares) + 1)
        heights = 0.85 * np.where(np.array(shares) > 0, np.maximum(shares, _THINNEST), 0)
        y = row + np.concatenate(([0], np.repeat(heights, 2), [0]))
        curves.append(Curve(np.repeat(edges, 2), y, "area", colour=2 if name == Health.KEPT else 3))
        ticks.append((row + 0.4, name))
    return Figure(
        "What was kept, and why the rest was removed",
        TIME,
        Axis("", None),
        tuple(curves),
        y_ticks=tuple(ticks),
        overlay=False,
        wide=True,
    )
