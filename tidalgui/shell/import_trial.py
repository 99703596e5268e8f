"""The side of the import preview that shows what will be read: a plot, and the facts to check it by."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from tidalgui.formatting import counted, duration, moment, number
from tidalgui.readers.clock import to_epoch
from tidalgui.readers.preview import Trial
from tidalgui.readers.zones import zone_name
from tidalgui.studies.thinning import outline
from widgets.plot import Plot
from widgets.text import label, tooltip

_COLOURS = ("#0072B2", "#D55E00", "#009E73")
_NAMES = {"E": "east", "N": "north", "U": "up", "X": "u", "Y": "v", "Z": "w"}
_NOTES_SHOWN = 2


class TrialView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.facts, self.notes = Plot(), label(wrap=True), label(wrap=True, muted=True)
        self.plot.copy_button.hide()
        self.plot.save_button.hide()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.plot, 1)
        column.addWidget(self.facts)
        column.addWidget(self.notes)

    def show_trial(self, trial: Trial | None, *, is_settled: bool) -> None:
        title = "What will be read" if is_settled else "A guess, until the marked fields are filled in"
        self.plot.start(
            title if trial else "Nothing can be read yet", "", "Velocity (m/s)", log=(False, False)
        )
        notes = trial.record.warnings if trial else ()
        more = f" (Point here for {len(notes) - _NOTES_SHOWN} more.)" if len(notes) > _NOTES_SHOWN else ""
        self.notes.setText(" ".join(notes[:_NOTES_SHOWN]) + more)
        self.notes.setToolTip(tooltip("\n".join(notes)))
        self.facts.setText(_facts(trial) if trial else "")
        if trial is None:
            return
        record = trial.record
        self.plot.show_clock(to_epoch(record.start) if record.start else None)
        pauses = np.flatnonzero(np.diff(trial.time_s) > 5 / record.fs_hz) + 1
        time_s = np.insert(trial.time_s, pauses, trial.time_s[pauses - 1])
        for component, values, colour in zip(record.components, trial.velocity, _COLOURS, strict=False):
            name = "speed" if len(record.components) == 1 else _NAMES[component]
            self.plot.add_line(*outline(time_s, np.insert(values, pauses, np.nan)), colour=colour, name=name)


def _facts(trial: Trial) -> str:
    record = trial.record
    rate = f"at {record.fs_hz:.4g} Hz" if record.fs_hz >= 1 else f"every {duration(1 / record.fs_hz)}"
    text = f"{'' if trial.is_whole else 'The first '}{counted(record.n_samples, 'sample')} {rate}"
    text += f", over {duration(record.duration_s)}"
    if record.start:
        text += f" from {moment(record.start, 0)}"
    if record.utc_offset_s is not None:
        text += f" {zone_name(record.utc_offset_s)}"
    if record.geometry.ranges_m:
        text += f". {counted(len(record.geometry.ranges_m), 'cell')}; the middle one is drawn"
    fastest = np.fmax.reduce(np.linalg.norm(trial.velocity[:2], axis=0))
    return f"{text}. Fastest: {number(float(fastest))} m/s."
