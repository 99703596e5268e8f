"""The one verdict on an instrument's data, for the window, the report and the command line alike."""

from dataclasses import dataclass

import numpy as np

from tidalgui.formatting import counted, listed, share
from tidalgui.parameters import Setting
from tidalgui.preparation.cleaning import REASONS, Flag
from tidalgui.preparation.health import AWAY, WORDS, Health
from tidalgui.preparation.quality_checks import Light, lights, worst
from tidalgui.project.model import CLEANING, Project
from tidalgui.project.outcome import Remedy

_PUT_BACK: dict[Flag, tuple[str, Setting]] = {
    Flag.OUT_OF_WATER: ("out_of_water", False),
    Flag.TRANSIT: ("out_of_water", False),
    Flag.MARKED: ("marked", ""),
    Flag.BOUNDARY: ("mask_boundary", False),
    Flag.FLAGGED_IN_FILE: ("file_flags", False),
    Flag.LOW_CORRELATION: ("min_correlation", 0.0),
    Flag.WEAK_ECHO: ("min_snr", 0.0),
    Flag.FEW_PINGS: ("min_percent_good", 0.0),
    Flag.BEAMS_DISAGREE: ("max_error_velocity", 100.0),
    Flag.WEED: ("weed", False),
    Flag.TOO_FAST: ("max_speed", 1e6),
    Flag.SPIKE: ("despike", False),
}
_CAUSES = {
    Flag.OUT_OF_WATER: "The instrument was out of the water, by its pressure or its lack of echoes. Open the file "
    "that it recorded under water. If this is that file, put the samples back.",
    Flag.TRANSIT: "The instrument never settled at one depth. To analyse it on the move, put the samples back.",
    Flag.STUCK: "The sensor was stuck at one value, so it measured no flow. Check the probe and its cable.",
    Flag.MISSING: "The file holds no velocity here. For a profiler, choose a height nearer the instrument.",
    Flag.MARKED: "The samples are marked as bad. Clear the marks to use them.",
    Flag.BOUNDARY: "This height lies beyond the surface or the bed, or in its echo. Choose one nearer the instrument.",
    Flag.FLAGGED_IN_FILE: "The file's own quality flags mark the samples as bad. Put them back to use them anyway.",
    Flag.LOW_CORRELATION: "The correlation is too low, as in water with too little to reflect sound, or with the "
    "velocity range set too low. Lower the least correlation to analyse these samples, and expect more noise.",
    Flag.WEAK_ECHO: "The echo is too weak, as in water with too little to reflect sound. Lower the least signal to "
    "noise to analyse these samples, and expect more noise.",
    Flag.FEW_PINGS: "Too few pings of each average were good. Choose a height nearer the instrument.",
    Flag.BEAMS_DISAGREE: "The beams disagree, as when one is blocked. Choose another height, or put the samples back.",
    Flag.WEED: "The probe was sheltered, as by weed. If the flow truly was so slow, put the samples back.",
    Flag.TOO_FAST: "The speeds are beyond any tide's. Open the file again and check its unit.",
    Flag.SPIKE: "The samples are full of spikes. Raise the spike threshold, or put them back.",
}
PROBE_FAILURES = 0.25, 0.9
"""The share of its windows that one probe may fail before the light is amber, and that all may before it is red."""


@dataclass(frozen=True)
class Removal:
    reason: str
    count: int
    text: str
    """The share, and what it is a share of."""
    remedy: Remedy | None
    """Puts the samples back."""


@dataclass(frozen=True)
class Verdict:
    status: str
    """`ok`, `caution` or `refused`: that of the worst check. `none` for shear probes that are yet to be tested."""
    text: str
    checks: tuple[Light, ...]
    removals: tuple[Removal, ...]
    cause: str = ""
    """Where under half is usable: why, and what to do."""
    remedy: Remedy | None = None

    @property
    def problems(self) -> tuple[Light, ...]:
        """The worst first."""
        return tuple(
            check for status in ("refused", "caution") for check in self.checks if check.status == status
        )


def verdict_of(project: Project) -> Verdict:
    """Of the current instrument. It needs no files."""
    record, health = project.recording.record, project.recording.health
    checks = lights(record, health)
    if record.probes:
        checks.append(_probes(project, record.probes.names))
    status: str = worst([*checks, Light("", health.light_of_share, "")])
    topics = [check.topic.lower() for check in checks if check.status == status and status != "ok"]
    if status == "ok" and record.probes and checks[-1].status == "none":
        status, opening = "none", "Not yet judged: Analyse tests the shear probes"
    else:
        opening = f"{WORDS[status]}: see {listed(topics)}" if topics else WORDS[status]
    shown = dict(health.shares())
    removals = tuple(
        Removal(reason, health.removed[reason], shown[reason], _put_back(flag))
        for flag, reason in REASONS.items()
        if health.removed.get(reason)
    )
    cause, remedy = _cause(health) if health.light_of_share == "refused" else ("", None)
    return Verdict(status, f"{opening}. {health.figures}", tuple(checks), removals, cause, remedy)


def _put_back(flag: Flag) -> Remedy | None:
    return Remedy("Put back", CLEANING.name, *_PUT_BACK[flag]) if flag in _PUT_BACK else None


def _cause(health: Health) -> tuple[str, Remedy | None]:
    reasons = [flag for flag in REASONS if (flag in AWAY) == (health.in_place == 0)]
    flag = max(reasons, key=lambda flag: health.removed.get(REASONS[flag], 0))
    tested = {test.name: test for test in health.tests}
    name = {Flag.LOW_CORRELATION: "correlation", Flag.WEAK_ECHO: "signal"}.get(flag)
    if name in tested:
        limit = max(float(np.floor(tested[name].low_tenth)), 0.0)
        label = f"Lower it to {limit:g}, which nine in ten pass"
        return _CAUSES[flag], Remedy(label, CLEANING.name, _PUT_BACK[flag][0], limit)
    return _CAUSES[flag], _put_back(flag)


def _probes(project: Project, names: tuple[str, ...]) -> Light:
    """From the tests that the dissipation study puts each window to."""
    outcomes = [own for piece in project.covered if (own := project.outcome(piece.id, "dissipation"))]
    if not outcomes:
        return Light("Shear probes", "none", "Tested by Analyse")
    answered = (own.findings.values for own in outcomes if not own.findings.refusal)
    tested = [values for values in answered if "failing_share_1" in values]
    if not tested:
        return Light("Shear probes", "refused", outcomes[0].findings.refusal or "No window could be tested")
    failed = [
        float(np.mean([values[f"failing_share_{number}"].value for values in tested]))
        for number in range(1, len(names) + 1)
    ]
    amber, red = PROBE_FAILURES
    is_doubtful = max(failed) > amber or len(tested) < len(outcomes)
    status = "refused" if min(failed) > red else "caution" if is_doubtful else "ok"
    text = "; ".join(
        f"{name} fails {share(own)} of its windows" for name, own in zip(names, failed, strict=True)
    )
    if len(tested) < len(outcomes):
        text += f"; {counted(len(outcomes) - len(tested), 'segment')} gave no ε"
    return Light("Shear probes", status, text)
