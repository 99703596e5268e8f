"""One plain sentence for each of the four main analyses, for the Overview and the report's first page."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from tidalgui.formatting import listed, number, quantity
from tidalgui.project.outcome import Findings, Value
from tidalgui.project.segments import Phase
from tidalgui.studies._multifractal_pooled import memory_words, over_periods

Phases = Mapping[Phase, Findings]
NEAR_GAUSSIAN = 2.2
"""A kurtosis whose interval ends below this shows that there are no bursts to speak of; a usual cascade has 3."""
NEAR_MONOFRACTAL = 0.1
"""The same for the multifractal width, of which a usual cascade has 0.28."""


@dataclass(frozen=True)
class Sentence:
    subject: str
    """For when there is no number."""
    names: tuple[str, ...]
    """The values that it speaks of."""
    words: Callable[[Phases, Mapping[str, str]], str]

    def of(self, phases: Phases, verdicts: Mapping[str, str]) -> tuple[str, str]:
        """The sentence and its light. `verdicts` are those of the comparison of ebb with flood."""
        phases = {phase: own for phase, own in phases.items() if phase in ("ebb", "flood")} or phases
        given = [(own, name) for own in phases.values() for name in self.names if _has(own, name)]
        if not given:
            first = next(iter(phases.values()))
            reasons = (
                first.refusal,
                *(caution.text for name in self.names for caution in first.cautions_on(name)),
            )
            return f"There is no {self.subject}. {next(filter(None, reasons), '')}".strip(), "refused"
        return self.words(phases, verdicts), "caution" if any(
            own.cautions_on(name) for own, name in given
        ) else "ok"


def _has(findings: Findings, name: str) -> bool:
    return name in findings.values and math.isfinite(findings.values[name].value)


def _values(phases: Phases, name: str) -> dict[Phase, Value]:
    return {phase: own.values[name].shown for phase, own in phases.items() if _has(own, name)}


def _on(phase: Phase) -> str:
    return {"unknown": "", "slack": " at slack water"}.get(phase, f" on the {phase}")


def _amounts(values: Mapping[Phase, Value], verdict: str = "") -> str:
    parts = [f"{quantity(value.value, value.unit)}{_on(phase)}" for phase, value in values.items()]
    return listed(parts) + (", a clear difference" if verdict == "clear" else "")


def _judged(values: Mapping[Phase, Value], judge: Callable[[Value], str]) -> str:
    """What is true of every phase, or of each in turn."""
    said = {phase: judge(value) for phase, value in values.items()}
    if len(set(said.values())) == 1:
        return next(iter(said.values()))
    return listed([f"{words}{_on(phase)}" for phase, words in said.items()])


def _series(values: Mapping[Phase, Value]) -> str:
    _, mark, name = next(iter(values.values())).label.partition(", of ")
    return f" of {name}" if mark else ""


def _detrend(phases: Phases, _: Mapping[str, str]) -> str:
    before, after = _values(phases, "sigma_raw"), _values(phases, "sigma_detrended")
    parts = [f"from {number(before[p].value)} to {number(own.value)} m/s{_on(p)}" for p, own in after.items()]
    if all(own.value > 0.97 * before[phase].value for phase, own in after.items()):
        return f"The flow is steady: taking out its trend leaves a σ of {_amounts(after)}."
    return f"Taking out the tide and other slow changes brings σ of u {listed(parts)}."


def _multifractal(phases: Phases, verdicts: Mapping[str, str]) -> str:
    def intermittent(width: Value) -> str:
        if width.low > 0 and width.value > NEAR_MONOFRACTAL / 2:
            return "are intermittent"
        return "show no intermittency" if width.high < NEAR_MONOFRACTAL else "may or may not be intermittent"

    said = []
    if memory := _values(phases, "long_memory_hurst"):
        amounts = _amounts(memory, verdicts.get("multifractal.long_memory_hurst", ""))
        reach = over_periods(min(phases[phase].values["memory_reach"].value for phase in memory))
        said.append(f"The flow {_judged(memory, memory_words)}, {reach}: H is {amounts}, where 0.5 is none.")
    if width := _values(phases, "width"):
        how = "inferred " if "inferred" in next(iter(width.values())).label else ""
        amounts = _amounts(width, verdicts.get("multifractal.width", ""))
        said.append(
            f"The small eddies {_judged(width, intermittent)}: "
            f"the {how}multifractal width{_series(width)} is {amounts}."
        )
    elif hurst := _values(phases, "hurst"):
        said.append(f"The Hurst exponent{_series(hurst)} at small scales is {_amounts(hurst)}.")
    return " ".join(said)


def _kurtosis(phases: Phases, verdicts: Mapping[str, str]) -> str:
    def bursts(kurtosis: Value) -> str:
        if kurtosis.low > 2 and kurtosis.value > (2 + NEAR_GAUSSIAN) / 2:
            return "comes in bursts"
        return "is even in time" if kurtosis.high < NEAR_GAUSSIAN else "may or may not come in bursts"

    values = _values(phases, "median_steady_kurtosis")
    amounts = _amounts(values, verdicts.get("kurtosis.median_steady_kurtosis", ""))
    return (
        f"The turbulence {_judged(values, bursts)}: the spectral kurtosis{_series(values)} is {amounts}, where a "
        "Gaussian flow has 2."
    )


def _dissipation(phases: Phases, verdicts: Mapping[str, str]) -> str:
    amounts = _amounts(_values(phases, "epsilon"), verdicts.get("dissipation.epsilon", ""))
    return f"Turbulence is dissipated at a rate of {amounts}."


SENTENCES = {
    "detrend": Sentence("trend", ("sigma_detrended",), _detrend),
    "multifractal": Sentence("multifractal result", ("width", "long_memory_hurst", "hurst"), _multifractal),
    "kurtosis": Sentence("spectral kurtosis", ("median_steady_kurtosis",), _kurtosis),
    "dissipation": Sentence("dissipation rate", ("epsilon",), _dissipation),
}
