"""The study that shows what correcting for a mooring's motion does."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats
from analysis.spectral.spectra import log_binned
from tidalgui.formatting import number
from tidalgui.preparation.axes import Frame
from tidalgui.project.model import FRAME
from tidalgui.project.outcome import Caution, Curve, Figure, Findings, Remedy, Table, Value
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_figures import DENSITY, DENSITY_UNIT, FREQUENCY
from tidalgui.studies.study import Study

MOST_GROWTH = 1.05


@dataclass(frozen=True)
class Parameters:
    """The head's position and the cut-off belong to the instrument, so they are frame settings."""


def _in_frame(data: SegmentData, frame: Frame) -> SegmentData:
    """The same good samples, turned and corrected another way."""
    return SegmentData(
        lambda _: data._flow_in(frame), data.settings, data.checkpoint, kind=data.kind, excerpt=data._excerpt
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    frame = data.settings.of(FRAME)
    before, after = (
        _in_frame(data, replace(frame, axes="earth", motion_correction=on)) for on in (False, True)
    )
    values: dict[str, Value] = {}
    figures: dict[str, Figure] = {}
    columns: dict[str, Floats] = {}
    for c in data.components:
        old, new = log_binned(before.spectrum(c)), log_binned(after.spectrum(c))
        curves = (
            Curve(old.frequency_hz, old.density, "faint", "before"),
            Curve(new.frequency_hz, new.density, label="after"),
        )
        figures[c] = Figure(
            f"Spectrum of {c}", FREQUENCY, DENSITY, curves, page="Vertical" if c == "w" else "Horizontal"
        )
        columns |= {
            "frequency_hz": new.frequency_hz,
            f"{c}_before": np.interp(new.frequency_hz, old.frequency_hz, old.density),
            f"{c}_after": new.density,
        }
        for name, own in (("before", before), ("after", after)):
            values[f"sigma_{c}_{name}"] = Value.aside(
                f"σ of {c} {name}", float(np.nanstd(own.fluctuation(c))), "m/s"
            )
    variance = {
        when: sum(values[f"sigma_{c}_{when}"].value ** 2 for c in data.components)
        for when in ("before", "after")
    }
    for name, own in (("before", before), ("after", after)):
        swaying = float(own.found.waves.trace() / own.found.measured.trace()) if own.found.peaks else 0.0
        values[f"motion_share_{name}"] = Value(
            f"Sway and waves in the variance {name}", swaying, compared=False, percent=True
        )
    cautions, notes = [], []
    if variance["after"] > MOST_GROWTH * variance["before"]:
        cautions.append(Caution("The correction adds variance. Check the head's position under Deployment."))
    elif not frame.motion_correction:
        text = "The other studies use the uncorrected velocity, and bridge the band of the sway. Correct it instead."
        cautions.append(
            Caution(text, (), Remedy("Correct for motion", FRAME.name, "motion_correction", True))
        )
    if after.found.band_hz:
        low, high = (number(end, 2) for end in after.found.band_hz)
        notes.append(f"After the correction, waves or motion remain from {low} to {high} Hz.")
    table = Table({**columns}, dict.fromkeys(columns, DENSITY_UNIT) | {"frequency_hz": "Hz"})
    return Findings(values, (), {"spectra": table}, figures, cautions=tuple(cautions), notes=tuple(notes))


STUDY = Study(
    "motion",
    "Motion",
    Parameters,
    run=run,
    needs=("imu",),
    uses=(DETRENDING, SEPARATION),
    summary="Spectra before and after the head's own motion is taken out. Its settings are under Deployment.",
    method=(
        "The head's velocity is the IMU's rotation rate crossed with the head's offset, plus the integral of "
        "the acceleration above the cut-off, both in earth axes. It is added to the measured velocity."
    ),
)
