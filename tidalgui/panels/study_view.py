"""The study in view: its headline numbers, charts, settings and cautions, kept in step with the project."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QPushButton, QSplitter, QVBoxLayout, QWidget

from tidalgui import pipeline
from tidalgui._presentation import summary
from tidalgui._presentation._overlays import NOW, layers, overlaid
from tidalgui._presentation._siting import SITING, as_one
from tidalgui._presentation.charts import (
    Chart,
    _shortened,
    compose,
    instrument_colour,
    lead,
    of_record,
    thinned,
    together,
)
from tidalgui._presentation.summary import Pairs, Remark
from tidalgui.panels import study_numbers
from tidalgui.panels._kept_results import KeptResults
from tidalgui.panels._overlay_chooser import OverlayChooser
from tidalgui.panels.charts import ChartsView
from tidalgui.panels.files import scrolling
from tidalgui.panels.study_numbers import Group, Sheet
from tidalgui.panels.study_side import StudySide
from tidalgui.panels.study_tabs import AnyStudy
from tidalgui.project._basis import height_words, of_results
from tidalgui.project._kept import Kept
from tidalgui.project._stations import label_of
from tidalgui.project.model import WHOLE, Project
from tidalgui.project.outcome import Figure, Findings, Outcome, Remedy
from tidalgui.project.segments import Segment
from tidalgui.studies import resource, rotor
from tidalgui.studies.staleness import _older_note
from tidalgui.studies.study import RecordStudy, Study
from tidalgui.workflows.workspace import Desk
from widgets.banner import Banner
from widgets.cards import Cards
from widgets.remarks import Entry, Remarks
from widgets.text import label

SETTINGS_WIDTH = 250
PLOTTED_EARLY = 2
MOST_REMARKS = 30
_MAX_ON_CARDS = 2
"""Instruments. More would leave the plots no room, and the table of stations has them all."""
ALL_VALUES = "All values"


@dataclass(frozen=True)
class _Shown:
    """One instrument's outcomes of the study in view."""

    project: Project
    pairs: Pairs
    outdated: frozenset[str]
    """The ids of some of their segments."""
    phases: Pairs = ()
    """What the ticked segments of each phase give together, for a study that pools its sums."""

    @property
    def name(self) -> str:
        return _shortened(label_of(self.project))

    @property
    def key(self) -> object:
        """It changes with anything that would be drawn otherwise."""
        inputs = [(piece, outcome.inputs, outcome.failed) for piece, outcome in self.pairs]
        return self.project.recording.source, self.name, self.project.start, inputs, self.outdated


class StudyView(QWidget):
    used_changed = Signal(str, object)
    """The study's title, and the stretches behind its values as start, end and phase."""
    drawn = Signal()

    def __init__(
        self, desk: Desk, analyse: Callable[[Sequence[Study[Any]]], None], apply: Callable[[Remedy], None]
    ) -> None:
        super().__init__()
        self._desk, self._document, self._analyse, self._apply = desk, desk.document, analyse, apply
        self._study: AnyStudy | None = None
        self._drawn: object = None
        self._plotted: object = None
        self._lead: tuple[Segment, Outcome] | None = None
        self._sheets: dict[str, Callable[[], Sheet]] = {}
        self._sliding: object = None
        """The outcome whose figures the sliders have changed, until another replaces it."""
        self.notice, self.headline, self.charts = Banner(closable=False), Cards(), ChartsView(desk)
        self.remarks, self.side = Remarks(), StudySide(desk, self.charts, analyse)
        self.empty, self.start = label(wrap=True, muted=True, scale=1.15), QPushButton("Analyse")
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.setMargin(16)
        self.overlay = QCheckBox("Overlay")
        self.overlay.setChecked(True)
        self.overlay.clicked.connect(lambda: self.show_study(self._study))
        self.kept = KeptResults(desk)
        self.others = OverlayChooser()
        self.others.chosen.connect(lambda: self.show_study(self._study))
        self._document.opened.connect(self.others.forget)
        self._settings = scrolling(self.overlay, self.others, self.kept, self.side)
        self._settings.setMinimumWidth(SETTINGS_WIDTH)
        self._lay_out()
        self.side.redrawn.connect(self._follow_sliders)

    def show_study(self, study: AnyStudy | None) -> None:
        """None while it is out of view."""
        self._study, self.charts.study = study, study.name if study else ""
        self.kept.setVisible(isinstance(study, Study))
        if isinstance(study, Study):
            self.side.show_study(study)
            self._show_outcomes(study)
        elif study is not None:
            self.side.show_study(study)
            self._show_summary(study)
        elif self._drawn is not None:
            self._drawn = None
            self.used_changed.emit("", [])

    def _lay_out(self) -> None:
        self._blank, left = QWidget(), QWidget()
        middle = QVBoxLayout(self._blank)
        middle.addStretch()
        middle.addWidget(self.empty)
        middle.addWidget(self.start, 0, Qt.AlignmentFlag.AlignHCenter)
        middle.addStretch()
        either = QVBoxLayout(left)
        either.setContentsMargins(0, 0, 0, 0)
        either.addWidget(self.charts)
        either.addWidget(self._blank)
        self._right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._right.addWidget(self._settings)
        self._right.addWidget(self.remarks)
        self.across = QSplitter(childrenCollapsible=False)
        self.across.addWidget(left)
        # The notice comes and goes while a form is being filled in, so it stands beneath the form.
        beside = QVBoxLayout(right := QWidget())
        beside.setContentsMargins(0, 0, 0, 0)
        beside.setSpacing(0)
        beside.addWidget(self._right, 1)
        beside.addWidget(self.notice)
        self.across.addWidget(right)
        self.across.setSizes([740, 280])
        self.across.setStretchFactor(0, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.headline)
        column.addWidget(self.across, 1)

    def _outcomes(self, view: Project, study: Study[Any]) -> _Shown:
        if study.name in SITING:
            return _siting(view)
        selected = self._document.selected
        chosen = [s for s in view.plan.segments if s.ticked or s in selected]
        pieces = study.pieces(view) if study.scope == "record" else chosen
        pairs = [(piece, outcome) for piece in pieces if (outcome := view.outcome(piece.id, study.name))]
        outdated = (piece.id for piece, _ in pairs if not pipeline.is_current(view, piece, study))
        ticked = [pair for pair in pairs if pair[0].ticked]
        is_pooled = any(o.findings.sums for _, o in ticked) and not self._desk.activity.running("analyse")
        return _Shown(
            view, pairs, frozenset(outdated), summary._of_phases(view, study, ticked) if is_pooled else ()
        )

    def _overlaid(self, study: Study[Any]) -> list[str]:
        """Return the numbers of the instruments that are chosen, of those that have results of this study."""
        project = self._document.project
        having = {
            key.partition("/")[0] for key, outcomes in project.outcomes.items() if study.name in outcomes
        }
        names = {
            key: label_of(project.at(key))
            for key in project.recordings
            if key in having and key != project.instrument
        }
        ticked = self.others.offer(names, first_unasked=not project.is_traverse)
        self.overlay.setVisible(bool(names))
        self.others.setVisible(bool(names) and self.overlay.isChecked())
        return ticked if self.overlay.isChecked() else []

    def _show_outcomes(self, study: Study[Any]) -> None:
        project, running = self._document.project, self._desk.activity.running("analyse")
        own, pieces = self._outcomes(project, study), study.pieces(project)
        every = [own, *(self._outcomes(project.at(key), study) for key in self._overlaid(study))]
        absent = {piece.id for piece in pieces} - {piece.id for piece, _ in own.pairs}
        outdated = any(shown.outdated for shown in every)
        if own.pairs and not running and (outdated or absent):
            text = (
                "These results are out of date." if outdated else "Some ticked segments have no results yet."
            )
            lapsed = [
                (shown.project, *pair)
                for shown in every
                for pair in shown.pairs
                if pair[0].id in shown.outdated
            ]
            if lapsed and all(
                pipeline.is_current(v, piece, study, any_version=True) for v, piece, _ in lapsed
            ):
                text = _older_note(outcome for *_, outcome in lapsed)
            self.notice.announce("caution", text, {"Analyse": lambda: self._analyse([study])})
        elif study is rotor.STUDY and own.pairs and not running and not project.outcome(WHOLE, study.name):
            self.notice.announce(
                "note", "These are of one cell, not a rotor.", {"Analyse": lambda: self._analyse([study])}
            )
        else:
            self.notice.hide()
        selected = self._document.selected if study.scope == "segment" else ()
        is_keepable = bool(own.pairs) and not (own.outdated or running)
        self.kept.show_study(study.name, partial(_as_kept, own, study) if is_keepable else None)
        key = study, selected, [shown.key for shown in every], running, overlaid(project, study.name)
        if key != self._drawn:
            self._drawn = key
            self._draw(study, every, selected, running=running)
        self.start.setVisible(not own.pairs and not running and bool(pieces))
        if not own.pairs:
            invitation = study.summary if pieces else summary.without_segments(project).text
            self.empty.setText("Analysing…" if running else invitation)

    def _draw(
        self, study: Study[Any], every: list[_Shown], selected: Sequence[Segment], *, running: bool
    ) -> None:
        own, focus = every[0], selected[-1] if selected else None
        self._sheets = _sheets(own)
        plotted = [replace(shown, pairs=_few(shown.pairs, focus, running=running)) for shown in every]
        self._lead = lead(plotted[0].pairs, focus) if own.pairs else None
        piece, findings = (self._lead[0], self._lead[1].findings) if self._lead else (None, Findings())
        current = piece is None or piece.id not in own.outdated
        kept = overlaid(own.project, study.name)
        if (
            key := (study, focus, [shown.key for shown in plotted], running or own.key, kept)
        ) != self._plotted:
            self._plotted = key
            if current or findings is not self._sliding:
                named = [
                    (
                        s.name,
                        instrument_colour(s.project.instrument),
                        compose(s.phases) | _charts(s.pairs, focus),
                    )
                    for s in plotted
                ]
                if kept and len(named) == 1:
                    named = [(NOW, *named[0][1:])]
                self._show_charts(together([*named, *layers(kept)]))
            self.side.show_findings(piece, findings, current=current)
        groups = [
            group
            for shown in every[:_MAX_ON_CARDS]
            for group in _groups(shown, selected, named=len(every) > 1)
        ]
        if kept:
            groups = study_numbers._beside_kept(
                groups, kept, selected, instrument_colour(own.project.instrument)
            )
        self.headline.show_cards(study_numbers.cards(groups), _basis_of(own))
        chosen = [pair for pair in own.pairs if pair[0] in selected] or own.pairs
        leading = own.phases if own.phases and not selected else chosen
        said = summary.remarks(leading, merge=len(leading) > study_numbers.MOST_APART)
        if len(chosen) < len(own.pairs):
            said = [replace(remark, about=remark.about or chosen[0][0].name) for remark in said]
        for shown in every[1:]:
            said += _cautions_of(shown, selected)
        if len(plotted[0].pairs) < len(own.pairs):
            said.append(
                Remark(f"The plots overlay {len(plotted[0].pairs)} of the {len(own.pairs)} segments.")
            )
        self._say(said)
        self.used_changed.emit(study.title, _used(own))

    def _show_charts(self, charts: dict[str, Chart]) -> None:
        self.charts.setVisible(bool(charts or self._sheets))
        self._blank.setVisible(not (charts or self._sheets))
        self.charts.show_charts(charts, sheets=self._sheets)

    def _follow_sliders(self, figures: dict[str, Figure]) -> None:
        if self._lead is not None:
            piece, outcome = self._lead
            self._sliding = outcome.findings
            findings = replace(outcome.findings, figures={**outcome.findings.figures, **figures})
            self._show_charts(_charts([(piece, replace(outcome, findings=findings))], piece))
            self.charts.turn_to(next(iter(figures.values())).page)

    def _show_summary(self, study: RecordStudy[Any]) -> None:
        project = self._document.project
        self.notice.hide()
        self.overlay.hide()
        self.others.hide()
        if (key := (study, project.plan, project.instrument, id(project.outcomes))) == self._drawn:
            return
        self._drawn, self._plotted = key, None
        self.side.show_findings(None, Findings())
        self.headline.hide()
        self.used_changed.emit("", [])

        def show(outcome: Outcome) -> None:
            if self._study is study:
                pairs = [(project.whole, outcome)]
                self._sheets = _sheets(_Shown(project, pairs, frozenset()), with_values=False)
                self._show_charts(of_record(outcome))
                groups = study_numbers.groups_of(pairs, apart=True)
                self.headline.show_cards(study_numbers.cards(groups, headline_only=True))
                self.start.setVisible(not project.outcomes and not self._desk.activity.running("analyse"))
                self._say(
                    sorted(summary.remarks(pairs, merge=False), key=lambda remark: remark.status != "ok")
                )

        self._desk.activity.start(
            "summary", lambda _: pipeline.summarise(project, study), show, quick=True, shown=False
        )

    def _say(self, said: list[Remark]) -> None:
        """Where there is nothing to plot, the refusals take the place of the plots."""
        refusals = []
        if self.charts.isHidden():
            refusals = [remark for remark in said if remark.status == "refused"] or said
        self.empty.setText("\n\n".join(remark.text for remark in refusals[:3]))
        loud = [remark for remark in said if remark.status != "note" and remark not in refusals[:3]]
        entries = [self._entry(remark) for remark in loud[:MOST_REMARKS]]
        if len(loud) > MOST_REMARKS:
            entries.append(Entry("There are more. Select a segment to read all of its own.", "quiet"))
        notes = [remark for remark in said if remark.status == "note" and remark not in refusals[:3]][
            :MOST_REMARKS
        ]
        if notes:
            entries += [Entry("Notes", "heading"), *(Entry(note.text, "quiet", note.about) for note in notes)]
        self.remarks.show_entries(entries)
        QTimer.singleShot(0, self, self._share_room)
        self.drawn.emit()

    def _entry(self, remark: Remark) -> Entry:
        buttons = {remark.remedy.label: partial(self._apply, remark.remedy)} if remark.remedy else {}
        return Entry(remark.text, "plain" if remark.status == "ok" else remark.status, remark.about, buttons)

    def _share_room(self) -> None:
        """Each gets the room that it needs. Where both do not fit, the settings give way most to a caution."""
        total, width = sum(self._right.sizes()), self._right.width() - 16
        contents = self._settings.widget(), self.remarks.widget()
        settings, remarks = (content.heightForWidth(width) if content else 0 for content in contents)
        urgent = any(entry.status in ("caution", "refused") for entry in self.remarks.entries)
        least = round((0.5 if urgent and not self.side.ticks.isVisibleTo(self) else 0.68) * total)
        share = min(settings, max(total - remarks, least))
        self._right.setSizes([share, total - share])


def _siting(view: Project) -> _Shown:
    """Resource and Rotor as one."""
    both = {study: view.outcome(WHOLE, study.name) for study in (resource.STUDY, rotor.STUDY)}
    lapsed = any(own and not pipeline.is_current(view, view.whole, study) for study, own in both.items())
    one = as_one(*both.values())
    return _Shown(view, [(view.whole, one)] if one else [], frozenset([WHOLE] if lapsed else []))


def _basis_of(shown: _Shown) -> str:
    """What the headline numbers are of, in a sentence or two."""
    if not shown.pairs or shown.outdated:
        return ""
    if shown.pairs[0][0].id != WHOLE:
        return summary._capitalised(of_results(shown.project, shown.pairs))
    found = shown.pairs[0][1].findings
    return summary._bases(found.basis, [value for value in found.values.values() if value.headline])


def _as_kept(shown: _Shown, study: Study[Any]) -> Kept:
    """Its suggested name is the height of a profiler, or a rotor's size and height, or else its number."""
    project, is_whole = shown.project, shown.pairs[0][0].id == WHOLE
    pairs = tuple(pair for pair in shown.pairs if pair[0].ticked) or tuple(shown.pairs)
    basis = pairs[0][1].findings.basis if is_whole else of_results(project, pairs)
    by_height = project.recording.record.kind == "profiler" and not is_whole
    name = height_words(project).removesuffix(" above the bed") if by_height else ""
    if (
        "hub_height" in (values := pairs[0][1].findings.values)
        and is_whole
        and not pairs[0][1].findings.refusal
    ):
        name = f"{values['diameter'].value:g} m at {values['hub_height'].value:.3g} m"
    return Kept(
        name or f"Kept {len(project.kept_results) + 1}", study.name, pairs, tuple(shown.phases), basis
    )


def _few(pairs: Pairs, focus: Segment | None, *, running: bool) -> Pairs:
    """While the workers run, the numbers follow each segment, and the plots the first few only."""
    if running:
        pairs = [pair for i, pair in enumerate(pairs) if i < PLOTTED_EARLY or pair[0] == focus]
    return thinned(pairs, focus)


def _charts(pairs: Pairs, focus: Segment | None) -> dict[str, Chart]:
    return of_record(pairs[0][1]) if pairs and pairs[0][0].id == WHOLE else compose(pairs, focus)


def _groups(shown: _Shown, selected: Sequence[Segment], *, named: bool) -> list[Group]:
    chosen = [pair for pair in shown.pairs if pair[0] in selected]
    groups = []
    for group in study_numbers.groups_of(chosen or shown.phases or shown.pairs, apart=bool(chosen)):
        behind = group.pairs if chosen else summary.by_phase(shown.pairs)[group.pairs[0][0].phase]
        group = replace(group, outdated=any(piece.id in shown.outdated for piece, _ in behind))
        if named:
            number = shown.project.instrument
            is_whole = group.pairs[0][0].id == WHOLE or shown.project.is_traverse
            name = shown.name if is_whole else f"{_shortened(label_of(shown.project), 14)}, {group.name}"
            group = replace(group, name=name, colour=instrument_colour(number))
        groups.append(group)
    return groups


def _cautions_of(other: _Shown, selected: Sequence[Segment]) -> list[Remark]:
    """An overlaid instrument's numbers come with their doubts. Its remedies are for when it is current."""
    said = summary.remarks([pair for pair in other.pairs if pair[0] in selected] or other.pairs)
    return [
        replace(remark, about=f"{other.name}, {remark.about}" if remark.about else other.name, remedy=None)
        for remark in said
        if remark.status in ("caution", "refused")
    ]


def _sheets(shown: _Shown, *, with_values: bool = True) -> dict[str, Callable[[], Sheet]]:
    """Each table by its title. It is made when it is turned to."""
    titled: dict[str, list[Any]] = {}
    for piece, outcome in shown.pairs:
        for table in (table for table in outcome.findings.tables.values() if table.title):
            titled.setdefault(table.title, []).append((piece, table))
    sheets: dict[str, Callable[[], Sheet]] = {
        title: partial(study_numbers.joined_sheet, tables, shown.project.start)
        for title, tables in titled.items()
    }
    if with_values and any(
        o.findings.values and not o.findings.refusal for _, o in (*shown.phases, *shown.pairs)
    ):
        phases = shown.phases if len(shown.phases) < len(shown.pairs) else ()
        outdated = [bool(shown.outdated) for _ in phases] + [
            piece.id in shown.outdated for piece, _ in shown.pairs
        ]
        sheets[ALL_VALUES] = partial(study_numbers.values_sheet, [*phases, *shown.pairs], outdated)
    return sheets


def _used(shown: _Shown) -> list[tuple[float, float, str]]:
    """Nothing where every segment was used whole."""
    current = [
        (s, o.findings) for s, o in shown.pairs if s.id not in shown.outdated and not o.findings.refusal
    ]
    if not any(findings.used_s for _, findings in current):
        return []
    return [
        (start_s, end_s, piece.phase)
        for piece, findings in current
        for start_s, end_s in findings.used_s or ((piece.start_s, piece.end_s),)
    ]
