"""A few numbers in large type. They wrap onto further lines, so none is ever out of view."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QLabel, QWidget

from widgets.text import LIGHTS, label, tooltip
from widgets.theme import readable

_MARGIN, _GAP, _MIN_BASIS_WIDTH = 8, 20, 170


@dataclass(frozen=True)
class Reading:
    number: str
    name: str = ""
    colour: str = ""
    """Of the name."""
    aside: str = ""
    cautioned: bool = False
    faded: bool = False


@dataclass(frozen=True)
class Card:
    title: str
    readings: tuple[Reading, ...]
    tip: str = ""


class Cards(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.AlternateBase)
        self.cards: Sequence[Card] = ()
        self.labels: list[QLabel] = []
        self._min_height = 0
        self.basis = label(wrap=True, muted=True, scale=0.9)
        self.basis.setParent(self)
        self.hide()

    def show_cards(self, cards: Sequence[Card], basis: str = "") -> None:
        """`basis` says what they are of."""
        # What lies beneath must not move when the same numbers only lose their basis.
        is_same = not basis and [card.title for card in cards] == [card.title for card in self.cards]
        has_same_rows = [len(card.readings) for card in cards] == [len(card.readings) for card in self.cards]
        self.cards, self._min_height = cards, self.height() if is_same and has_same_rows else 0
        self.basis.setText(basis)
        self.basis.setVisible(bool(basis))
        while len(self.labels) > len(cards):
            self.labels[-1].hide()
            self.labels.pop().deleteLater()
        while len(self.labels) < len(cards):
            self.labels.append(QLabel(self, textFormat=Qt.TextFormat.RichText))
            self.labels[-1].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for card, shown in zip(cards, self.labels, strict=True):
            shown.setText(self._markup(card))
            shown.setToolTip(tooltip(card.tip))
            shown.adjustSize()
            shown.show()
        self._arrange()
        self.setVisible(bool(cards))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._min_height = 0
        self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and vars(self).get("cards"):
            self.show_cards(self.cards, self.basis.text())

    def _arrange(self) -> None:
        left, top, bottom = _MARGIN, 2, 0
        for shown in self.labels:
            if left > _MARGIN and left + shown.width() > self.width():
                left, top = _MARGIN, bottom + 2
            shown.move(left, top)
            left += shown.width() + _GAP
            bottom = max(bottom, top + shown.height())
        if self.basis.text():
            if self.width() - left < _MIN_BASIS_WIDTH:
                left, top = _MARGIN, bottom
            width = max(self.width() - left - _MARGIN, _MIN_BASIS_WIDTH)
            self.basis.setGeometry(left, top, width, self.basis.heightForWidth(width))
            bottom = max(bottom, top + self.basis.height())
        self.setFixedHeight(max(bottom + 3, self._min_height))

    def _markup(self, card: Card) -> str:
        muted, large = self.palette().placeholderText().color().name(), 1.15 * self.font().pointSizeF()
        rows = []
        for reading in card.readings:
            colour = readable(reading.colour).name() if reading.colour else muted
            name = f'<span style="color:{colour}">{html.escape(reading.name)}&nbsp;</span>'
            ink = muted if reading.faded else self.palette().text().color().name()
            number = f'<b style="font-size:{large:.1f}pt; color:{ink}">{html.escape(reading.number)}</b>'
            aside = f'<small style="color:{muted}">&nbsp;{html.escape(reading.aside)}</small>'
            mark = f'<span style="color:{LIGHTS["caution"][1]}">&nbsp;▲</span>' if reading.cautioned else ""
            cells = (name if reading.name else "", number + aside + mark)
            rows.append("".join(f'<td valign="bottom" style="white-space:pre">{cell}</td>' for cell in cells))
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<nobr>{html.escape(card.title)}</nobr><table cellspacing="0" cellpadding="0">{table}</table>'
