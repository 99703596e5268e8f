"""Released in `tidalgui.studies.local_series`, when w was offered and not taken unasked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from analysis.contract import Unsupported
from tidalgui.project.outcome import Caution, Findings, Remedy
from tidalgui.studies.segment_data import Component, SegmentData


def offer_of_w(
    data: SegmentData, study: str, component: Component, is_clear: Callable[[Component], bool]
) -> Remedy | None:
    """The vertical component has the least noise, and near the bed the least of the waves."""
    with suppress(Unsupported):
        if component != "w" and is_clear("w"):
            return Remedy("Use the vertical component", study, "component", "w")
    return None


def refused(findings: Findings, reason: str, remedy: Remedy | None) -> Findings:
    if remedy is None:
        return replace(findings, refusal=reason)
    caution = Caution("The vertical component has enough clear scales. Set Component to w.", remedy=remedy)
    return replace(findings, refusal=reason, cautions=(caution,))
