"""A section for any study, from its outcomes alone, and the appendix of its other values."""

import re
from typing import Any

from tidalgui._presentation._overlays import NOW, overlaid
from tidalgui._presentation.charts import thinned
from tidalgui._presentation.summary import MOST_OF_RECORD, by_phase
from tidalgui.export import front_page, sections
from tidalgui.export._report.draft import OF_ALL, Blocks, Draft, Section
from tidalgui.export._report.wording import for_reader
from tidalgui.export.blocks import Cell, Grid, Words
from tidalgui.export.selection import Pairs, columns_of
from tidalgui.formatting import listed
from tidalgui.project._basis import of_results
from tidalgui.studies.study import Analysis, Study

_TITLES = {
    "detrend": "Detrending",
    "multifractal": "Memory and multifractality",
    "kurtosis": "Spectral kurtosis",
    "statistics": "Turbulence statistics",
    "by_speed": "Turbulence by speed",
}
_LEADS = {
    "detrend": "The tide and other slow changes are first taken out of the velocity. What is left is the fluctuation "
    "that the other analyses describe, and σ is its standard deviation.",
    "multifractal": "The Hurst exponent H tells whether the flow remembers its past: 0.5 at long periods is no memory. "
    "The multifractal width tells how far calm and violent spells scale differently, and is 0 without intermittency.",
    "kurtosis": "Spectral kurtosis tells which frequencies come in bursts. It is 2 for a Gaussian flow, and higher "
    "where the energy is intermittent.",
    "dissipation": "The dissipation rate ε is the rate at which the turbulence loses its energy to heat. It is "
    "measured from the smallest eddies that the instrument resolves.",
    "statistics": "Turbulence intensity is the standard deviation of the velocity along the flow, over its mean. TKE "
    "is the turbulent kinetic energy, and the integral length is the size of the eddies that hold most of it.",
    "comparison": "A difference is called clear only if it is too large to be chance, given how many values were "
    "tested. One that is not clear may still be real.",
    "waves": "The significant height is about that of the highest third of the waves.",
    "resource": "Power density is the kinetic power that the current carries through each square metre. It grows as "
    "the cube of the speed, so the fastest hours count most.",
    "by_speed": "The record is sorted by the speed of the current, so that tides of different strength can be "
    "compared. Where the bed makes the turbulence, ε grows as the cube of the speed.",
}
"""What opens a study's section, for a reader who is not a specialist. Any other has its line from the window."""
_MORE_FIGURES = (
    "detrend",
    "multifractal",
    "statistics",
    "boundary_layer",
    "by_speed",
    "vessel",
    "map",
    "transects",
)
_LEADING_TABLES = ("comparison", "ranking", "validation", "vessel", "load_cases")
"""The studies whose first table is their result. Other tables go to the appendix."""


def title_of(study: Analysis[Any]) -> str:
    return _TITLES.get(study.name, study.title)


def lead_of(study: Analysis[Any]) -> str:
    return _LEADS.get(study.name) or re.sub(r" Slow\.$", "", for_reader(study.summary))


def section_of(study: Analysis[Any]) -> Section:
    def findings(draft: Draft) -> list[str]:
        said = front_page._findings_of(draft.selection, study.name) if study.name in draft.studies else []
        return [" ".join(said)] if said else []

    title, most = title_of(study), 4 if study.name in _MORE_FIGURES else 2
    return Section(study.name, title, write, (study.name,), findings=findings, max_figures=most)


def _tabulated(draft: Draft, study: Analysis[Any]) -> dict[str, Any]:
    if pairs := draft.segments_of(study):
        assert isinstance(study, Study)
        return sections.of_segments(pairs, draft.selection._pooled(study))
    return sections.of_record(draft.selection.of_record[study])


def _grid(table: dict[str, Any], rows: list[dict[str, Any]], caption: str, *, small: bool = False) -> Grid:
    cells = [[Cell(row["name"]), *(Cell(text, beside) for text, beside in row["cells"])] for row in rows]
    return Grid(["", *table["header"]], cells, "small" if small else "usual", caption)


def _split(table: dict[str, Any]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The rows of the section, and those of the appendix. The headline values come first."""
    count = sum(row["headline"] for row in table["rows"]) or MOST_OF_RECORD
    return table["rows"][:count], table["rows"][count:]


def main_values(draft: Draft, study: Analysis[Any]) -> Blocks:
    """Yield a study's conclusions, its refusals and the table of its headline values."""
    conclusions = draft.remarks(study, "ok")[: sections.MOST_REMARKS]
    if of_all := [text for own in conclusions if own.about in OF_ALL and (text := draft.once(own.text))]:
        yield Words(" ".join(of_all))
    for remark in (own for own in conclusions if own.about not in OF_ALL):
        yield from draft.words(remark.text, remark.about)
    for remark in draft.remarks(study, "refused")[: sections.MOST_REMARKS]:
        lead = "No result" if remark.about in OF_ALL else f"No result for {remark.about}"
        yield from draft.words(remark.text, lead, "note") or [
            Words(f"{lead}, for the reason already given.", mark="note")
        ]
    for table in _tabulated(draft, study)["tables"][:1]:
        of_record = draft.selection.of_record.get(study)
        basis = of_record.findings.basis if of_record else of_results(draft.project, draft.outcomes(study))
        title = title_of(study)
        yield _grid(table, _split(table)[0], f"{title}, {basis}" if basis else title)
    yield from beside_kept(draft, study)


def beside_kept(draft: Draft, study: Analysis[Any]) -> Blocks:
    """Yield a table of the headline values with a column for each kept result that is overlaid."""
    kept = [own for own, _ in overlaid(draft.project, study.name)]
    if not kept:
        return
    now = draft.outcomes(study)
    results = {NOW: now, **{own.name: list(own.phases or own.pairs) for own in kept}}
    phases = by_phase([pair for pairs in results.values() for pair in pairs])
    groups = {
        name if len(phases) == 1 else f"{phase.capitalize()}, {name}": [
            pair for pair in pairs if pair[0].phase == phase
        ]
        for phase in phases
        for name, pairs in results.items()
    }
    names = [name for name, value in columns_of(now).items() if value.headline]
    bases = "".join(f". “{own.name}” is {own.basis}" for own in kept if own.basis)
    for table in sections._values(now, groups, names):
        yield _grid(
            table, table["rows"], f"The present result beside those that were kept{bases}", small=True
        )


def write(draft: Draft, section: Section) -> Blocks:
    for study in (draft.studies[name] for name in section.studies if name in draft.studies):
        yield Words(lead_of(study))
        yield from main_values(draft, study)
        figures, pairs = list(draft.figures(section)), draft.segments_of(study)
        yield from figures
        if figures and len(pairs) > (drawn := len(thinned(pairs))):
            yield Words(
                f"The figures show {drawn} of the {len(pairs)} segments, spread evenly.", size="small"
            )
        for listing in _tabulated(draft, study)["listings"][: int(study.name in _LEADING_TABLES)]:
            yield Grid.of(listing["header"], listing["rows"], small=True, caption=listing["title"])
        if study.name == "inflow":
            yield from _of_the_field(pairs)


def _of_the_field(pairs: Pairs) -> Blocks:
    """What was assumed for one segment's field, and what it achieved. Each field's own are with its files."""
    for segment, outcome in [
        pair for pair in pairs if pair[1].findings.values and not pair[1].findings.refusal
    ][:1]:
        for table in (table for table in outcome.findings.tables.values() if table.title):
            yield Grid.of(*table.as_text(), small=True, caption=f"{table.title}: {segment.name}")


def _other_values(draft: Draft, _: Section) -> Blocks:
    presented = {name for section in draft.sections if section.write is write for name in section.studies}
    elsewhere = []
    for study in draft.studies.values():
        said, title = _tabulated(draft, study), title_of(study)
        if study.name not in presented and not draft.segments_of(study):
            continue  # its own section has laid its values out
        for table in said["tables"][:1]:
            if rest := _split(table)[1]:
                yield _grid(table, rest, f"{title}: other values", small=True)
        for table in said["tables"][1:]:
            yield _grid(table, table["rows"], f"{title}, segment by segment", small=True)
        for listing in (
            said["listings"][int(study.name in _LEADING_TABLES) :] if study.name != "inflow" else ()
        ):
            yield Grid.of(
                listing["header"], listing["rows"], small=True, caption=f"{title}: {listing['title']}"
            )
        elsewhere += [title.lower()] if said["elsewhere"] else []
    if elsewhere:
        yield Words(f"The workbook has the longer tables of {listed(elsewhere)}.", size="small")


OTHER_VALUES = Section("values", "Other values", _other_values, is_appendix=True)
