"""The validation page: a summary by topic, the misses, and then every row."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from string import Template

from benchmarks.validation.case import Row
from tidalgui.formatting import number

Case = Callable[[], Iterable[Row]]


@dataclass(frozen=True)
class Topic:
    title: str
    modules: tuple[str, ...]
    tested_on: str
    held_to: str


TOPICS = (
    Topic(
        "Cleaning",
        ("cleaning",),
        "Tides with phase wraps, weed and bubbles, and clean ones",
        "TKE within 8% of the clean record's; at most 0.2% of a clean record removed",
    ),
    Topic(
        "Turbulence at a point",
        ("known_answers", "ensembles", "turbulence_at_sea"),
        "Tides with noise, waves, sway, bursts and seiches",
        "σ within 4% and TKE within 8%, or σ within 10% in bursts and heavy swell",
    ),
    Topic(
        "Other flows and real records",
        ("beyond_our_sea",),
        "Wakes, flow near the bed, single pings, ringing mounts; real records with known additions",
        "Intervals that hold the truth in 90%; values that hold still when a segment's ends move",
    ),
    Topic(
        "Dissipation",
        ("dissipation", "dissipation_at_sea"),
        "Velocimeters, profilers and shear probes, from their files",
        "ε within 15% at a point, and within 5 to 10% from a profiler",
    ),
    Topic(
        "Turbulence from a profiler",
        ("profiler",),
        "Four and five beams that spread through three-dimensional turbulence",
        "With five beams, σu within 10% and TKE and ε within 15%; with four, intensity within 15%",
    ),
    Topic(
        "Memory and intermittency",
        ("pooled_phases", "intermittency_at_sea", "intermittency"),
        "Cascades and their Gaussian twins, through noise and in bursts; signals with exact exponents",
        "Long-memory H within 0.08; a width of 0.12 to 0.42 for a true 0.28, and under 0.1 for none",
    ),
    Topic(
        "Ebb against flood",
        ("differences",),
        "Tides whose phases are alike, and tides whose phases differ",
        "A false difference in at most 5%",
    ),
    Topic(
        "Spectrum model and inflow",
        ("spectrum_model", "rotor_inflow"),
        "Flows of known H and D; fields read back from the files that are written",
        "H and D within 0.04; a field's mean profile within 2% and its intensity within 5%",
    ),
    Topic("Waves", ("sea_state",), "Swell with and against a current", "Height within 6%"),
    Topic(
        "Resource and models",
        ("siting", "design_basis"),
        "Tides of known constituents, a sheared rotor, and a channel in FVCOM's layout",
        "A rotor's power and a channel's fluxes within 2%",
    ),
    Topic(
        "Campaigns",
        ("campaigns",),
        "A wake across a flume, and stations of different months",
        "Mean velocities within 1.5 cm/s; power density in a common year within 8%",
    ),
    Topic("Discharge from a boat", ("vessel",), "Crossings of a known channel", "Within 2%"),
)
_HEADINGS = ("| Case | Truth | Estimate | Accepted | |", "|---|---|---|---|---|")


def module_of(case: Case) -> str:
    return case.__module__.rpartition(".")[2]


def _shown(value: float) -> str:
    return number(int(value) if math.isfinite(value) and value == int(value) else value)


def _is_checked(row: Row) -> bool:
    return not math.isnan(row.low)


def _accepted(row: Row) -> str:
    return f"{_shown(row.low)} to {_shown(row.high)}" if _is_checked(row) else "for information"


def line(row: Row) -> str:
    verdict = "" if not _is_checked(row) else "pass" if row.passed else "**miss**"
    return f"| {row.what} | {_shown(row.truth)} | {_shown(row.estimate)} | {_accepted(row)} | {verdict} |"


def _link(topic: Topic) -> str:
    return f"[{topic.title}](#{re.sub(r'[^a-z]+', '-', topic.title.lower())})"


def _summary(by_topic: Mapping[Topic, Mapping[Case, list[Row]]]) -> Iterator[str]:
    yield from ("| Result | Tested on | Held to | Checks met |", "|---|---|---|---|")
    misses = []
    for topic, cases in by_topic.items():
        checks = [(case, row) for case, rows in cases.items() for row in rows if _is_checked(row)]
        missed = [(case, row) for case, row in checks if not row.passed]
        met = f"{len(checks) - len(missed)} of {len(checks)}"
        yield f"| {_link(topic)} | {topic.tested_on} | {topic.held_to} | {met} |"
        misses += [
            f"| {case.__doc__} | {row.what} | {_shown(row.estimate)} | {_accepted(row)} |"
            for case, row in missed
        ]
    if misses:
        yield "\n## The checks that are missed\n"
        yield from ("| Section | Case | Estimate | Accepted |", "|---|---|---|---|", *misses)


def page(rows_of: Mapping[Case, list[Row]], yield_table: Iterable[str]) -> str:
    by_topic = {
        topic: {
            case: rows for name in topic.modules for case, rows in rows_of.items() if module_of(case) == name
        }
        for topic in TOPICS
    }
    lines = []
    for topic, cases in by_topic.items():
        lines.append(f"### {topic.title}\n")
        for case, rows in cases.items():
            lines += [f"#### {str(case.__doc__).removesuffix('.')}\n", *_HEADINGS, *map(line, rows), ""]
    return Template(Path(__file__).with_suffix(".md").read_text("utf-8")).substitute(
        summary="\n".join(_summary(by_topic)),
        public_records="\n".join(yield_table),
        every_row="\n".join(lines),
    )
