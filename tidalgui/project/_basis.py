"""What a number is of: where in the water, and over what time."""

from collections.abc import Sequence

from analysis.contract import Unsupported
from tidalgui.formatting import duration
from tidalgui.project.model import SITE, Project
from tidalgui.project.outcome import Outcome


def where_words(project: Project) -> str:
    """Return the height as a phrase that can follow a value, such as `at 10.5 m above the bed`."""
    if project.plan.settings.of(SITE)._is_depth_mean(project.recording.record):
        return "averaged over the depth"
    return f"at {height_words(project)}"


def height_words(project: Project) -> str:
    """Return where the current instrument's analysed series was measured, such as `10.5 m above the bed`."""
    recording, site = project.recording, project.plan.settings.of(SITE)
    ranges_m, range_m = recording.record.geometry.ranges_m, recording.health.range_m
    if range_m is None or not ranges_m:
        return "an unstated height" if site.height_m is None else f"{site.height_m:g} m above the bed"
    try:
        heights_m = site.heights(recording.record, recording.health.up)[0]
    except Unsupported:
        is_known = recording.record.geometry.ranges_known
        return f"{range_m:.3g} m from the instrument" if is_known else f"cell {range_m:g}"
    nearest = min(range(len(ranges_m)), key=lambda cell: abs(ranges_m[cell] - range_m))
    return f"{heights_m[nearest]:.3g} m above the bed"


def averaging_words(project: Project, window_s: float) -> str:
    """Return what `means_of` gives for this window: its means, or a slow record's own samples."""
    record = project.recording.record
    if record.fs_hz > 1 / 59:
        return f"{duration(window_s)} means"
    if record.averaging is not None:
        return f"{duration(record.averaging.seconds)} means"
    return f"values {duration(1 / record.fs_hz)} apart"


def of_segments(project: Project) -> str:
    """Return the basis of the values of a study of segments, as a phrase. A boat, a cast or a mesh has none."""
    record, lengths_s = project.recording.record, sorted(s.duration_s for s in project.covered)
    if not lengths_s or "velocity" not in record.traits or "vessel" in record.traits:
        return ""
    usual = duration(lengths_s[len(lengths_s) // 2])
    return f"{where_words(project)}, over {usual if len(lengths_s) == 1 else f'segments of about {usual}'}"


def of_results(project: Project, pairs: Sequence[tuple[object, Outcome]]) -> str:
    """The same, unless the study states a basis of its own."""
    stated = dict.fromkeys(outcome.findings.basis for _, outcome in pairs if outcome.findings.basis)
    return " or ".join(list(stated)[:2]) or of_segments(project)
