"""What a section is, and the report in the making that every section writes from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from tidalgui._presentation._looks import figure_name, styled
from tidalgui._presentation.charts import Chart
from tidalgui._presentation.summary import Remark, remarks
from tidalgui.export._report.wording import for_reader
from tidalgui.export.blocks import Block, Pictures, Words
from tidalgui.export.selection import Pairs, Selection
from tidalgui.project.heading import HEADING, Heading
from tidalgui.project.model import Project
from tidalgui.studies.study import Analysis, Study

Blocks = Iterator[Block]
HALF_PAGE_MM = 90.0
OF_ALL = ("", "All segments", "Ebb and flood")
"""Whom a remark is about, when it holds for all the results of its study."""
_MIN_QUOTED_LETTERS = 30
"""A longer text that lies within an earlier one has been said."""


@dataclass(frozen=True)
class Section:
    key: str
    """Its name in `report.leave_out` and `report.paragraphs`."""
    title: str
    write: "Callable[[Draft, Section], Iterable[Block]]"
    """What follows the heading and the user's paragraph. A section with nothing to say is left out."""
    studies: tuple[str, ...] = ()
    """Those whose results it presents. Their findings, cautions and methods come and go with it."""
    charts: "Callable[[Draft], dict[str, Chart]] | None" = None
    """The figures to choose from, by `STUDY.FIGURE`, if not all those of its studies."""
    usual: tuple[str, ...] | None = None
    """The figures that it has unless the user chooses; by default the first few that their study marks."""
    findings: "Callable[[Draft], Iterable[str]] | None" = None
    """Its sentences for the summary."""
    is_appendix: bool = False
    limits: "Callable[[Draft], Iterable[tuple[int, str]]] | None" = None
    """Limitations beside its studies' cautions, each with its rank: 0 is the gravest, and 1 a caution on a headline."""
    max_figures: int = 2
    """Of those that their study marks."""


@dataclass
class Draft:
    selection: Selection
    sections: Sequence[Section]
    """Those that are ticked."""
    _said: set[str] = field(default_factory=set)

    @property
    def project(self) -> Project:
        return self.selection.project

    @property
    def heading(self) -> Heading:
        return self.project.plan.settings.of(HEADING)

    @cached_property
    def studies(self) -> dict[str, Analysis[Any]]:
        """Those that have results and a ticked section, in the order of the sections."""
        found = {study.name: study for study in (*self.selection.studies, *self.selection.of_record)}
        names = (name for section in self.sections for name in section.studies)
        # Resource has several sections, which are ticked one by one.
        return {
            name: found[name]
            for name in names
            if name in found and (name == "resource" or self.heading.shows(name))
        }

    def segments_of(self, study: Analysis[Any]) -> Pairs:
        """Return the outcomes of a study's segments; none for a study of the whole record."""
        return self.selection.studies.get(study, []) if isinstance(study, Study) else []

    def outcomes(self, study: Analysis[Any]) -> Pairs:
        """Return what a study leads with: its outcome for the record, for each phase, or for each segment."""
        if study in self.selection.of_record:
            return [(self.project.whole, self.selection.of_record[study])]
        assert isinstance(study, Study)
        return self.selection._pooled(study) or self.selection.studies[study]

    def remarks(self, study: Analysis[Any], status: str) -> list[Remark]:
        pairs = self.outcomes(study)
        return [remark for remark in remarks(pairs, merge=len(pairs) > 1) if remark.status == status]

    def once(self, text: str) -> str:
        """Return the text as a reader needs it, or nothing if the report has said it already."""
        text = for_reader(text)
        if text in self._said or (len(text) > _MIN_QUOTED_LETTERS and any(text in own for own in self._said)):
            return ""
        self._said.add(text)
        return text

    def words(self, text: str, lead: str = "", mark: str = "") -> list[Words]:
        """Return a paragraph, unless it has been said."""
        return [Words(text, lead, mark)] if (text := self.once(text)) else []

    def styled(self, study: str, charts: dict[str, Chart]) -> dict[str, Chart]:
        """Return charts with the user's looks, by `STUDY.FIGURE`."""
        return {
            f"{study}.{key}": own for key, own in styled(self.project.plan.settings, study, charts).items()
        }

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """Of all the studies, by `STUDY.FIGURE`."""
        every = self.selection.charts().items()
        return {
            figure_name(study.name, key): chart for study, charts in every for key, chart in charts.items()
        }

    def offered(self, section: Section) -> dict[str, tuple[Chart, bool]]:
        """Return each figure that a section could have, and whether it has it unless the user chooses."""
        of_studies = {key: own for key, own in self.charts.items() if _study_of(key) in section.studies}
        charts = section.charts(self) if section.charts else of_studies
        usual = section.usual
        if usual is None:
            usual = tuple(
                key for key, chart in charts.items() if chart.figure.in_report and _has_data(chart)
            )[: section.max_figures]
        return {key: (charts[key], key in usual) for key in dict.fromkeys((*usual, *charts)) if key in charts}

    def figures(self, section: Section) -> Blocks:
        """Yield the section's chosen figures, the narrow ones side by side."""
        from tidalgui.export.figures import chart_image  # matplotlib is slow to import

        offered = self.offered(section).items()
        charts = [chart for key, (chart, usual) in offered if self.heading._has_figure(key, usual=usual)]
        draw = partial(chart_image, note=self.selection.note, start=self.project.start)
        for wide in (False, True):
            if own := [chart for chart in charts if _is_wide(chart) == wide]:
                untitled = [replace(chart, look=replace(chart.look, has_title=False)) for chart in own]
                captions = [chart.figure.title for chart in own]
                yield Pictures([partial(draw, chart) for chart in untitled], 1 if wide else 2, captions)


def _study_of(figure: str) -> str:
    """Rotor's figures go with Resource's."""
    return figure.partition(".")[0].replace("rotor", "resource")


def _has_data(chart: Chart) -> bool:
    measured = [line for line in chart.lines if line.measured]
    return not measured or any(np.isfinite(line.y).any() for line in measured)


def _is_wide(chart: Chart) -> bool:
    return chart.figure.wide if chart.look.width_mm is None else chart.look.width_mm > HALF_PAGE_MM
